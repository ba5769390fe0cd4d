from django.db import models
from django.db.models import Q
from django.urls import reverse

from contracts.models import Contract
from contracts.roles import Role
from portal import clock
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Subject


class Request(Subject):
    """An acceptance of works, a restriction, an approval or an agreed value, on its way to being a fact."""

    class State(models.TextChoices):
        OPEN = "aberto", "Em análise"
        APPROVED = "aprovado", "Aprovado"
        REFUSED = "recusado", "Recusado"
        WITHDRAWN = "retirado", "Retirado"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="requests")
    number = models.PositiveIntegerField()
    # The `Ref.key` of the value that it asks for.
    key = models.CharField(max_length=200)
    # Where it asks the same for several records.
    more_keys = OrderedJSONField(default=list)
    # By record: the times by which it was known when this was asked.
    judged = OrderedJSONField(default=dict)
    title = models.CharField(max_length=300)
    value = OrderedJSONField()
    value_text = models.CharField(max_length=200)
    grounds = models.TextField()
    declaration = models.TextField(blank=True)
    # The roles that answer, in order; the last one decides.
    route = OrderedJSONField()
    # Whether an earlier step only advises the last, as opposed to having to agree.
    is_advisory = models.BooleanField()
    role = models.CharField(max_length=20, choices=Role)
    byline = models.CharField(max_length=250)
    state = models.CharField(max_length=10, choices=State, default=State.OPEN)
    position = models.PositiveSmallIntegerField(default=0)
    stage_date = models.DateField()
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("-number",)
        constraints = (
            models.UniqueConstraint(fields=["contract", "number"], name="one_request_number"),
            models.UniqueConstraint(
                fields=["contract", "key"], condition=Q(state="aberto"), name="one_open_request"
            ),
        )

    def __str__(self) -> str:
        return f"Pedido nº {self.number}: {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("request", args=[self.pk])

    @property
    def keys(self) -> list[str]:
        return [self.key, *self.more_keys]

    @property
    def is_about_records(self) -> bool:
        return "." in self.key.partition("[")[0]

    @property
    def value_label(self) -> str:
        return "Data" if self.is_advisory else "Valor"

    @property
    def is_open(self) -> bool:
        return self.state == self.State.OPEN

    @property
    def turn(self) -> str:
        return str(self.route[self.position]) if self.is_open else ""


class RequestStep(AppendOnly, Subject):
    request = models.ForeignKey(Request, models.PROTECT, related_name="steps")
    role = models.CharField(max_length=20, choices=Role)
    agrees = models.BooleanField()
    text = models.TextField(blank=True)
    byline = models.CharField(max_length=250)
    created_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("pk",)
