from django.db import models
from django.db.models import Q
from django.urls import reverse

from contracts.engine.records.sampling import digest
from contracts.models import Contract
from contracts.roles import Role
from measurements.models import Report
from portal import clock
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Subject


class Sending(AppendOnly):
    """A party's list as one import left it. Only that party sees it, unless it is shared."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="sendings")
    name = models.CharField(max_length=40)
    role = models.CharField(max_length=20, choices=Role)
    sha256 = models.CharField(max_length=64)
    count = models.PositiveIntegerField()
    origin = models.CharField(max_length=250)
    is_shared = models.BooleanField(default=False)
    byline = models.CharField(max_length=250)
    sent_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("pk",)


class Draw(Subject):
    """A sample's draw. Until the report is issued, only the verifier sees its result."""

    class State(models.TextChoices):
        OPEN = "aberto", "Aguarda a frase da concessionária"
        DRAWN = "sorteado", "Sorteado"
        CANCELLED = "cancelado", "Cancelado"

    FINAL_WHEN = "OLD.state <> 'aberto'"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="draws")
    report = models.ForeignKey(Report, models.PROTECT, related_name="draws")
    name = models.CharField(max_length=40)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    register_sha256 = models.CharField(max_length=64)
    lot = models.PositiveIntegerField()
    # How the register differs from the one of the draw before.
    entered = models.PositiveIntegerField(null=True)
    removed = models.PositiveIntegerField(null=True)
    # The portal's part of the seed. Its hash is on record before any other party gives a phrase.
    secret = models.CharField(max_length=64)
    # The verifier's, and then the concessionária's.
    phrases = OrderedJSONField()
    # The concessionária's reservation, or why the draw was cancelled.
    remark = models.TextField(blank=True)
    keys = OrderedJSONField(default=list)
    opened_date = models.DateField()
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["report", "name"], condition=~Q(state="cancelado"), name="one_draw"
            ),
        )

    def __str__(self) -> str:
        return f"Sorteio da amostra de {self.report.period_text}"

    def get_absolute_url(self) -> str:
        return reverse("draw", args=[self.pk])

    @property
    def commitment(self) -> str:
        return digest(self.secret)


class Visit(AppendOnly):
    """An inspector's answers at one item of a sample. The latest for that item is the one that counts."""

    draw = models.ForeignKey(Draw, models.PROTECT, related_name="visits")
    # Made by the phone, so that an answer sent twice is kept once.
    token = models.UUIDField()
    key = models.CharField(max_length=60)
    values = OrderedJSONField()
    # The hashes of stored files.
    photos = OrderedJSONField()
    position = models.CharField(max_length=60, blank=True)
    # By the phone's own clock.
    taken_at = models.DateTimeField()
    received_at = models.DateTimeField(default=clock.now)
    byline = models.CharField(max_length=250)

    class Meta:
        ordering = ("taken_at", "pk")
        constraints = (models.UniqueConstraint(fields=["draw", "token"], name="one_visit"),)
