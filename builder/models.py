from django.db import models

from contracts.models import Contract
from portal import clock


class MechanismDraft(models.Model):
    """One party's mechanism under construction. It always loads, and pays nothing until adopted."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    role = models.CharField(max_length=20)
    source = models.TextField()
    # The text before the last change, to undo it.
    previous_source = models.TextField()
    # The contract's last fact when the draft began.
    known = models.BigIntegerField()
    changed_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["contract", "role"], name="one_mechanism_draft"),
        )
