from datetime import date

from django.db import models
from django.db.models import Q
from django.urls import reverse

from contracts.models import Calculation, Contract
from measurements.models import Report
from portal import dates
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Document, Subject

# The component of a statement that holds only ledger entries, after the contract's last one.
SETTLEMENT = "_acerto"


class Instalment(Subject):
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
        return reverse(route, args=[self.pk])

    @property
    def period_text(self) -> str:
        return dates.format_period(self.month, self.span)

    @property
    def end_date(self) -> date:
        return dates.last_day(self.month, self.span)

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


class LedgerEntry(AppendOnly):
    """Money owed beyond a statement's own total. Positive is in the concessionária's favour."""

    class Kind(models.TextChoices):
        DIFFERENCE = "diferenca", "Diferença entre o demonstrativo final e o provisório"
        TRUE_UP = "acerto", "Acerto"
        DEDUCTION = "desconto", "Desconto por contestação"
        REFUND = "devolucao", "Crédito por contestação"
        UPDATE = "atualizacao", "Atualização de valor devolvido"
        CORRECTION = "correcao", "Correção monetária por atraso"
        FINE = "multa", "Multa por atraso"
        INTEREST = "juros", "Juros de mora"
        CARRY = "transporte", "Saldo transportado"

    # These change what their instalment is worth; the others come on top of it.
    CORRECTING = (Kind.DIFFERENCE, Kind.TRUE_UP, Kind.DEDUCTION, Kind.REFUND)

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="entries")
    instalment = models.ForeignKey(Instalment, models.PROTECT, related_name="entries")
    kind = models.CharField(max_length=20, choices=Kind)
    centavos = models.BigIntegerField()
    label = models.TextField()
    memo = models.TextField(blank=True)
    cause_url = models.CharField(max_length=200)
    payment = models.ForeignKey(
        "payments.Payment", models.PROTECT, null=True, related_name="charges"
    )
    # For a refund: the service month from which it is updated when it lands.
    updated_from = models.DateField(null=True)
    created_date = models.DateField()

    class Meta:
        ordering = ("pk",)
        constraints = (models.CheckConstraint(condition=~Q(centavos=0), name="entry_moves_money"),)


class Landing(AppendOnly):
    """Apart from the entry, so that neither row ever changes, and an entry can land only once."""

    entry = models.OneToOneField(LedgerEntry, models.PROTECT, related_name="landing")
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="landings")
