"""Totals alone, a whole column of units at a time: the quick way through many months.

It knows only arithmetic, SE and OCORREU over the units of one period. Anything else, and every
error, goes to the `Evaluator`, which stays the one definition of the language.
"""

from bisect import bisect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeVar

from contracts.engine import columns
from contracts.engine.case import EVERY_UNIT, Case
from contracts.engine.columns import Column, Numbers
from contracts.engine.errors import EngineError, FormulaError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Context
from contracts.engine.mechanism import Unit, scope_of, span_of
from contracts.engine.schema import CONTRACT, GROUP, PERIOD_MONTHS
from contracts.engine.statement import calculate_total
from contracts.engine.syntax import Binary, Brackets, Call, Name, Node, walk
from contracts.engine.values import Ref, Value
from portal.dates import add_months
from portal.numbers import MAX_MAGNITUDE

# Functions whose result does not depend on the month.
_TIMELESS = {"SE", "INFORMADO"}
_FAILURES = (EngineError, ValueError, TypeError, OverflowError, RecursionError)

# A part of a formula, prepared once: gives the present month's column for these units.
Step = Callable[[list[Unit]], Column]
Measurements = Mapping[Ref, object]
T = TypeVar("T")


def _remembering(compute: Callable[..., T]) -> Callable[..., T]:
    """Keeps the last result, since most steps are the same from one month to the next."""
    last: tuple[Any, ...] = ()
    result: Any = None

    def remembered(*operands: Any) -> Any:
        nonlocal last, result
        if operands != last:
            last, result = operands, compute(*operands)
        return result

    return remembered


@lru_cache(maxsize=4096)
def _words(node: Node) -> tuple[set[str], set[str]]:
    """The names and the functions in it."""
    parts = [part for _, part in walk(node)]
    return (
        {part.name for part in parts if isinstance(part, Name)},
        {part.function for part in parts if isinstance(part, Call)},
    )


def _either(condition: Step, yes: Step, no: Step) -> Step:
    choose, is_lazy = _remembering(columns.choose), False

    def step(units: list[Unit]) -> Column:
        nonlocal is_lazy
        chosen = columns.values_of(condition(units))
        if all(chosen):
            return yes(units)
        if not any(chosen):
            return no(units)
        if not is_lazy:
            try:
                return choose(chosen, yes(units), no(units))
            except _FAILURES:
                is_lazy = True  # A branch may lack values for the units that do not take it.
        sides = {
            side: iter(
                columns.values_of(
                    branch([unit for unit, flag in zip(units, chosen, strict=True) if flag is side])
                )
            )
            for side, branch in ((True, yes), (False, no))
        }
        return columns.column_of([next(sides[flag]) for flag in chosen])

    return step


