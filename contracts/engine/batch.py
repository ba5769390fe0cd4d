"""Totals alone, a whole column of units at a time: the quick way through many months.

It knows only arithmetic, SE and OCORREU over the units of one period. Anything else, and every
error, goes to the `Evaluator`, which stays the one definition of the language.
"""

from bisect import bisect
from collections.abc import Callable, Mapping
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
from contracts.engine.values import Ref
from portal.numbers import MAX_MAGNITUDE

# Functions whose result does not depend on the month.
_TIMELESS = {"SE", "INFORMADO"}
_FAILURES = (EngineError, ValueError, TypeError, OverflowError, RecursionError)

# A part of a formula, prepared once: gives the present month's column for these units.
Step = Callable[[list[Unit]], Column]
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
        self._is_plain = not (case.overrides or case.is_sample or declared.rules) and not any(
            unit.dated or unit.since > date.min or unit.until < date.max
            for unit in case.units.values()
        )
        scopes = {scope_of(self.mechanism.symbols[line.symbol]) for line in self._component.lines}
        self._units = {scope: self._evaluator.units_in(scope) for scope in scopes - {CONTRACT}}
        self._named: dict[str, Step] = {}
        self._fixed: dict[str, bool] = {}

    def centavos(self, month: date) -> int:
        case = replace(self.case, month=month)
        if self._is_plain:
            try:
                return self._total(case)
            except _FAILURES:
                pass  # The evaluator says what is wrong, and where.
        return int(calculate_total(case) * 100)

    def _total(self, case: Case) -> int:
        self._evaluator, self._context = Evaluator(case), self._context._replace(month=case.month)
        total = 0
        for line in self._component.lines:
            units = self._units.get(scope_of(self.mechanism.symbols[line.symbol]))
            if units is None:
                amounts = columns.repeated(
                    self._evaluator.value(Ref(line.symbol, None, case.month)), 1
                )
            elif units:
                amounts = self._name(Name(line.symbol))(units)
            else:
                continue
            if not isinstance(amounts, Numbers):
                raise FormulaError
            centavos = (amounts if amounts.bottom == 100 else amounts.rounded(case.rounding)).tops
            if max(max(centavos), -min(centavos)) >= MAX_MAGNITUDE * 100:
                raise OverflowError
            total += -sum(centavos) if line.subtracts else sum(centavos)
        return total

    def _is_by_unit(self, node: Node) -> bool:
        symbols = self.mechanism.symbols
        return any(
            part.name == GROUP
            or (part.name in symbols and scope_of(symbols[part.name]) != CONTRACT)
            for _, part in walk(node)
            if isinstance(part, Name)
        )

    def _is_timeless(self, node: Node) -> bool:
        return all(
            self._is_fixed(part.name) if isinstance(part, Name) else part.function in _TIMELESS
            for _, part in walk(node)
            if isinstance(part, Name | Call)
        )

    def _is_fixed(self, name: str) -> bool:
        declared = self.mechanism.declaration
        if name in declared.parameters:
            rule = self.case.readjustment and declared.readjustment
            is_dated = any(start > date.min for start, _ in self.case.parameters.get(name, []))
            return not (is_dated or (rule and name in rule.parameters))
        if name in declared.formulas:
            guard, expression = declared.formulas[name].guard, self._evaluator.expressions[name]
            if name not in self._fixed:
                self._fixed[name] = False  # It may read itself in an earlier period.
                self._fixed[name] = not guard and self._is_timeless(expression)
            return self._fixed[name]
        return name == GROUP or name in declared.attributes

    def _step(self, node: Node) -> Step:
        step = self._build(node)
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
                combine = _remembering(columns.combine)
                return lambda units: combine(left(units), sign, right(units))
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
            monthly = _remembering(lambda _month, units: step(units))
            self._named[node.name] = lambda units: monthly(self._context.month, units)
        return self._named[node.name]

    def _symbol(self, node: Name) -> Step:
        name, declared = node.name, self.mechanism.declaration
        if name == GROUP:
            return lambda units: [unit.group for unit in units]
        if name in declared.attributes:
            return lambda units: columns.column_of(_given(self._attributes(name, units)))
        if span_of(self.mechanism.symbols[name]) != self._context.span:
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
        # A plain tuple finds a Ref, and is quicker to make.
        stored: Mapping[Any, object] = self.case.measurements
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
            usual = stored.get((name, EVERY_UNIT, month))
            raws = [stored.get((name, unit.id, month), usual) for unit in units]
            cells = list(map(read, raws))
            return columns.from_ratios(cells) if is_numeric else cells

        return step


def _given(values: list[Any]) -> list[Any]:
    if any(value is None for value in values):
        raise FormulaError
    return values
