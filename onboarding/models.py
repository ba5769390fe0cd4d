from django.db import models
from django.db.models import Q
from django.urls import reverse

from contracts.models import Contract
from contracts.roles import Role
from onboarding.items import Item
from portal.fields import OrderedJSONField
from portal.models import Document, Subject


class Opening(Subject):
    """Where a running contract stood when it joined. One side writes it, and the other confirms."""

    class State(models.TextChoices):
        DRAFT = "rascunho", "Rascunho"
        PROPOSED = "submetido", "Aguarda a confirmação"
        CONFIRMED = "aprovado", "Confirmada"

    FINAL_WHEN = "OLD.state = 'aprovado'"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="openings")
    role = models.CharField(max_length=20, choices=Role)
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    revision = models.PositiveIntegerField(default=0)
    lines = OrderedJSONField(default=list)
    proposed_by = models.CharField(max_length=250, blank=True)
    proposed_date = models.DateField(null=True)
    # Why the other side sent it back.
    objection = models.TextField(blank=True)
    confirmed_by = models.CharField(max_length=250, blank=True)
    confirmed_date = models.DateField(null=True)
    document = models.OneToOneField(Document, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ("pk",)
        constraints = (
            models.UniqueConstraint(
                fields=["contract", "role"],
                condition=~Q(state="aprovado"),
                name="one_opening_in_hand",
            ),
            models.CheckConstraint(
                condition=~Q(state="aprovado") | Q(document__isnull=False),
                name="confirmed_opening_is_a_document",
            ),
        )

    def __str__(self) -> str:
        return "Posição de abertura"

    def get_absolute_url(self) -> str:
        return reverse("opening", args=[self.contract_id])

    @property
    def files_subject(self) -> str:
        """Until it is confirmed, each sending has its own files."""
        return self.subject if self.document_id else f"{self.subject}:{self.revision}"

    @property
    def items(self) -> list[Item]:
        return [Item.model_validate(line) for line in self.lines]

    @items.setter
    def items(self, items: list[Item]) -> None:
        self.lines = [item.model_dump(mode="json") for item in items]