class Totals:
    def __init__(self, case: Case) -> None:
        self.case, self.mechanism = case, case.mechanism
        self._evaluator = Evaluator(case)
        declared = self.mechanism.declaration
        self._component = declared.components[case.component]
        self._context = Context(None, case.month, PERIOD_MONTHS[self._component.period])
        self._is_plain = not (case.is_sample or declared.rules or self.mechanism.lists) and not any(
            unit.dated or unit.since > date.min or unit.until < date.max
            for unit in case.units.values()
        )
        scopes = {scope_of(self.mechanism.symbols[line.symbol]) for line in self._component.lines}
        self._units = {scope: self._evaluator.units_in(scope) for scope in scopes - {CONTRACT}}
        self._named: dict[str, Step] = {}
        self._balances: dict[Ref, Value | None] = {}
        self._fixed: dict[str, bool] = {}
        self._ruled_months = {
            add_months(ref.month, n)
            for ref in (*case.overrides, *case.rulings)
            for n in range(span_of(self.mechanism.symbols[ref.name]))
            if ref.month
        }

    def centavos(self, month: date, measurements: Measurements | None = None) -> int:
        """`measurements` stand in for the case's own."""
        amounts = self.by_unit(month, measurements)
        if amounts is None:
            return int(
                calculate_total(self._case_in(month, measurements), self._balances_of(measurements))
                * 100
            )
        return sum(amounts.values())

    def _balances_of(self, measurements: Measurements | None) -> dict[Ref, Value | None] | None:
        """Other measurements may give other balances, and must see every value that is read."""
        return self._balances if measurements is None else None

    def _case_in(self, month: date, measurements: Measurements | None) -> Case:
        given = self.case.measurements if measurements is None else measurements
        return replace(self.case, month=month, measurements=given)

    def by_unit(
        self, month: date, measurements: Measurements | None = None
    ) -> dict[str, int] | None:
        """Centavos, with the contract's own under "". None leaves the month to the evaluator."""
        lines = self._lines(month, measurements)
        if lines is None:
            return None
        amounts: dict[str, int] = {}
        for _, sign, found in lines:
            for owner, centavos in found:
                amounts[owner] = amounts.get(owner, 0) + sign * centavos
        return amounts

    def by_line(
        self, month: date, measurements: Measurements | None = None
    ) -> dict[Ref, int] | None:
        """The same for each line. One that does not apply is zero."""
        lines = self._lines(month, measurements)
        if lines is None:
            return None
        return {
            Ref(name, owner or None, month): sign * centavos
            for name, sign, found in lines
            for owner, centavos in found
        }

    def _lines(
        self, month: date, measurements: Measurements | None
    ) -> list[tuple[str, int, Iterable[tuple[str, int]]]] | None:
        months = (add_months(month, n) for n in range(self._context.span))
        if not (self._is_plain and self._ruled_months.isdisjoint(months)):
            return None
        self._evaluator = Evaluator(
            self._case_in(month, measurements), self._balances_of(measurements)
        )
        self._context = self._context._replace(month=month)
        try:
            return [
                (line.symbol, -1 if line.subtracts else 1, self._line(line.symbol))
                for line in self._component.lines
            ]
        except _FAILURES:
            return None

    def _line(self, name: str) -> Iterable[tuple[str, int]]:
        units = self._units.get(scope_of(self.mechanism.symbols[name]))
        if units is None:
            value = self._evaluator.value(Ref(name, None, self._context.month))
            owners, column = [""], columns.repeated(value, 1)
        elif units:
            owners, column = [unit.id for unit in units], self._name(Name(name))(units)
        else:
            return []
        # A line's formula is already rounded to the centavo.
        if not isinstance(column, Numbers) or 100 % column.bottom:
            raise FormulaError
        centavos = column.over(100)
        if max(max(centavos), -min(centavos)) >= MAX_MAGNITUDE * 100:
            raise OverflowError
        return zip(owners, centavos, strict=True)

    def _is_by_unit(self, node: Node) -> bool:
        shapes = self.mechanism.shapes
        names, _ = _words(node)
        return GROUP in names or any(shapes[name][0] != CONTRACT for name in names & shapes.keys())

    def _is_timeless(self, node: Node) -> bool:
        names, functions = _words(node)
        return functions <= _TIMELESS and all(map(self._is_fixed, names))

    def _is_fixed(self, name: str) -> bool:
        declared = self.mechanism.declaration
        if name in declared.parameters:
            is_dated = any(start > date.min for start, _ in self.case.parameters.get(name, []))
            return not (is_dated or self.case.readjustment_of(name))
        if name in declared.formulas:
            guard, expression = declared.formulas[name].guard, self._evaluator.expressions[name]
            if name not in self._fixed:
                self._fixed[name] = False  # It may read itself in an earlier period.
                self._fixed[name] = not guard and self._is_timeless(expression)
            return self._fixed[name]
        return name == GROUP or name in declared.attributes

    def _step(self, node: Node) -> Step:
        compute = self._build(node)

        def step(units: list[Unit]) -> Column:
            self._evaluator.budget.spend(len(units))
            return compute(units)

        return _remembering(step) if self._is_timeless(node) else step

    def _build(self, node: Node) -> Step:
        if not self._is_by_unit(node):
            repeated = _remembering(columns.repeated)
            return lambda units: repeated(self._evaluator.evaluate(node, self._context), len(units))
        match node:
            case Name():
                return self._name(node)
            case Brackets(inner):
                return self._step(inner)
            case Binary(first, sign, second):
                left, right = self._step(first), self._step(second)
                combine = _remembering(
                    lambda a, b: columns.combine(a, sign, b, self._evaluator.budget)
                )
                return lambda units: combine(left(units), right(units))
            case Call("SE", arguments):
                return _either(*map(self._step, arguments))
            case Call("OCORREU", (Name(name), until)) if (
                name in self.mechanism.declaration.attributes and not self._is_by_unit(until)
            ):
                return self._happened(name, until)
        return self._one_by_one(node)

    def _one_by_one(self, node: Node) -> Step:
        return lambda units: columns.column_of(
            [self._evaluator.evaluate(node, self._context._replace(unit=unit)) for unit in units]
        )

    def _happened(self, name: str, until: Node) -> Step:
        ordered = _remembering(lambda units: sorted(filter(None, self._attributes(name, units))))

        @_remembering
        def happened(units: list[Unit], latest: date | None) -> Column:
            return [bool(day and latest and day <= latest) for day in self._attributes(name, units)]

        def step(units: list[Unit]) -> Column:
            days = ordered(units)
            count = bisect(days, self._evaluator.expect(date, until, self._context))
            # The answer changes only when the limit passes another of the days.
            return happened(units, days[count - 1] if count else None)

        return step

    def _name(self, node: Name) -> Step:
        """Computed once a month, however many formulas read it."""
        if node.name not in self._named:
            step = self._symbol(node)
            monthly = _remembering(lambda _evaluator, units: step(units))
            self._named[node.name] = lambda units: monthly(self._evaluator, units)
        return self._named[node.name]

    def _symbol(self, node: Name) -> Step:
        name, declared = node.name, self.mechanism.declaration
        if name == GROUP:
            return lambda units: [unit.group for unit in units]
        if name in declared.attributes:
            return lambda units: columns.column_of(_given(self._attributes(name, units)))
        is_other_period = span_of(self.mechanism.symbols[name]) != self._context.span
        if is_other_period or name in self.mechanism.carried:
            return self._one_by_one(node)
        return self._formula(name) if name in declared.formulas else self._measurement(name)

    def _require_scope(self, name: str, units: list[Unit]) -> None:
        scope = scope_of(self.mechanism.symbols[name])
        if scope in self.mechanism.declaration.groups and any(
            unit.group != scope for unit in units
        ):
            raise FormulaError

    def _formula(self, name: str) -> Step:
        formula = self.mechanism.declaration.formulas[name]
        compute = self._step(self._evaluator.expressions[name])
        if formula.guard:
            idle = Fraction(0) if formula.kind.is_numeric else False
            compute = _either(
                self._step(formula.guard), compute, lambda units: columns.repeated(idle, len(units))
            )

        def step(units: list[Unit]) -> Column:
            self._require_scope(name, units)
            column = compute(units)
            if name in self.mechanism.line_symbols and isinstance(column, Numbers):
                return column.rounded(self.case.rounding)
            return column

        return step

    def _attributes(self, name: str, units: list[Unit]) -> list[Any]:
        self._require_scope(name, units)
        default = self.mechanism.declaration.attributes[name].default_value()
        return [unit.attributes.get(name, default) for unit in units]

    def _measurement(self, name: str) -> Step:
        symbol = self.mechanism.declaration.measurements[name]
        is_numeric = symbol.kind.is_numeric

        @lru_cache(maxsize=None, typed=True)
        def read(raw: object) -> Any:
            value = symbol.default_value() if raw in (None, "") else symbol.read_stored(raw)
            if value is None:
                raise FormulaError
            return value.as_integer_ratio() if type(value) is Fraction else value

        def step(units: list[Unit]) -> Column:
            self._require_scope(name, units)
            month = self._context.month
            stored: Mapping[Any, object] = self._evaluator.case.measurements
            # In a dict, a plain tuple finds a Ref, and is quicker to make.
            key = tuple if type(stored) is dict else Ref._make
            usual = stored.get(Ref(name, EVERY_UNIT, month))
            raws = [stored.get(key((name, unit.id, month)), usual) for unit in units]
            cells = list(map(read, raws))
            return columns.from_ratios(cells) if is_numeric else cells

        return step


def _given(values: list[Any]) -> list[Any]:
    if any(value is None for value in values):
        raise FormulaError
    return values
