from django.db import models

from portal import clock
from portal.models import INSTALLATION, AppendOnly


class IndexValue(AppendOnly):
    """One published figure. A revision is a newer row; a contract's own beats the installation's."""

    scope = models.BigIntegerField(default=INSTALLATION)
    name = models.CharField(max_length=30)
    measure = models.CharField(max_length=20)
    month = models.DateField()
    value = models.CharField(max_length=60)
    # What this row revises, if anything.
    previous_value = models.CharField(max_length=60, blank=True)
    source = models.CharField(max_length=250)
    recorded_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("pk",)
        indexes = (models.Index(fields=["scope", "name"]),)
