"""A mechanism, read and ready to calculate with."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from contracts.engine.schema import (
    ANY_UNIT,
    CONTRACT,
    PERIOD_MONTHS,
    Attribute,
    Component,
    Declaration,
    Formula,
    Measurement,
    Parameter,
    ReportRule,
)
from contracts.engine.syntax import Call, walk
from contracts.engine.tables import Lookup
from contracts.engine.values import Value
from portal.dates import add_months

AnySymbol = Parameter | Attribute | Measurement | Formula


@dataclass(frozen=True)
class Unit:
    id: str
    name: str
    group: str
    label: str
    attributes: dict[str, Value] = field(default_factory=dict)
    # Attributes that an amendment changed: (first month in force, value), oldest first.
    dated: dict[str, list[tuple[date, Value | None]]] = field(default_factory=dict)
    # Its first and last month in the contract, where an amendment added or removed it.
    since: date = date.min
    until: date = date.max

    def is_present(self, month: date, span: int) -> bool:
        return month <= self.until and (self.since <= month or self.since < add_months(month, span))

    def belongs_to(self, scope: str) -> bool:
        return scope in (ANY_UNIT, self.group)


@dataclass(frozen=True)
class Mechanism:
    source: str
    declaration: Declaration
    units: dict[str, Unit]
    lookups: dict[str, Lookup]
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def reports(self) -> dict[str, ReportRule]:
        """By period. Where none is declared, a report shows the first component of its period."""
        declared = self.declaration
        reports: dict[str, ReportRule] = {str(p): rule for p, rule in declared.reports.items()}
        measured = {m.period for m in declared.measurements.values() if m.is_reported}
        for name, component in declared.components.items():
            if component.period in measured and component.period not in reports:
                rule = {"rotulo": "Relatório de avaliação", "componente": name}
                reports[component.period] = ReportRule.model_validate(rule)
        return reports

    @cached_property
    def symbols(self) -> dict[str, AnySymbol]:
        declared = self.declaration
        return {
            **declared.parameters,
            **declared.attributes,
            **declared.measurements,
            **declared.formulas,
        }

    @cached_property
    def shapes(self) -> dict[str, tuple[str, int, bool]]:
        """Each symbol's scope and span, and whether it is an attribute: asked for at every step."""
        return {
            name: (scope_of(s), span_of(s), isinstance(s, Attribute))
            for name, s in self.symbols.items()
        }

    @cached_property
    def paid_components(self) -> dict[str, Component]:
        return {name: c for name, c in self.declaration.components.items() if c.is_paid}

    @cached_property
    def main_component(self) -> str:
        """Ledger entries land on its statements, but those of a component with its own account."""
        paid = self.paid_components
        return min(paid, key=lambda name: paid[name].has_own_account)

    @cached_property
    def looks_ahead(self) -> bool:
        """Whether a period's result can depend on a later period."""
        return (
            "POSTERIOR" in self.source.upper()
            or len({span_of(s) for s in self.symbols.values()}) > 1
        )

    @cached_property
    def closing_symbols(self) -> frozenset[str]:
        """Formulas whose condition looks back: they still settle a unit that has left."""
        return frozenset(
            name
            for name, formula in self.declaration.formulas.items()
            if formula.guard
            and any(
                isinstance(n, Call) and n.function == "ANTERIOR" for _, n in walk(formula.guard)
            )
        )

    @cached_property
    def line_symbols(self) -> frozenset[str]:
        """The formulas that are statement lines, and so are rounded to the centavo."""
        components = self.declaration.components.values()
        return frozenset(line.symbol for component in components for line in component.lines)


def scope_of(symbol: AnySymbol) -> str:
    return CONTRACT if isinstance(symbol, Parameter) else symbol.scope


def span_of(symbol: AnySymbol) -> int:
    """How many months one value of the symbol covers."""
    return PERIOD_MONTHS[symbol.period] if isinstance(symbol, Measurement | Formula) else 1
