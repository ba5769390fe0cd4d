from django.db import models

from portal.models import Credential, User


class CalendarFeed(Credential):
    LABEL = "o endereço que leva os prazos à sua agenda eletrônica"

    user = models.OneToOneField(User, models.CASCADE, related_name="calendar_feed")
    token_sha256 = models.CharField(max_length=64, unique=True)
