"""The memória as it is printed: each formula once, a unit worked through, then a row for each unit."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import ceil

from contracts.engine import values
from contracts.engine.memo import Step, explain
from contracts.engine.schema import CONTRACT, Formula
from contracts.engine.statement import Statement
from contracts.engine.syntax import Name, render
from contracts.engine.values import Kind, Ref, Value
from contracts.engine.wording import in_words
from portal import dates
from portal.numbers import has_places, round_to
from portal.text import lower_first

MAX_EXAMPLES = 3
MAX_COLUMNS = 9
MAX_OTHER_PERIODS = 12
_EMPTY = "—"
_CHOICES = (Kind.YES_NO, Kind.TEXT)


def printed_value(kind: Kind, value: Value | None) -> str:
    """Reais to the centavo, but for a price, and other numbers to six decimals."""
    if not isinstance(value, Fraction):
        return values.show(kind, value)
    places = 2 if kind is Kind.MONEY and abs(value) >= 1000 else 6
    mark = "" if has_places(value, places) else "≈"
    return mark + values.show(kind, round_to(value, places))


@dataclass(frozen=True)
class Rule:
    label: str
    clause: str
    words: str
    symbols: str


@dataclass(frozen=True)
class Working:
    title: str
    inputs: list[Step]
    steps: list[Step]
    # A label, and its values in other periods.
    earlier: list[tuple[str, str]]


@dataclass(frozen=True)
class UnitTable:
    title: str
    # What is the same in every row.
    common: list[str]
    headings: list[str]
    rows: list[tuple[str, list[str]]]


class Digest:
    def __init__(self, statement: Statement) -> None:
        self.evaluator, self.case = statement.evaluator.copy(), statement.case
        self.mechanism, self.symbols = self.case.mechanism, self.case.mechanism.symbols
        self._to_total = self._behind(line.symbol for line in statement.component.lines)
        wanted = self._to_total | self._behind(statement.component.summary)
        # By unit and name, each after those it uses, and the oldest period first.
        self._refs: dict[str | None, dict[str, list[Ref]]] = {None: {}}
        for ref, value in statement.evaluator.known.items():
            is_fixed = ref in self.case.overrides
            if (
                ref.name in wanted
                and value is not None
                and (is_fixed or self.evaluator.applies(ref))
            ):
                self._refs.setdefault(ref.unit, {}).setdefault(ref.name, []).append(ref)

    def _behind(self, names: Iterable[str]) -> set[str]:
        return self.mechanism.names_behind(map(Name, names), self.evaluator.expressions)

    def _main(self, refs: list[Ref]) -> Ref:
        """The statement's own period, else the latest."""
        return max(refs, key=lambda r: (r.month == self.case.month, r.month or self.case.month))

    def _shown(self, ref: Ref) -> str:
        return printed_value(self.symbols[ref.name].kind, self.evaluator.known[ref])

    @cached_property
    def rules(self) -> list[Rule]:
        used = {name for names in self._refs.values() for name in names}
        of_records = [
            Rule(
                f"{each.singular}: {lower_first(formula.label)}",
                formula.clause,
                in_words(self.mechanism, formula.expression),
                f"{own} = {render(formula.expression)}",
            )
            for name, each in self.mechanism.declaration.lists.items()
            for own, formula in each.formulas.items()
            if name in used and f"{name}.{own}" in self._to_total
        ]
        return of_records + [
            self._rule(name, formula)
            for name, formula in self.mechanism.declaration.formulas.items()
            if name in used
        ]

    def _rule(self, name: str, formula: Formula) -> Rule:
        tree = self.evaluator.expressions[name]
        words, symbols = in_words(self.mechanism, tree), f"{name} = {render(tree)}"
        if formula.guard:
            words += f". Só se aplica se {in_words(self.mechanism, formula.guard)}"
            symbols += f", somente se {render(formula.guard)}"
        return Rule(formula.label, formula.clause, words, symbols)

    @cached_property
    def contract(self) -> Working:
        return self._working("Valores do contrato", self._refs[None])

    @cached_property
    def readjusted(self) -> list[Step]:
        """Each parameter's latest period has the workings of all the years before."""
        found = (
            max(refs, key=lambda r: r.month or self.case.month)
            for refs in self._refs[None].values()
        )
        steps = (explain(self.evaluator, r) for r in found if r in self.evaluator.readjusted)
        return [step for step in steps if step.readjustments]

    @cached_property
    def examples(self) -> list[Working]:
        """The fewest units that go through every formula, and of those the ones where most happens."""
        units = {unit: names for unit, names in self._refs.items() if unit}
        unseen = {n for names in units.values() for n in names if n in self._to_total}
        unseen &= {n for n, f in self.mechanism.declaration.formulas.items() if f.kind.is_numeric}
        found: list[Working] = []

        def interest(unit: str) -> tuple[int, int]:
            known = (self.evaluator.known[refs[-1]] for refs in units[unit].values())
            return len(unseen & units[unit].keys()), sum(value not in (0, 1) for value in known)

        while unseen and len(found) < MAX_EXAMPLES:
            unit = max(units, key=interest)
            unseen -= units[unit].keys()
            found.append(self._working(self.case.units[unit].label, units[unit]))
        return found

    def _working(self, title: str, names: dict[str, list[Ref]]) -> Working:
        working = Working(title, [], [], [])
        for name, refs in names.items():
            symbol, main = self.symbols[name], self._main(refs)
            is_formula = isinstance(symbol, Formula)
            if is_formula and not symbol.kind.is_numeric and main not in self.case.overrides:
                continue
            step = explain(self.evaluator, main, printed_value if is_formula else values.show)
            if getattr(symbol, "options", None):
                step = replace(step, value=step.value.replace("_", " "))
            (working.steps if is_formula else working.inputs).append(step)
            if len({self.evaluator.known[ref] for ref in refs}) > 1:
                others = sorted((ref.month, ref) for ref in refs if ref.month and ref != main)
                shown = [f"{m:%m/%Y}: {self._shown(ref)}" for m, ref in others[-MAX_OTHER_PERIODS:]]
                cut = ["…"] if len(others) > MAX_OTHER_PERIODS else []
                working.earlier.append((symbol.label, "; ".join([*cut, *shown])))
        order = list(self.symbols)
        working.inputs.sort(key=lambda step: order.index(step.name))
        return working

    @cached_property
    def fixed(self) -> list[Step]:
        """The units' values that an agreement put in place of their formula."""
        refs = (ref for ref in self.case.overrides if ref.unit and ref in self.evaluator.known)
        return [explain(self.evaluator, ref, printed_value) for ref in refs]

    @cached_property
    def tables(self) -> list[UnitTable]:
        return [
            table for group in self.mechanism.declaration.groups for table in self._tables(group)
        ]

    def _tables(self, group: str) -> Iterator[UnitTable]:
        units = [unit for unit in self.evaluator.units_in(group) if unit.id in self._refs]
        if not units or (len(units) == 1 and units[0].label in [e.title for e in self.examples]):
            return
        columns, common = dict[str, tuple[str, tuple[str, ...]]](), []
        for name in self._column_names([unit.id for unit in units]):
            refs = [self._refs[unit.id].get(name) for unit in units]
            cells = tuple(self._shown(self._main(found)) if found else _EMPTY for found in refs)
            month = self._main(next(filter(None, refs))).month
            heading = self.symbols[name].heading
            if month and month != self.case.month:
                heading += f" ({dates.format_period(month, self.mechanism.shapes[name][1])})"
            if len(set(cells)) > 1 or name in self.mechanism.line_symbols:
                columns[name] = heading, cells
            else:
                common.append(f"{heading}: {cells[0]}")
        # A step that the next one repeats explains nothing.
        listed = [
            column
            for name, column in columns.items()
            if name in self.mechanism.line_symbols
            or not any(
                other != name and cells == column[1] and name in self._behind([other])
                for other, (_, cells) in columns.items()
            )
        ]
        bands = ceil(len(listed) / MAX_COLUMNS)
        size = ceil(len(listed) / max(bands, 1))
        for band in range(bands):
            part = listed[band * size : (band + 1) * size]
            title = self.mechanism.declaration.groups[group].label
            yield UnitTable(
                f"{title} ({band + 1} de {bands})" if bands > 1 else title,
                [] if band else common,
                [heading for heading, _ in part],
                [(unit.name, [cells[n] for _, cells in part]) for n, unit in enumerate(units)],
            )

    def _column_names(self, units: list[str]) -> list[str]:
        """What is given, and then the formulas, in their order. Dates act through those."""
        used = {name for unit in units for name in self._refs[unit]} & self._to_total
        return [
            name
            for name, symbol in self.symbols.items()
            if name in used
            and self.mechanism.shapes[name][0] != CONTRACT
            and (symbol.kind.is_numeric or symbol.kind in _CHOICES)
        ]
