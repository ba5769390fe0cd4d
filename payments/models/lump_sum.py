from django.db import models
from django.db.models import Q

from contracts.models import Contract, Ruled
from portal.models import Subject
from portal.paths import path_of


class LumpSum(Ruled, Subject):
    """An amount from outside the formula. Positive is in the concessionária's favour."""

    class Kind(models.TextChoices):
        """Each is also the kind of its entries."""

        PENALTY = "multa_contratual", "Multa contratual"
        AGREED = "acordo", "Valor acordado"
        OPENING = "abertura", "Saldo de abertura"

    class State(models.TextChoices):
        NOTIFIED = "notificado", "No prazo de contestação"
        CONTESTED = "contestado", "Em contestação"
        IN_FORCE = "vigente", "Em vigor"
        CANCELLED = "cancelado", "Sem efeito"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="lump_sums")
    kind = models.CharField(max_length=20, choices=Kind)
    component = models.CharField(max_length=40)
    centavos = models.BigIntegerField()
    # How many statements share it.
    parts = models.PositiveSmallIntegerField(default=1)
    reference = models.CharField(max_length=200)
    grounds = models.TextField(blank=True)
    byline = models.CharField(max_length=250)
    state = models.CharField(max_length=12, choices=State, default=State.NOTIFIED)
    notice_date = models.DateField()
    # For a matter from before the portal: the service month of the statement that bore it.
    month = models.DateField(null=True)

    class Meta:
        ordering = ("-pk",)
        constraints = (models.CheckConstraint(condition=Q(parts__gte=1), name="at_least_one_part"),)

    def __str__(self) -> str:
        return (
            f"{'Anterior ao portal' if self.month else self.get_kind_display()}: {self.reference}"
        )

    def get_absolute_url(self) -> str:
        return self.page("lump_sum")

    def page(self, route: str) -> str:
        return path_of(route, self.pk)
