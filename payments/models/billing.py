from datetime import date

from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from contracts.models import Contract, Ruled
from payments.models.statement import Instalment
from portal.dates import format_date, format_period
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Subject


class Invoice(Ruled, Subject):
    FINAL_WHEN = "OLD.cancelled_date IS NOT NULL"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="invoices")
    instalment = models.ForeignKey(Instalment, models.PROTECT, related_name="invoices")
    number = models.CharField(max_length=60)
    centavos = models.BigIntegerField()
    received_date = models.DateField()
    days_late = models.PositiveIntegerField()
    # So late that it is paid only in the month after it was received.
    is_deferred = models.BooleanField()
    byline = models.CharField(max_length=250)
    cancelled_date = models.DateField(null=True)
    # Why, when it was the poder concedente that cancelled it.
    rejection = models.TextField(blank=True)
    # For an invoice from before the portal: the due date that both sides confirmed.
    agreed_due_date = models.DateField(null=True)

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["instalment"], condition=Q(cancelled_date=None), name="one_invoice"
            ),
            models.UniqueConstraint(
                fields=["contract", "number"],
                condition=Q(cancelled_date=None),
                name="one_invoice_number",
            ),
        )


class Payment(AppendOnly, Subject):
    """Negative when the concessionária pays back, or when it reverses a mistaken one."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="payments")
    instalment = models.ForeignKey(Instalment, models.PROTECT, related_name="payments")
    paid_date = models.DateField()
    credited_centavos = models.BigIntegerField()
    withheld_centavos = models.BigIntegerField()
    # What it settles: the credit plus the taxes withheld.
    centavos = models.BigIntegerField()
    # By tax name.
    withheld = OrderedJSONField(default=dict)
    reference = models.TextField()
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    due_date = models.DateField(null=True)
    # Null unless it was late and the contract charged for that; see `payments.charges.Lateness`.
    lateness = OrderedJSONField(null=True)
    # The part beyond the invoice that paid its late charges.
    charges_centavos = models.BigIntegerField(default=0)
    # IBS and CBS that came in the same credit, beyond the statement. They settle none of it.
    added_tax_centavos = models.BigIntegerField(default=0)
    # No money moved: a restitution was netted against an unpaid statement.
    is_netting = models.BooleanField(default=False)
    recorded_date = models.DateField(null=True)
    # The rules that it broke, and its author's reason.
    irregularity = models.TextField(blank=True)
    byline = models.CharField(max_length=250)

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.CheckConstraint(
                condition=Q(centavos=F("credited_centavos") + F("withheld_centavos"))
                & ~Q(centavos=0, added_tax_centavos=0),
                name="payment_adds_up",
            ),
        )

    def __str__(self) -> str:
        return f"Crédito de {format_date(self.paid_date)} ({self.instalment})"

    def get_absolute_url(self) -> str:
        return reverse("payment", args=[self.pk])

    @property
    def bank_centavos(self) -> int:
        return self.credited_centavos + self.added_tax_centavos

    @property
    def is_standing(self) -> bool:
        """A bank credit whose record still holds."""
        return not (self.is_netting or self.reverses_id or hasattr(self, "reversal"))


class Certificate(AppendOnly, Subject):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="certificates")
    kind = models.CharField(max_length=120)
    received_date = models.DateField()
    # It has either a validity or, for a proof of one month's dues, that service month.
    valid_until = models.DateField(null=True)
    month = models.DateField(null=True)

    class Meta:
        ordering = ("valid_until", "pk")
        constraints = (
            models.CheckConstraint(
                condition=Q(valid_until__gte=F("received_date")), name="received_while_valid"
            ),
        )

    def __str__(self) -> str:
        return f"{self.kind} de {format_period(self.month)}" if self.month else self.kind

    @property
    def rejected_date(self) -> date | None:
        return self.rejection.rejected_date if hasattr(self, "rejection") else None

    def covers(self, day: date, month: date | None) -> bool:
        """A rejection counts from its own day on."""
        is_valid = day <= self.valid_until if self.valid_until else self.month == month
        return is_valid and self.received_date <= day < (self.rejected_date or date.max)


class CertificateRejection(AppendOnly):
    certificate = models.OneToOneField(Certificate, models.PROTECT, related_name="rejection")
    reason = models.TextField()
    byline = models.CharField(max_length=250)
    rejected_date = models.DateField()
