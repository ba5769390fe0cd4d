from django.db import models

from portal import clock
from portal.models import INSTALLATION, AppendOnly


class IndexValue(AppendOnly):
    """One published figure. A revision is a newer row; a contract's own beats the installation's."""

    # In place of a measure: the row only marks a withdrawal, so that the last id moves with it.
    WITHDRAWAL = "retirada"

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


class IndexImport(AppendOnly):
    """The rows that one file added, which can be withdrawn together."""

    FINAL_WHEN = "OLD.withdrawal_id IS NOT NULL"

    scope = models.BigIntegerField(db_index=True)
    name = models.CharField(max_length=30)
    summary = models.TextField()
    first_id = models.BigIntegerField()
    last_id = models.BigIntegerField()
    recorded_at = models.DateTimeField(default=clock.now)
    # Its source is the reason.
    withdrawal = models.OneToOneField(IndexValue, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ("-pk",)


class IndexFailure(models.Model):
    """An index whose last online update failed at every source."""

    name = models.CharField(max_length=30, unique=True)
    cause = models.TextField()
    since = models.DateTimeField(default=clock.now)
