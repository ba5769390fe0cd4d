from datetime import date

from django.db import models
from django.db.models import Q
from django.urls import reverse

from contracts.models import Calculation, Caused, Contract, Ruled
from measurements.models import Report
from payments.models.lump_sum import LumpSum
from portal import dates
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Document, Subject
from portal.paths import path_of

# The component of a statement that holds only ledger entries, after the contract's last one.
SETTLEMENT = "_acerto"


class Instalment(Ruled, Subject):
    """What one component pays for one period, from the period's end to the bank credit."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="instalments")
    component = models.CharField(max_length=40)
    month = models.DateField()
    span = models.PositiveSmallIntegerField()
    label = models.CharField(max_length=200)
    reports = models.ManyToManyField(Report, related_name="instalments")
    provisional = models.OneToOneField("Statement", models.PROTECT, null=True, related_name="+")
    final = models.OneToOneField("Statement", models.PROTECT, null=True, related_name="+")
    # The day from which the concessionária could invoice.
    available_date = models.DateField(null=True)
    # What a provisional statement would total.
    estimated_centavos = models.BigIntegerField(null=True)
    # What holds it up, or holds up its correction: [{"text": ..., "url": ...}].
    obstacles = OrderedJSONField(default=list)
    # The mechanism gives it no line, so there is nothing to issue.
    is_empty = models.BooleanField(default=False)
    is_closed = models.BooleanField(default=False)
    # The ledger has accounted for the facts and index values up to these.
    last_fact_id = models.BigIntegerField(default=0)
    last_index_id = models.BigIntegerField(default=0)
    # While it waits: the state of its inputs when it was last tried, to try again only on a change.
    tried_with = models.CharField(max_length=200, blank=True)
    readjustment_digest = models.CharField(max_length=64, blank=True)
    # Billed provisionally: the versions of its reports that the ledger has accounted for.
    # Null once the final statement is accounted for too.
    accounted_versions = models.TextField(null=True)
    # The disputes, by subject, for which the provisional statement still withholds a part.
    withheld_for = OrderedJSONField(default=list)
    # For a settlement: the component whose account it settles.
    settles = models.CharField(max_length=40, blank=True)
    # An invoice from before the portal, brought in by the opening position.
    is_opening = models.BooleanField(default=False)

    class Meta:
        ordering = ("-month", "pk")
        indexes = (
            models.Index(fields=["contract", "-month"]),
            models.Index(
                fields=["contract"], condition=Q(is_closed=False), name="open_instalments"
            ),
        )
        constraints = (
            models.UniqueConstraint(
                fields=["contract", "component", "month"],
                condition=~Q(component=SETTLEMENT),
                name="one_instalment",
            ),
        )

    def __str__(self) -> str:
        return f"{self.label}, {self.period_text}"

    def get_absolute_url(self) -> str:
        return self.page("instalment")

    def page(self, route: str) -> str:
        return path_of(route, self.pk)

    @property
    def period_text(self) -> str:
        return dates.format_period(self.month, self.span)

    @property
    def end_date(self) -> date:
        return dates.last_day(self.month, self.span)

    @property
    def payee(self) -> str:
        """The component that it pays."""
        return self.settles or self.component

    @property
    def is_calculated(self) -> bool:
        return self.component != SETTLEMENT and not self.is_opening

    @property
    def is_refund(self) -> bool:
        """Its statement is negative: the concessionária pays."""
        return self.billed is not None and self.billed.payable_centavos < 0

    @property
    def billed(self) -> "Statement | None":
        """The statement that is invoiced and paid: always the first one issued."""
        return self.provisional or self.final


class Statement(AppendOnly):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="statements")
    instalment = models.ForeignKey(Instalment, models.PROTECT, related_name="statements")
    number = models.PositiveIntegerField()
    is_provisional = models.BooleanField()
    calculation = models.ForeignKey(Calculation, models.PROTECT, null=True, related_name="+")
    total_centavos = models.BigIntegerField()
    # The part of the total that this statement bills.
    base_centavos = models.BigIntegerField()
    payable_centavos = models.BigIntegerField()
    # From the total to the payable amount: [{"label", "centavos", "url", "memo"}].
    adjustments = OrderedJSONField()
    document = models.OneToOneField(Document, models.PROTECT, related_name="statement")
    issued_date = models.DateField()

    class Meta:
        ordering = ("number",)
        constraints = (
            models.UniqueConstraint(fields=["contract", "number"], name="one_statement_number"),
            models.UniqueConstraint(fields=["instalment", "is_provisional"], name="issued_once"),
        )

    def __str__(self) -> str:
        return statement_name(self.number, self.is_provisional)

    def get_absolute_url(self) -> str:
        return reverse("statement", args=[self.pk])


def statement_name(number: int, is_provisional: bool) -> str:
    return f"Demonstrativo {'provisório' if is_provisional else 'de pagamento'} nº {number}"


class LedgerEntry(AppendOnly, Caused, Subject):
    """Money owed beyond a statement's own total. Positive is in the concessionária's favour."""

    class Kind(models.TextChoices):
        DIFFERENCE = "diferenca", "Diferença para o provisório"
        TRUE_UP = "acerto", "Acerto"
        DEDUCTION = "desconto", "Desconto por contestação"
        REFUND = "devolucao", "Crédito por contestação"
        UPDATE = "atualizacao", "Atualização de valor devolvido"
        CORRECTION = "correcao", "Correção monetária por atraso"
        FINE = "multa", "Multa por atraso"
        INTEREST = "juros", "Juros de mora"
        CARRY = "transporte", "Saldo transportado"
        PAID_CHARGES = "encargos_pagos", "Encargos já pagos"
        EXCESS = "pago_a_maior", "Pago a maior"
        SET_OFF = "compensacao", "Restituição compensada"
        REVIEW = "revisao", "Revisão de lançamento"
        PENALTY = "multa_contratual", "Multa contratual"
        AGREED = "acordo", "Valor acordado"
        OPENING = "abertura", "Saldo de abertura"

    # These change what their instalment is worth; the others come on top of it.
    CORRECTING = (Kind.DIFFERENCE, Kind.TRUE_UP, Kind.DEDUCTION, Kind.REFUND)
    CHARGES = (Kind.CORRECTION, Kind.FINE, Kind.INTEREST)
    # These take a negative balance off their instalment, to another statement.
    TRANSFERS = (Kind.PAID_CHARGES, Kind.EXCESS, Kind.SET_OFF)

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="entries")
    # Null for what comes from a lump sum.
    instalment = models.ForeignKey(Instalment, models.PROTECT, null=True, related_name="entries")
    component = models.CharField(max_length=40, blank=True)
    kind = models.CharField(max_length=20, choices=Kind)
    centavos = models.BigIntegerField()
    label = models.TextField()
    memo = models.TextField(blank=True)
    # The cause's address, for links.
    cause_url = models.CharField(max_length=200)
    payment = models.ForeignKey(
        "payments.Payment", models.PROTECT, null=True, related_name="charges"
    )
    # The entry that this one updates or reviews.
    adjusts = models.ForeignKey("self", models.PROTECT, null=True, related_name="adjustments")
    lump_sum = models.ForeignKey(LumpSum, models.PROTECT, null=True, related_name="entries")
    part = models.PositiveSmallIntegerField(null=True)
    # For a refund: the service month from which it is updated when it lands.
    updated_from = models.DateField(null=True)
    created_date = models.DateField()

    class Meta:
        ordering = ("pk",)
        constraints = (models.CheckConstraint(condition=~Q(centavos=0), name="entry_moves_money"),)

    def __str__(self) -> str:
        return f"Lançamento: {self.label}"

    def get_absolute_url(self) -> str:
        return self.page("entry")

    def page(self, route: str) -> str:
        return path_of(route, self.pk)

    @property
    def landed_on(self) -> Statement | None:
        return self.landing.statement if hasattr(self, "landing") else None


class Landing(AppendOnly):
    """Apart from the entry, so that neither row ever changes, and an entry can land only once."""

    entry = models.OneToOneField(LedgerEntry, models.PROTECT, related_name="landing")
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="landings")
