from django.db import models

from portal.models import User


class CalendarFeed(models.Model):
    user = models.OneToOneField(User, models.CASCADE, related_name="calendar_feed")
    token_sha256 = models.CharField(max_length=64, unique=True)
