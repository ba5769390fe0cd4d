"""A mechanism, read and ready to calculate with."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

from contracts.engine.cycles import Cycles
from contracts.engine.schema import (
    ANY_UNIT,
    CONTRACT,
    PERIOD_MONTHS,
    Attribute,
    Column,
    Component,
    Declaration,
    Formula,
    Measurement,
    Parameter,
    RecordFormula,
    RecordList,
    ReportRule,
)
from contracts.engine.syntax import Call, Name, Node, walk
from contracts.engine.tables import Lookup
from contracts.engine.values import Value
from portal.dates import add_months
from portal.text import unaccent

AnySymbol = Parameter | Attribute | Measurement | Formula | RecordList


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
    # See `under`: the readings that it was shaped by, and the mechanism as written.
    readings: Mapping[str, str] = field(default_factory=dict)
    written: "Mechanism | None" = None

    def under(self, readings: Mapping[str, str]) -> "Mechanism":
        """A reading may calculate a measurement, which is then a formula, or bring a list into use."""
        if self.written:
            return self.written.under(readings)
        chosen = {
            name: readings.get(name, self.declaration.readings[name].default)
            for name in self._shaping_readings
        }
        if not chosen:
            return self
        if (key := tuple(chosen.values())) not in self._shaped:
            declaration = _with_calculated(self.declaration, chosen)
            self._shaped[key] = replace(
                self, declaration=declaration, readings=chosen, written=self
            )
        return self._shaped[key]

    @cached_property
    def _shaped(self) -> dict[tuple[str, ...], "Mechanism"]:
        return {}

    @cached_property
    def _shaping_readings(self) -> list[str]:
        declared = self.declaration
        return [
            name
            for name, reading in declared.readings.items()
            if any(
                declared.lists or target in declared.measurements
                for option in reading.options.values()
                for target in option.formulas
            )
        ]

    def expressions_under(self, readings: Mapping[str, str]) -> dict[str, Node]:
        found = {name: f.expression for name, f in self.declaration.formulas.items()}
        for name, reading in self.declaration.readings.items():
            found |= reading.options[readings.get(name, reading.default)].formulas
        return found

    def names_behind(
        self, trees: Iterable[Node], expressions: Mapping[str, Node] | None = None
    ) -> set[str]:
        """Every name that these can read, directly or through formulas."""
        expressions = expressions or self.expressions_under(self.readings)
        found, waiting = set[str](), list[Node | None](trees)
        while waiting:
            parts = walk(tree) if (tree := waiting.pop()) else ()
            for name in {part.name for _, part in parts if isinstance(part, Name)} - found:
                found.add(name)
                symbol = self.symbols.get(name) or self.fields.get(name)
                if isinstance(symbol, Formula):
                    waiting += (expressions[name], symbol.guard)
                elif isinstance(symbol, RecordFormula):
                    waiting.append(symbol.expression)
        return found

    @cached_property
    def lists(self) -> dict[str, RecordList]:
        """Those that a formula reads. One that only another reading uses is never asked for."""
        declared = self.declaration
        read = self.names_behind(map(Name, declared.formulas)) if declared.lists else set()
        return {name: each for name, each in declared.lists.items() if name in read}

    @cached_property
    def fields(self) -> dict[str, Column | RecordFormula]:
        """By `LIST.FIELD`."""
        return {
            f"{name}.{own}": symbol
            for name, each in self.declaration.lists.items()
            for own, symbol in each.fields.items()
        }

    @cached_property
    def reports(self) -> dict[str, ReportRule]:
        """By period. Where none is declared, a report shows the first component of its period."""
        declared = self.declaration
        reports: dict[str, ReportRule] = {str(p): rule for p, rule in declared.reports.items()}
        measured = {m.period for m in declared.measurements.values() if m.is_reported}
        measured |= {each.period for each in declared.lists.values()}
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
            **declared.lists,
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
    def counts_business_days(self) -> bool:
        """By the text, since a formula may stand in a reading or a condition."""
        return bool(re.search(r"DIAS?_UT(EIS|IL)\s*\(", unaccent(self.source).upper()))

    @cached_property
    def cycles(self) -> Cycles:
        return self.written.cycles if self.written else Cycles(self.declaration)

    @cached_property
    def carried(self) -> frozenset[str]:
        """Formulas that read their own value of an earlier period, directly or through others."""
        looped = {name for loop in self.cycles.loops for name in loop}
        return frozenset(looped & self.declaration.formulas.keys())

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


def _with_calculated(declared: Declaration, chosen: Mapping[str, str]) -> Declaration:
    calculated = {}
    for name, option in chosen.items():
        for target, tree in declared.readings[name].options[option].formulas.items():
            if measurement := declared.measurements.get(target):
                kept = {k: v for k, v in vars(measurement).items() if k in Formula.model_fields}
                kept["request"], kept["guard"] = None, kept["guard"] or measurement.required_when
                calculated[target] = Formula.model_construct(expression=tree, **kept)
    measured = {name: m for name, m in declared.measurements.items() if name not in calculated}
    return declared.model_copy(
        update={"measurements": measured, "formulas": calculated | declared.formulas}
    )


def scope_of(symbol: AnySymbol) -> str:
    """A list is one value, even where each of its records is of a unit."""
    return CONTRACT if isinstance(symbol, Parameter | RecordList) else symbol.scope


def span_of(symbol: AnySymbol) -> int:
    """How many months one value of the symbol covers."""
    return 1 if isinstance(symbol, Parameter | Attribute) else PERIOD_MONTHS[symbol.period]
