from django.db import models
from django.urls import reverse

from contracts.models import Contract
from contracts.roles import Role
from portal import clock
from portal.fields import OrderedJSONField
from portal.models import AppendOnly, Subject
from portal.text import slug


class Amendment(AppendOnly, Subject):
    """Why an active contract's facts changed, and what that did to months already issued."""

    class Kind(models.TextChoices):
        ADDENDUM = "aditivo", "Termo aditivo"
        ANNOTATION = "apostilamento", "Apostilamento"
        RECORD = "registro", "Registro ou correção de cadastro"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="amendments")
    kind = models.CharField(max_length=20, choices=Kind)
    reference = models.CharField(max_length=200)
    effective_from = models.DateField(null=True)
    changes = OrderedJSONField()
    # [{"label", "before", "after", "centavos"}]
    differences = OrderedJSONField()
    byline = models.CharField(max_length=250)
    recorded_at = models.DateTimeField(default=clock.now)

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        kind = self.get_kind_display()
        return self.reference if slug(kind) in slug(self.reference) else f"{kind}: {self.reference}"

    def get_absolute_url(self) -> str:
        return reverse("amendment", args=[self.pk])


class Invitation(models.Model):
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="invitations")
    email = models.EmailField()
    role = models.CharField(max_length=20, choices=Role)
    token_sha256 = models.CharField(max_length=64, unique=True)
    invited_by = models.ForeignKey("portal.User", models.PROTECT, related_name="+")
    expires_at = models.DateTimeField()
    # Accepted, cancelled or replaced.
    is_spent = models.BooleanField(default=False)

    class Meta:
        ordering = ("pk",)


class Consent(AppendOnly):
    """A party lets someone who acted for one party accept an invitation from another."""

    invitation = models.ForeignKey(Invitation, models.PROTECT, related_name="consents")
    role = models.CharField(max_length=20, choices=Role)

    class Meta:
        constraints = (models.UniqueConstraint(fields=["invitation", "role"], name="one_consent"),)
