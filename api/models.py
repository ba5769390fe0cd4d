from django.db import models

from portal import clock
from portal.models import Credential, User


class Token(Credential):
    """Acts with exactly its owner's rights, as they are at each request."""

    LABEL = "os seus tokens da API"

    user = models.ForeignKey(User, models.CASCADE, related_name="api_tokens")
    name = models.CharField(max_length=80)
    sha256 = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("-pk",)
