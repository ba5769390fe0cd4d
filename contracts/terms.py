"""How long each step may take: the contract's setting, else the mechanism's, else the portal's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from contracts.engine import schema
from contracts.engine.mechanism import Mechanism
from contracts.models import Contract

PORTAL_DEFAULT = "padrão do portal, não do contrato"


class Default(NamedTuple):
    label: str
    days: int
    business: bool


DEFAULTS = {
    "submissao": Default("Submissão das medições, após o fim do período", 2, True),
    "verificacao": Default("Verificação e emissão do relatório", 3, True),
    "ressubmissao": Default("Nova submissão, após uma devolução", 2, True),
    "manifestacao": Default("Aceite ou contestação do relatório emitido", 10, False),
    "nova_versao": Default("Nova versão, após contestação acolhida", 5, True),
    "homologacao": Default("Homologação", 5, True),
    "resposta": Default("Contestação: informações e provas da concessionária", 10, False),
    "parecer": Default("Contestação: parecer do verificador", 30, False),
    "decisao": Default("Contestação: decisão do poder concedente", 15, False),
    "anuencia": Default("Resposta a um pedido de prorrogação", 2, True),
    "conferencia": Default("Pedidos: conferência ou reconhecimento", 3, True),
    "aprovacao": Default("Pedidos: decisão final", 5, True),
}


@dataclass(frozen=True)
class Term:
    days: int
    business: bool
    origin: str

    @property
    def length(self) -> str:
        if self.days == 1:
            return "1 dia útil" if self.business else "1 dia"
        return f"{self.days} dias{' úteis' if self.business else ''}"

    def __str__(self) -> str:
        return f"{self.length} ({self.origin})"


def term_for(contract: Contract, mechanism: Mechanism, name: str, *, within: str = "") -> Term:
    """`within` is a report's period, whose own terms come before the mechanism's general ones."""
    if chosen := contract.terms.get(name):
        return Term(chosen["days"], chosen["business"], "definido para este contrato")
    places: list[Mapping[Any, schema.Term]] = [mechanism.declaration.terms]
    if within in mechanism.reports:
        places.insert(0, mechanism.reports[within].terms)
    for terms in places:
        if declared := terms.get(name):
            origin = f"item {declared.clause} do anexo" if declared.clause else "mecanismo do contrato"
            return Term(declared.days, declared.business, origin)
    return Term(DEFAULTS[name].days, DEFAULTS[name].business, PORTAL_DEFAULT)
