"""The lines of an opening position. No Django."""

from datetime import date
from enum import StrEnum
from typing import NamedTuple

from pydantic import BaseModel, ConfigDict


class Kind(StrEnum):
    MONTH = "mes"
    INVOICE = "fatura"
    CREDIT = "credito"
    DEBIT = "debito"
    OWN_CLAIM = "contestacao-concessionaria"
    GRANTOR_CLAIM = "contestacao-concedente"
    DEDUCTED = "desconto"
    CONFLICT = "averiguacao"

    @property
    def shape(self) -> "Shape":
        return SHAPES[self]


class Shape(NamedTuple):
    label: str
    meaning: str
    # The fields that it has, each with its label. Those in OPTIONAL may be left out.
    fields: dict[str, str]


OPTIONAL = ("due_date", "answered_date")
_CLAIM = {
    "month": "Mês contestado",
    "centavos": "Valor em disputa (R$)",
    "reference": "Assunto",
    "day": "Aberta em",
    "answered_date": "Resposta e parecer entregues em",
}
_LOST = {
    "month": "Mês do pagamento que sofreu o desconto",
    "centavos": "Valor descontado (R$)",
    "reference": "Assunto",
}
_BALANCE = {"centavos": "Valor (R$)", "reference": "Origem do saldo"}
SHAPES = {
    Kind.MONTH: Shape(
        "Mês anterior",
        "O total de um mês anterior ao portal. Fica registrado, e não é cobrado de novo.",
        {"month": "Mês de serviço", "centavos": "Total do período (R$)"},
    ),
    Kind.INVOICE: Shape(
        "Fatura em aberto",
        "Ainda não paga. O atraso e os encargos contam do seu vencimento real.",
        {
            "month": "Mês de serviço",
            "centavos": "Valor em aberto (R$)",
            "reference": "Número da fatura",
            "day": "Recebida em",
            "due_date": "Vencimento",
        },
    ),
    Kind.CREDIT: Shape(
        "Saldo a pagar", "A favor da concessionária. É somado ao próximo demonstrativo.", _BALANCE
    ),
    Kind.DEBIT: Shape(
        "Saldo a descontar",
        "A favor do poder concedente. É descontado do próximo demonstrativo.",
        _BALANCE,
    ),
    Kind.OWN_CLAIM: Shape(
        "Contestação da concessionária", "Sem decisão. Ela pede este valor a mais.", _CLAIM
    ),
    Kind.GRANTOR_CLAIM: Shape(
        "Contestação do poder concedente",
        "Sem decisão. Ele pede que este valor seja descontado.",
        _CLAIM,
    ),
    Kind.DEDUCTED: Shape(
        "Desconto recorrível",
        "Já decidido e descontado. Ainda corre o prazo para pedir a averiguação.",
        _LOST | {"day": "Desconto efetivado em"},
    ),
    Kind.CONFLICT: Shape(
        "Averiguação em curso",
        "Já descontado, e levado à averiguação. Se a concessionária vencer, volta atualizado.",
        _LOST | {"day": "Averiguação pedida em"},
    ),
}


class Item(BaseModel):
    """Amounts are positive: the kind gives the direction."""

    model_config = ConfigDict(frozen=True)

    kind: Kind
    centavos: int
    # Empty is the main one.
    component: str = ""
    month: date | None = None
    reference: str = ""
    day: date | None = None
    due_date: date | None = None
    answered_date: date | None = None

    @property
    def dates(self) -> list[tuple[str, date]]:
        """Those that it has, with their labels."""
        labels = self.kind.shape.fields
        days = {name: getattr(self, name) for name in ("day", *OPTIONAL)}
        return [(labels[name], day) for name, day in days.items() if day]
