from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from contracts.models.contract import Contract
from contracts.roles import Role
from portal.dates import format_date
from portal.fields import OrderedJSONField
from portal.models import Subject


class ClosedDay(models.Model):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="closed_days")
    date = models.DateField()
    name = models.CharField(max_length=120)
    # Null for a day that the contract started with.
    added_date = models.DateField(null=True)

    class Meta:
        ordering = ("date",)
        constraints = (models.UniqueConstraint(fields=["contract", "date"], name="closed_once"),)

    @property
    def is_retroactive(self) -> bool:
        """Entered after the day itself had passed, so it counts for no term."""
        return self.added_date is not None and self.added_date > self.date


class Deadline(Subject):
    """Something that one party must do by a date. Whether it is late is never stored."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="deadlines")
    owner = models.CharField(max_length=60)
    key = models.CharField(max_length=80)
    role = models.CharField(max_length=20, choices=Role)
    action = models.CharField(max_length=120)
    about = models.CharField(max_length=300)
    url = models.CharField(max_length=200)
    owner_url = models.CharField(max_length=200)
    amount_centavos = models.BigIntegerField(null=True)
    amount_label = models.CharField(max_length=40, blank=True)
    days = models.PositiveIntegerField()
    business_days = models.BooleanField()
    term_text = models.CharField(max_length=250)
    start_date = models.DateField()
    # Until this day the row only waits for its turn.
    active_date = models.DateField()
    due_date = models.DateField()
    closed_date = models.DateField(null=True)
    # A right, which ends with the term, as opposed to a duty, which becomes overdue.
    lapses = models.BooleanField(default=False)
    # The term whose end starts this one.
    follows = models.ForeignKey("self", models.PROTECT, null=True, related_name="followers")
    reminded_stage = models.SmallIntegerField(null=True)

    class Meta:
        ordering = ("due_date", "pk")
        indexes = (
            models.Index(fields=["contract"], condition=Q(closed_date=None), name="open_deadlines"),
        )
        constraints = (
            models.UniqueConstraint(fields=["owner", "key"], name="one_deadline_per_step"),
            models.CheckConstraint(
                condition=Q(due_date__gte=F("start_date")), name="due_after_start"
            ),
        )

    @property
    def days_left(self) -> int:
        return (self.due_date - self.contract.today()).days

    @property
    def is_running(self) -> bool:
        today = self.contract.today()
        has_lapsed = self.lapses and self.due_date < today
        return self.closed_date is None and self.active_date <= today and not has_lapsed

    @property
    def is_overdue(self) -> bool:
        return self.days_left < 0 and self.is_running

    @property
    def is_negotiable(self) -> bool:
        """A certificate's validity is not the parties' to move, and a consent needs no more time."""
        return self.is_running and not self.owner.startswith(("certificates:", "extension:"))

    @property
    def was_late(self) -> bool:
        return not self.lapses and self.closed_date is not None and self.closed_date > self.due_date

    @property
    def countdown(self) -> str:
        left = self.days_left
        if left < 0:
            return f"atrasado há {-left} dia{'s' if left < -1 else ''}"
        return {0: "vence hoje", 1: "vence amanhã"}.get(left, f"faltam {left} dias")

    @property
    def tone(self) -> str:
        return "danger" if self.days_left < 0 else "warning" if self.days_left <= 2 else "neutral"


class Extension(Subject):
    """A request to extend or suspend a term. It holds once the sides have consented."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="extensions")
    # The deadline's owner and key.
    owner = models.CharField(max_length=60, db_index=True)
    deadline_key = models.CharField(max_length=80)
    role = models.CharField(max_length=20, choices=Role)
    due_date = models.DateField()
    # For a suspension: the last day on which the term stands still.
    suspended_until = models.DateField(null=True)
    reason = models.TextField()
    # The roles whose consent is still missing; empty once granted, refused or overtaken.
    awaiting = OrderedJSONField()
    asked_date = models.DateField()
    granted_date = models.DateField(null=True)

    class Meta:
        ordering = ("pk",)

    def get_absolute_url(self) -> str:
        return reverse("extension_answer", args=[self.pk])

    @property
    def deadline(self) -> Deadline:
        return self.contract.deadlines.get(owner=self.owner, key=self.deadline_key)

    @property
    def name(self) -> str:
        return "suspensão" if self.suspended_until else "prorrogação"

    @property
    def terms(self) -> str:
        due = format_date(self.due_date)
        if self.suspended_until:
            return f"até {format_date(self.suspended_until)}, com novo vencimento em {due}"
        return f"até {due}"
