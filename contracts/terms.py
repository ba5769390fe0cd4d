"""How long each step may take: the contract's setting, else the mechanism's, else the portal's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

from contracts.calendars import Calendar
from contracts.engine import schema
from contracts.engine.mechanism import Mechanism
from contracts.models import Contract, RuleSet
from portal.text import counted

PORTAL_DEFAULT = "padrão do portal, não do contrato"


class Default(NamedTuple):
    label: str
    days: int
    business: bool


DEFAULTS = {
    "submissao": Default("Submissão das medições, após o fim do período", 2, True),
    "verificacao": Default("Verificação e emissão do relatório", 3, True),
    "ressubmissao": Default("Nova submissão ou nova fatura, após uma devolução", 2, True),
    "manifestacao": Default("Aceite ou contestação do relatório emitido", 10, False),
    "nova_versao": Default("Nova versão, após contestação acolhida", 5, True),
    "homologacao": Default("Homologação", 5, True),
    "resposta": Default("Contestação: informações e provas da concessionária", 10, False),
    "parecer": Default("Contestação: parecer do verificador", 30, False),
    "decisao": Default("Contestação: decisão do poder concedente", 15, False),
    "anuencia": Default("Resposta a um pedido de prorrogação", 2, True),
    "conferencia": Default("Pedidos: conferência ou reconhecimento", 3, True),
    "aprovacao": Default("Pedidos: decisão final", 5, True),
    "fatura": Default("Fatura, após o fim do período", 5, True),
    "pagamento": Default("Pagamento, após o recebimento dos documentos", 10, True),
    "averiguacao": Default(
        "Pedido de averiguação do conflito, após o desconto ou a decisão", 90, False
    ),
    "desfecho": Default("Registro do desfecho da averiguação", 180, False),
    "assinatura": Default("Assinatura do demonstrativo, quando exigida", 2, True),
}
# A payment date fixed from the period's end. It has no default: few components have one.
FIXED_DUE = "vencimento"


@dataclass(frozen=True)
class Term:
    days: int
    business: bool
    origin: str
    months_later: int = 0

    @property
    def length(self) -> str:
        if self.days == 0:
            return "de imediato"
        if self.days == 1:
            return "1 dia útil" if self.business else "1 dia"
        return f"{self.days} dias{' úteis' if self.business else ''}"

    def end(self, calendar: Calendar, start: date) -> date:
        return calendar.due_date(start, self.days, business=self.business)

    def noting(self, remark: str) -> "Term":
        return replace(self, origin=f"{self.origin}; {remark}")

    def __str__(self) -> str:
        return f"{self.length} ({self.origin})"


def term_for(
    contract: Contract | RuleSet, mechanism: Mechanism, name: str, *, within: str = ""
) -> Term:
    """`within` is a report's period or a component, whose own term beats the general one."""
    found = own_term(contract, mechanism, name, within) or own_term(contract, mechanism, name, "")
    return found or Term(DEFAULTS[name].days, DEFAULTS[name].business, PORTAL_DEFAULT)


def own_term(
    contract: Contract | RuleSet, mechanism: Mechanism, name: str, within: str
) -> Term | None:
    declared = declared_terms(mechanism).get(term_key(name, within))
    if chosen := contract.terms.get(term_key(name, within)):
        later = declared.months_later if declared else 0
        return Term(chosen["days"], chosen["business"], "definido para este contrato", later)
    if declared is None:
        return None
    origin = f"item {declared.clause} do anexo" if declared.clause else "mecanismo do contrato"
    return Term(declared.days, declared.business, origin, declared.months_later)


def term_key(name: str, within: str) -> str:
    return f"{name}:{within}" if within else name


def declared_terms(mechanism: Mechanism) -> dict[str, schema.Term]:
    declared = mechanism.declaration
    places: list[tuple[str, Mapping[Any, schema.Term]]] = [("", declared.terms)]
    places += [(period, rule.terms) for period, rule in mechanism.reports.items()]
    places += [(name, component.terms) for name, component in declared.components.items()]
    return {
        term_key(name, within): term for within, terms in places for name, term in terms.items()
    }


def listed_terms(contract: Contract, mechanism: Mechanism) -> dict[str, tuple[str, Term]]:
    """Every term that the contract can set, with its label, by the key that `Contract.terms` uses."""
    found = {
        name: (default.label, term_for(contract, mechanism, name))
        for name, default in DEFAULTS.items()
    }
    for key, declared in declared_terms(mechanism).items():
        name, _, within = key.partition(":")
        if within and (term := own_term(contract, mechanism, name, within)):
            is_money = name in ("fatura", "pagamento", "assinatura", FIXED_DUE)
            place = (mechanism.declaration.components if is_money else mechanism.reports).get(
                within
            )
            label = (
                DEFAULTS[name].label
                if name in DEFAULTS
                else f"Vencimento, contado de {counted(declared.months_later, 'mês', 'meses')} após o período"
            )
            found[key] = f"{label} ({place.label if place else within})", term
    return found
