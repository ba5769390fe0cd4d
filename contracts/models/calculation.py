import json
from datetime import date
from typing import Any

from django.db import models
from django.urls import reverse

from contracts.engine.case import Case
from contracts.engine.casefile import read_case
from contracts.engine.loader import load_mechanism
from contracts.engine.mechanism import Mechanism
from contracts.listfiles import stored_list
from contracts.models.cause import Caused
from contracts.models.contract import Contract
from portal import clock
from portal.fields import OrderedJSONField
from portal.models import AppendOnly


class MechanismVersion(AppendOnly):
    sha256 = models.CharField(max_length=64, unique=True)
    source = models.TextField()

    def load(self) -> Mechanism:
        return load_mechanism(self.source)


class Fact(AppendOnly, Caused):
    """One thing that the contract's calculations rest on. A change is a newer fact."""

    class Kind(models.TextChoices):
        MECHANISM = "mechanism"
        ROUNDING = "rounding"
        PARAMETER = "parameter"
        UNIT = "unit"
        ATTRIBUTE = "attribute"
        READING = "reading"
        # A measurement that does not come from a report, or that replaces a report's.
        VALUE = "value"
        # One cell of one record, by an approved request or a ruling.
        RECORD = "record"
        # A formula's result, fixed by agreement or for a month before the portal.
        OVERRIDE = "override"
        # The reais that a ruling adds to a statement line.
        LINE = "line"
        # The reais that a ruling adds to a ledger entry or a lump sum; the key is its subject.
        SUM = "sum"
        # Key "" holds the contract's settings; a month holds the reason for rejecting that year's.
        READJUSTMENT = "readjustment"
        # On late payments: {"rate": "0.01"} a month, or {"series": "SELIC"}.
        INTEREST = "interest"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="facts")
    kind = models.CharField(max_length=20, choices=Kind)
    key = models.CharField(max_length=200, blank=True)
    # In the case file's form; null withdraws an earlier fact.
    value = OrderedJSONField(null=True)
    # The first service month in which it holds; null is from the start.
    effective_from = models.DateField(null=True)
    source = models.TextField()
    cause_url = models.CharField(max_length=200, blank=True)
    recorded_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("pk",)

    def as_claim(self) -> dict[str, Any]:
        """A fact that a party asks for, as plain data."""
        month = self.effective_from and self.effective_from.isoformat()
        return {"kind": self.kind, "key": self.key, "value": self.value, "effective_from": month}

    @classmethod
    def from_claim(cls, claim: dict[str, Any], source: str = "Valor pretendido") -> "Fact":
        month = claim["effective_from"] and date.fromisoformat(claim["effective_from"])
        return cls(
            kind=claim["kind"],
            key=claim["key"],
            value=claim["value"],
            effective_from=month,
            source=source,
        )


class Calculation(AppendOnly):
    """A frozen result, with all that is needed to compute it again."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    mechanism = models.ForeignKey(MechanismVersion, models.PROTECT, related_name="+")
    title = models.CharField(max_length=300)
    owner_url = models.CharField(max_length=200)
    is_issued = models.BooleanField()
    case = OrderedJSONField()
    sheet = OrderedJSONField()
    total_centavos = models.BigIntegerField()
    last_fact_id = models.BigIntegerField()
    # For the dashboard: see `contracts.engine.figures`.
    figures = OrderedJSONField(default=dict)

    def get_absolute_url(self) -> str:
        return reverse("calculation_memo", args=[self.pk])

    def load_case(self) -> Case:
        return read_case(self.case, mechanism=self.mechanism.load(), files=stored_list)

    def case_file(self) -> str:
        """Self-contained: it carries the mechanism's text, which a later release may not ship."""
        data = {"about": self.title, **self.case, "mechanism_source": self.mechanism.source}
        return json.dumps(data, ensure_ascii=False, indent=1)
