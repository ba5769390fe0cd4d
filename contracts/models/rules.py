from django.db import models

from contracts.models.contract import Contract
from portal.fields import OrderedJSONField
from portal.models import AppendOnly


class RuleSet(AppendOnly):
    """A contract's settings as they stood from a day on. What begins under them points here."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="rule_sets")
    since_date = models.DateField()
    terms = OrderedJSONField()
    options = OrderedJSONField()
    silence_homologates = models.BooleanField()
    # The mechanism gives whatever the contract does not set.
    mechanism_sha256 = models.CharField(max_length=64)
    # The interest rates on record are the facts up to this one.
    last_interest_id = models.BigIntegerField()

    class Meta:
        ordering = ("pk",)


class Ruled(models.Model):
    """Keeps the rules that it began under. Null is the earliest on record."""

    rules = models.ForeignKey(RuleSet, models.PROTECT, null=True, related_name="+")

    class Meta:
        abstract = True
