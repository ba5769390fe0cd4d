"""How long each step may take: the contract's setting, else the mechanism's, else the portal's."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from contracts.calendars import Calendar
from contracts.engine import schema
from contracts.engine.mechanism import Mechanism
from contracts.engine.termplaces import DEFAULTS as DEFAULTS
from contracts.engine.termplaces import FIXED_DUE as FIXED_DUE
from contracts.engine.termplaces import MONTHLY_TERMS, TERM_LABELS, monthly_length
from contracts.engine.termplaces import Default as Default
from contracts.models import Contract, RuleSet
from portal.dates import add_months
from portal.text import counted

PORTAL_DEFAULT = "padrão do portal, não do contrato"


@dataclass(frozen=True)
class Term:
    days: int
    business: bool
    origin: str
    months_later: int = 0
    # Where `days` is a day of the month: how many months after that of the start.
    months_ahead: int | None = None

    @property
    def counted_days(self) -> int:
        """What a changed calendar counts again. A day of the month stays."""
        return self.days if self.months_ahead is None else 0

    @property
    def length(self) -> str:
        if self.months_ahead is not None:
            return monthly_length(self.days, self.months_ahead, business=self.business)
        if self.days == 0:
            return "de imediato"
        if self.days == 1:
            return "1 dia útil" if self.business else "1 dia"
        return f"{self.days} dias{' úteis' if self.business else ''}"

    def end(self, calendar: Calendar, start: date) -> date:
        if self.months_ahead is None:
            return calendar.due_date(start, self.days, business=self.business)
        month = add_months(start, self.months_ahead)
        while (day := calendar.day_of(month, self.days, business=self.business)) <= start:
            month = add_months(month, 1)
        return calendar.next_business_day(day)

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
        ahead = chosen.get("months_ahead")
        later = declared.months_later if declared and not declared.day and ahead is None else 0
        return Term(chosen["days"], chosen["business"], "definido para este contrato", later, ahead)
    if declared is None or (declared.day and name not in MONTHLY_TERMS):
        return None
    origin = f"item {declared.clause} do anexo" if declared.clause else "mecanismo do contrato"
    if declared.day:
        return Term(declared.day, declared.business, origin, months_ahead=declared.months_later)
    return Term(declared.days, declared.business, origin, declared.months_later)


def fixed_due_label(term: Term | None) -> str:
    if term and term.months_later:
        return f"Vencimento, contado de {counted(term.months_later, 'mês', 'meses')} após o período"
    return TERM_LABELS[FIXED_DUE]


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
    if fixed := own_term(contract, mechanism, FIXED_DUE, ""):
        found[FIXED_DUE] = fixed_due_label(fixed), fixed
    for key in declared_terms(mechanism):
        name, _, within = key.partition(":")
        if within and (term := own_term(contract, mechanism, name, within)):
            is_money = name in ("fatura", "pagamento", "assinatura", FIXED_DUE)
            place = (mechanism.declaration.components if is_money else mechanism.reports).get(
                within
            )
            label = DEFAULTS[name].label if name in DEFAULTS else fixed_due_label(term)
            found[key] = f"{label} ({place.label if place else within})", term
    return found
