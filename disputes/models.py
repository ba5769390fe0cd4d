from functools import reduce
from operator import or_

from django.db import models
from django.db.models import F, Q

from contracts.models import Contract, Ruled
from contracts.models import Extension as AnyExtension
from contracts.roles import Role
from measurements.models import Report
from payments.models import Instalment, LedgerEntry, LumpSum, Payment
from portal import clock
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Document, Subject
from portal.paths import path_of

Disputed = Report | Instalment | LedgerEntry | LumpSum | Payment
TARGET_FIELDS = {
    Report: "report",
    Instalment: "instalment",
    LedgerEntry: "entry",
    LumpSum: "lump_sum",
    Payment: "payment",
}


def _only(field: str) -> Q:
    return Q(**{f"{name}__isnull": name != field for name in TARGET_FIELDS.values()})


class Dispute(Ruled, Subject):
    class State(models.TextChoices):
        OPEN = "aberta", "Em instrução"
        # Decided against the concessionária, which may still ask for the conflict procedure.
        DECIDED = "decidida", "Decidida"
        IN_CONFLICT = "averiguacao", "Em averiguação"
        CLOSED = "encerrada", "Encerrada"
        WITHDRAWN = "retirada", "Retirada"

    UNSETTLED = (State.OPEN, State.IN_CONFLICT)
    LIVE = (*UNSETTLED, State.DECIDED)

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="disputes")
    number = models.PositiveIntegerField()
    report = models.ForeignKey(Report, models.PROTECT, null=True, related_name="disputes")
    instalment = models.ForeignKey(Instalment, models.PROTECT, null=True, related_name="disputes")
    entry = models.ForeignKey(LedgerEntry, models.PROTECT, null=True, related_name="disputes")
    lump_sum = models.ForeignKey(LumpSum, models.PROTECT, null=True, related_name="disputes")
    payment = models.ForeignKey(Payment, models.PROTECT, null=True, related_name="disputes")
    # The last month of the period disputed.
    month = models.DateField()
    about = models.CharField(max_length=300)
    role = models.CharField(max_length=20, choices=Role)
    # What the claim would add to the payments; negative when it would take from them.
    stake_centavos = models.BigIntegerField()
    # The state of the contract when the amounts were last stated, to state them again on a change.
    stated_with = models.CharField(max_length=200, blank=True)
    state = models.CharField(max_length=15, choices=State, default=State.OPEN)
    opened_date = models.DateField()
    decided_date = models.DateField(null=True)
    decided_centavos = models.BigIntegerField(null=True)
    # What the decision denied the concessionária.
    denied_centavos = models.BigIntegerField(null=True)
    # What the conflict procedure's outcome added to the payments, and the side that recorded it.
    outcome_centavos = models.BigIntegerField(null=True)
    outcome_role = models.CharField(max_length=20, choices=Role, blank=True)
    # This one reached the number of disputes that obliges a review of the annex.
    triggers_review = models.BooleanField(default=False)

    class Meta:
        ordering = ("-number",)
        constraints = (
            models.UniqueConstraint(fields=["contract", "number"], name="one_dispute_number"),
            models.CheckConstraint(
                condition=reduce(or_, map(_only, TARGET_FIELDS.values())),
                name="dispute_has_one_target",
            ),
            models.CheckConstraint(
                condition=Q(decided_date__gte=F("opened_date")), name="decided_after_opened"
            ),
        )

    def __str__(self) -> str:
        return f"Contestação nº {self.number}"

    def get_absolute_url(self) -> str:
        return self.page("dispute")

    def page(self, route: str) -> str:
        return path_of(route, self.pk)

    @property
    def is_live(self) -> bool:
        return self.state in self.LIVE

    @property
    def extensions(self) -> "models.QuerySet[Extension]":
        return Extension.objects.filter(owner=self.subject)

    @property
    def open_centavos(self) -> int:
        """What the parties still disagree on."""
        return abs(self.stake_centavos if self.denied_centavos is None else self.denied_centavos)

    @property
    def target(self) -> Disputed:
        target = self.report or self.instalment or self.entry or self.lump_sum or self.payment
        assert target
        return target


class DisputeItem(models.Model):
    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="items")
    # Names the thing disputed across the whole contract; see `disputes.items`.
    key = models.CharField(max_length=220, db_index=True)
    label = models.CharField(max_length=400)
    # Each is a `disputes.items.Choice`.
    original = OrderedJSONField()
    claimed = OrderedJSONField()
    # Null until decided, and when the decision kept the original.
    ruled = OrderedJSONField(null=True)
    effect_centavos = models.BigIntegerField(null=True)
    ruled_centavos = models.BigIntegerField(null=True)
    reasons = models.TextField(blank=True)
    # The conflict procedure's outcome: whether the concessionária won this item, if only in part.
    overturned = models.BooleanField(null=True)
    # The value that it left, where that is neither side's.
    partly_won = OrderedJSONField(null=True)

    class Meta:
        ordering = ("pk",)

    @property
    def standing(self) -> dict[str, object]:
        """What the decision left in force."""
        found: dict[str, object] = self.ruled or self.original
        return found

    @property
    def defended(self) -> dict[str, object]:
        """The concessionária's side of it."""
        found: dict[str, object] = (
            self.claimed if self.dispute.role == Role.CONCESSIONAIRE else self.original
        )
        return found

    @property
    def verdict(self) -> str:
        if self.ruled is None:
            return "rejeitado" if self.dispute.decided_date else "sem decisão"
        return "acolhido" if self.ruled == self.claimed else "acolhido em parte"

    @property
    def opposed(self) -> dict[str, object]:
        """What the poder concedente holds to: its decision or, without one, its side."""
        is_claimed = self.dispute.role == Role.GRANTOR and not self.dispute.decided_date
        found: dict[str, object] = self.claimed if is_claimed else self.standing
        return found

    @property
    def was_lost(self) -> bool:
        """Whether the conflict procedure has anything to settle here."""
        return self.opposed != self.defended

    @property
    def outcome(self) -> dict[str, object]:
        """What the conflict procedure left in force."""
        found: dict[str, object] = self.partly_won or (
            self.defended if self.overturned else self.opposed
        )
        return found

    @property
    def outcome_verdict(self) -> str:
        if self.partly_won:
            return "a concessionária tem razão em parte"
        return "a concessionária tem razão" if self.overturned else "o poder concedente tem razão"


class Filing(AppendOnly, Subject):
    """One act in a dispute, with its files."""

    class Kind(models.TextChoices):
        OPENING = "abertura", "Abertura"
        ANSWER = "resposta", "Informações e provas da concessionária"
        OPINION = "parecer", "Parecer do verificador"
        BODY_OPINION = "orgao", "Parecer do órgão responsável"
        DECISION = "decisao", "Decisão"
        WITHDRAWAL = "retirada", "Retirada"
        CONFLICT = "averiguacao", "Pedido de averiguação do conflito"
        OUTCOME = "desfecho", "Desfecho da averiguação"

    dispute = models.ForeignKey(Dispute, models.PROTECT, related_name="filings")
    kind = models.CharField(max_length=15, choices=Kind)
    text = models.TextField()
    is_late = models.BooleanField(default=False)
    byline = models.CharField(max_length=250)
    document = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")
    filed_date = models.DateField()
    filed_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["dispute", "kind"], condition=~Q(kind="orgao"), name="each_act_once"
            ),
        )


class Extension(AnyExtension):
    """One that is about a dispute's term."""

    class Meta:
        proxy = True

    @property
    def dispute(self) -> Dispute:
        return Dispute.objects.get(pk=self.owner.partition(":")[2])
