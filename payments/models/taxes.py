from dataclasses import asdict
from datetime import date
from fractions import Fraction
from functools import cached_property
from typing import Any

from django.db import models

from contracts.models import Contract
from payments.models.billing import Invoice
from payments.nfse.checking import TaxTerms
from payments.nfse.note import Note, Reading, Tax
from portal import clock
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, StoredFile


class TaxRule(AppendOnly):
    """Holds for the periods first invoiced from its date on. The latest record wins."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="tax_rules")
    since_date = models.DateField()
    # By tax, as decimal text.
    rates = OrderedJSONField()
    reading = models.CharField(max_length=10)
    # Of IBS and CBS together, as decimal text.
    added_rate = models.CharField(max_length=20, blank=True)
    other_taker = models.CharField(max_length=18, blank=True)
    grounds = models.CharField(max_length=200, blank=True)
    byline = models.CharField(max_length=250)
    recorded_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("since_date", "pk")

    @property
    def terms(self) -> TaxTerms:
        rates = {Tax(tax): Fraction(rate) for tax, rate in self.rates.items()}
        added_rate = Fraction(self.added_rate) if self.added_rate else None
        return TaxTerms(rates, Reading(self.reading), bare_cnpj(self.other_taker), added_rate)


def bare_cnpj(cnpj: str) -> str:
    return "".join(filter(str.isalnum, cnpj))


class TaxNote(AppendOnly):
    """One NFS-e of an invoice, as it was read and checked."""

    invoice = models.ForeignKey(Invoice, models.PROTECT, related_name="notes")
    issuer = models.CharField(max_length=20, db_index=True)
    # The fields of `Note`.
    content = OrderedJSONField()
    # IBS and CBS that the contract's reading has the poder concedente pay beyond the statement.
    added_tax_centavos = models.BigIntegerField()
    differences = OrderedJSONField()
    unchecked = OrderedJSONField()
    explanation = models.TextField(blank=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    class Meta:
        ordering = ("pk",)

    @cached_property
    def note(self) -> Note:
        days = {n: date.fromisoformat(self.content[n]) for n in ("issued_date", "competence_date")}
        withheld = {Tax(tax): centavos for tax, centavos in self.content["withheld"].items()}
        return Note(**self.content | days | {"withheld": withheld})

    @property
    def centavos(self) -> int:
        """The part of the statement that it bills."""
        return self.note.figure(Reading.TOTAL) - self.added_tax_centavos


def note_content(note: Note) -> dict[str, Any]:
    return {k: v.isoformat() if isinstance(v, date) else v for k, v in asdict(note).items()}
