from datetime import date

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django_fsm import ConcurrentTransitionMixin, FSMField, transition

from contracts.basis import ReportKey
from contracts.engine.schema import PERIOD_MONTHS
from contracts.models import Calculation, Contract, Ruled
from contracts.roles import Role
from portal import clock, dates
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Document, Subject, User
from portal.paths import path_of


class State(models.TextChoices):
    DRAFT = "rascunho", "Em preenchimento"
    SUBMITTED = "submetido", "Em verificação"
    RETURNED = "devolvido", "Devolvido"
    ISSUED = "emitido", "Emitido"
    CONTESTED = "contestado", "Contestado"
    HOMOLOGATED = "homologado", "Homologado"


class Report(ConcurrentTransitionMixin, Ruled, Subject):
    """Its `rules` are those of the day of its latest version."""

    State = State
    FINAL_WHEN = "OLD.state = 'homologado'"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="reports")
    period = models.CharField(max_length=20)
    month = models.DateField()
    label = models.CharField(max_length=200)
    state = FSMField(default=State.DRAFT, choices=State.choices)
    # Counts every change, because the state alone does not tell one version from the next.
    revision = models.PositiveIntegerField(default=1)
    stage_date = models.DateField()
    submission = models.ForeignKey("Submission", models.PROTECT, null=True, related_name="+")
    version = models.ForeignKey("ReportVersion", models.PROTECT, null=True, related_name="+")
    # Open contestations, by subject: {"role": ..., "facts": [claims]}.
    claims = OrderedJSONField(default=dict)
    # Values that a decision fixed, by item: {"value": ..., "source": ...}.
    rulings = OrderedJSONField(default=dict)
    awaits_version = models.BooleanField(default=False)
    homologated_at = models.DateTimeField(null=True)
    homologated_by = models.CharField(max_length=250, blank=True)

    class Meta:
        ordering = ("-month", "period")
        indexes = (models.Index(fields=["contract", "-month", "period"]),)
        constraints = (
            models.UniqueConstraint(
                fields=["contract", "period", "month"], name="one_report_per_period"
            ),
            models.CheckConstraint(
                condition=Q(state__in=["rascunho", "submetido", "devolvido"], version=None)
                | Q(state__in=["emitido", "contestado", "homologado"], version__isnull=False),
                name="issued_means_a_version",
            ),
            models.CheckConstraint(
                condition=Q(state="homologado", homologated_at__isnull=False)
                | (~Q(state="homologado") & Q(homologated_at=None)),
                name="homologated_has_its_moment",
            ),
        )

    def __str__(self) -> str:
        return f"{self.label} de {self.period_text}"

    def get_absolute_url(self) -> str:
        return self.page("report")

    def page(self, route: str) -> str:
        return path_of(route, self.pk)

    @property
    def key(self) -> ReportKey:
        return ReportKey(self.period, self.month)

    @property
    def span(self) -> int:
        return PERIOD_MONTHS[self.period]

    @property
    def period_text(self) -> str:
        return dates.format_period(self.month, self.span)

    @property
    def end_date(self) -> date:
        return dates.last_day(self.month, self.span)

    @property
    def has_ended(self) -> bool:
        return self.contract.today() > self.end_date

    @transition(state, [State.DRAFT, State.RETURNED], State.SUBMITTED)
    def submit(self, submission: "Submission") -> None:
        self.submission = submission

    @transition(state, State.SUBMITTED, State.RETURNED)
    def send_back(self) -> None:
        self.submission = None

    @transition(
        state, [State.DRAFT, State.SUBMITTED, State.RETURNED, State.CONTESTED], State.ISSUED
    )
    def issue(self, version: "ReportVersion") -> None:
        self.version, self.awaits_version = version, False

    @transition(state, [State.ISSUED, State.CONTESTED], State.CONTESTED)
    def contest(self, subject: str, claim: dict[str, object]) -> None:
        self.claims[subject] = claim

    @transition(
        state,
        State.CONTESTED,
        State.ISSUED,
    )
    def stand(self) -> None:
        """Every contestation ended and changed nothing."""

    @transition(state, [State.ISSUED, State.CONTESTED], State.HOMOLOGATED)
    def homologate(self, byline: str) -> None:
        self.homologated_at, self.homologated_by = clock.now(), byline


class Draft(models.Model):
    """One party's work in progress, exactly as typed. No other party ever reads it."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="drafts")
    role = models.CharField(max_length=20, choices=Role)
    revision = models.PositiveIntegerField(default=0)
    typed = OrderedJSONField(default=dict)
    # By row: why the verifier's value differs from the declared one.
    reasons = OrderedJSONField(default=dict)
    parts = OrderedJSONField(default=dict)
    notes = models.TextField(blank=True)
    # The items that still hold the previous period's value, unconfirmed. Null if never listed.
    carried = OrderedJSONField(null=True)
    # By name: the file of a list of records that it imported, and its changes to the list.
    lists = OrderedJSONField(default=dict)
    saved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    saved_at = models.DateTimeField(null=True)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["report", "role"], name="one_draft_per_party"),
        )


class Submission(AppendOnly, Subject):
    report = models.ForeignKey(Report, models.PROTECT, related_name="submissions")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    number = models.PositiveIntegerField()
    values = OrderedJSONField()
    notes = models.TextField(blank=True)
    digest = models.CharField(max_length=64)
    # Null while the total depends on values that others supply.
    calculation = models.ForeignKey(Calculation, models.PROTECT, null=True, related_name="+")
    total_centavos = models.BigIntegerField(null=True)
    byline = models.CharField(max_length=250)
    submitted_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("number",)
        constraints = (
            models.UniqueConstraint(fields=["contract", "number"], name="one_receipt_number"),
        )

    def get_absolute_url(self) -> str:
        return reverse("submission", args=[self.pk])


class SubmissionReturn(AppendOnly):
    submission = models.OneToOneField(Submission, models.PROTECT, related_name="sent_back")
    reason = models.TextField()
    byline = models.CharField(max_length=250)
    returned_at = models.DateTimeField(default=clock.now)

    class Meta:
        constraints = (models.CheckConstraint(condition=~Q(reason=""), name="return_has_a_reason"),)


class ReportVersion(AppendOnly, Subject):
    report = models.ForeignKey(Report, models.PROTECT, related_name="versions")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+")
    number = models.PositiveIntegerField()
    values = OrderedJSONField()
    sources = OrderedJSONField()
    reasons = OrderedJSONField()
    # Against what was declared, and against the version before; see `measurements.comparison`.
    corrections = OrderedJSONField()
    changes = OrderedJSONField()
    parts = OrderedJSONField()
    notes = models.TextField(blank=True)
    calculation = models.ForeignKey(Calculation, models.PROTECT, related_name="+")
    total_centavos = models.BigIntegerField()
    document = models.OneToOneField(Document, models.PROTECT, related_name="+")
    byline = models.CharField(max_length=250)
    issued_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("number",)
        constraints = (
            models.UniqueConstraint(fields=["report", "number"], name="one_version_number"),
        )

    def get_absolute_url(self) -> str:
        return reverse("report_version", args=[self.pk])


class Acceptance(AppendOnly):
    version = models.ForeignKey(ReportVersion, models.PROTECT, related_name="acceptances")
    role = models.CharField(max_length=20, choices=Role)
    byline = models.CharField(max_length=250)
    accepted_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("pk",)
        constraints = (models.UniqueConstraint(fields=["version", "role"], name="accepted_once"),)
