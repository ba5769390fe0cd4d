"""What a fact or a ledger entry follows from. Routes are named, so higher apps' rows may stand here."""

from dataclasses import dataclass
from typing import Any

from django.db import models
from django.urls import Resolver404, resolve, reverse


class CauseKind(models.TextChoices):
    """Each is the name of the route that shows it."""

    DISPUTE = "dispute", "Contestação"
    AMENDMENT = "amendment", "Aditivo ou registro"
    REQUEST = "request", "Pedido"
    REPORT = "report", "Relatório"
    INSTALMENT = "instalment", "Demonstrativo do período"
    PAYMENT = "payment", "Crédito bancário"
    LUMP_SUM = "lump_sum", "Multa, acordo ou saldo de abertura"
    # The id of these is the contract's.
    INDEX = "readjustment", "Índice de reajuste"
    SET_UP = "contract_overview", "Cadastro do contrato"
    CORRECTED_RULE = "ledger", "Regra corrigida do Apura"


@dataclass(frozen=True)
class Cause:
    kind: CauseKind
    id: int

    @property
    def url(self) -> str:
        return reverse(self.kind.value, args=[self.id])

    @classmethod
    def of(cls, row: models.Model) -> "Cause":
        return cls(CauseKind[row._meta.verbose_name_raw.upper().replace(" ", "_")], row.pk)

    @classmethod
    def from_url(cls, url: str) -> "Cause | None":
        try:
            match = resolve(url.partition("#")[0])
            return cls(CauseKind(str(match.url_name)), match.kwargs["pk"])
        except (Resolver404, ValueError):
            return None

    def as_fields(self) -> dict[str, Any]:
        """To filter by, or to store."""
        return {"cause_kind": self.kind, "cause_id": self.id}


class Caused(models.Model):
    cause_kind = models.CharField(max_length=20, choices=CauseKind, blank=True)
    cause_id = models.BigIntegerField(null=True)

    class Meta:
        abstract = True

    @property
    def cause(self) -> Cause | None:
        return Cause(CauseKind(self.cause_kind), self.cause_id) if self.cause_id else None
