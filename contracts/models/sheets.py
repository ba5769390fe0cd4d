from django.db import models

from portal.fields import OrderedJSONField


class SheetAnswers(models.Model):
    """What one party answered about files of one layout. No other party's reading uses it."""

    # A contract's id, or 0 for the installation.
    scope = models.BigIntegerField()
    role = models.CharField(max_length=20)
    # What the file was sent as: a report's measurements, units, an index.
    purpose = models.CharField(max_length=60)
    layout = models.CharField(max_length=64)
    answers = OrderedJSONField(default=dict)

    class Meta:
        constraints = (
            models.UniqueConstraint(
                fields=["scope", "role", "purpose", "layout"], name="one_per_layout"
            ),
        )
