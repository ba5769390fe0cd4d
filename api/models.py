from django.db import models

from portal import clock
from portal.models import User


class Token(models.Model):
    """Acts with exactly its owner's rights, as they are at each request."""

    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=80)
    sha256 = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("-pk",)
