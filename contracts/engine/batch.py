"""Totals alone, a whole column of units at a time: the quick way through many months.

It knows only arithmetic, SE and OCORREU over the units of one period. Anything else, and every
error, goes to the `Evaluator`, which stays the one definition of the language.
"""

from collections.abc import Callable
from datetime import date
from fractions import Fraction
from typing import Any

from contracts.engine.case import EVERY_UNIT, Case
from contracts.engine.errors import EngineError, FormulaError
from contracts.engine.evaluator import Evaluator, operate
from contracts.engine.functions import Context
from contracts.engine.mechanism import Mechanism, Unit, scope_of, span_of
from contracts.engine.schema import CONTRACT, GROUP, PERIOD_MONTHS, Attribute, Formula, Measurement
from contracts.engine.statement import calculate_total
from contracts.engine.syntax import Binary, Brackets, Call, Name, Node, walk
from contracts.engine.values import Ref
from portal.numbers import MAX_MAGNITUDE, round_to, rounded_units

Column = list[Any]


class Totals:
    """Remembers each step's last column, since most are the same from one month to the next."""

    def __init__(self, mechanism: Mechanism) -> None:
        self.mechanism = mechanism
        self._varies: dict[Node, bool] = {}
        self._last: dict[object, tuple[tuple[Column, ...], Column]] = {}
        self._read: dict[tuple[str, object], object] = {}

    def centavos(self, case: Case) -> int:
        units = case.units.values()
        is_plain = not any(
            unit.dated or unit.since > date.min or unit.until < date.max for unit in units
        )
        if is_plain and not (case.overrides or case.is_sample or self.mechanism.declaration.rules):
            try:
                return self._total(case)
            except (EngineError, ValueError, TypeError, OverflowError, RecursionError):
                pass  # The evaluator says what is wrong, and where.
        return int(calculate_total(case) * 100)

    def _total(self, case: Case) -> int:
        self._evaluator = evaluator = Evaluator(case)
        component = self.mechanism.declaration.components[case.component]
        self._context = Context(None, case.month, PERIOD_MONTHS[component.period])
        self._columns: dict[str, tuple[list[Unit], Column]] = {}
        total = 0
        for line in component.lines:
            scope = scope_of(self.mechanism.symbols[line.symbol])
            if scope == CONTRACT:
                amounts = [evaluator.value(Ref(line.symbol, None, case.month))]
            else:
                amounts = self._formula(line.symbol, evaluator.units_in(scope))
            centavos = [rounded_units(amount, 2, case.rounding) for amount in amounts]  # type: ignore[arg-type]
            if max(map(abs, centavos), default=0) >= MAX_MAGNITUDE * 100:
                raise OverflowError
            total += -sum(centavos) if line.subtracts else sum(centavos)
        return total

    def _remembered(self, key: object, compute: Callable[..., object], *operands: Column) -> Column:
        last = self._last.get(key)
        if last is None or last[0] != operands:
            last = self._last[key] = operands, list(map(compute, *operands))
        return last[1]

    def _by_unit(self, node: Node) -> bool:
        if node not in self._varies:
            names = {part.name for _, part in walk(node) if isinstance(part, Name)}
            symbols = [
                self.mechanism.symbols[name] for name in names & self.mechanism.symbols.keys()
            ]
            self._varies[node] = GROUP in names or any(
                scope_of(symbol) != CONTRACT for symbol in symbols
            )
        return self._varies[node]

    def _column(self, node: Node, units: list[Unit]) -> Column:
        if not units or not self._by_unit(node):
            return [self._evaluator.evaluate(node, self._context)] * len(units) if units else []
        if isinstance(node, Binary):
            sign, left, right = (
                node.operator,
                self._column(node.left, units),
                self._column(node.right, units),
            )
            return self._remembered(node, lambda a, b: operate(a, sign, b), left, right)
        if isinstance(node, Name):
            return self._name(node, units)
        if isinstance(node, Brackets):
            return self._column(node.inner, units)
        if isinstance(node, Call) and node.function == "SE":
            condition, yes, no = node.arguments
            return self._either(
                self._column(condition, units),
                units,
                lambda us: self._column(yes, us),
                lambda us: self._column(no, us),
            )
        if (
            isinstance(node, Call)
            and node.function == "OCORREU"
            and not self._by_unit(node.arguments[1])
        ):
            subject = node.arguments[0]
            if isinstance(subject, Name) and isinstance(
                self.mechanism.symbols.get(subject.name), Attribute
            ):
                limit = self._evaluator.expect(date, node.arguments[1], self._context)
                return [
                    day is not None and day <= limit for day in self._inputs(subject.name, units)
                ]
        return self._one_by_one(node, units)

    def _one_by_one(self, node: Node, units: list[Unit]) -> Column:
        return [self._evaluator.evaluate(node, self._context._replace(unit=unit)) for unit in units]

    def _either(
        self,
        chosen: Column,
        units: list[Unit],
        yes: Callable[[list[Unit]], Column],
        no: Callable[[list[Unit]], Column],
    ) -> Column:
        """Each branch is read only for the units that take it."""
        if all(chosen) or not any(chosen):
            return yes(units) if all(chosen) else no(units)
        taken = iter(yes([unit for unit, flag in zip(units, chosen, strict=True) if flag]))
        others = iter(no([unit for unit, flag in zip(units, chosen, strict=True) if not flag]))
        return [next(taken) if flag else next(others) for flag in chosen]

    def _name(self, node: Name, units: list[Unit]) -> Column:
        if node.name == GROUP:
            return [unit.group for unit in units]
        symbol = self.mechanism.symbols[node.name]
        if not isinstance(symbol, Attribute) and span_of(symbol) != self._context.span:
            return self._one_by_one(node, units)
        if not isinstance(symbol, Formula):
            column = self._inputs(node.name, units)
            if any(value is None for value in column):
                raise FormulaError
            return column
        column = self._formula(node.name, units)
        if node.name in self.mechanism.line_symbols:
            return [round_to(amount, 2, self._evaluator.rounding) for amount in column]
        return column

    def _require_scope(self, name: str, units: list[Unit]) -> None:
        scope = scope_of(self.mechanism.symbols[name])
        if scope in self.mechanism.declaration.groups and any(
            unit.group != scope for unit in units
        ):
            raise FormulaError

    def _formula(self, name: str, units: list[Unit]) -> Column:
        known = self._columns.get(name)
        if known is None or known[0] is not units:
            self._require_scope(name, units)
            formula, expression = (
                self.mechanism.declaration.formulas[name],
                self._evaluator.expressions[name],
            )
            applies = self._column(formula.guard, units) if formula.guard else [True]
            idle = Fraction(0) if formula.kind.is_numeric else False
            column = self._either(
                applies, units, lambda us: self._column(expression, us), lambda us: [idle] * len(us)
            )
            known = self._columns[name] = units, column
        return known[1]

    def _inputs(self, name: str, units: list[Unit]) -> Column:
        self._require_scope(name, units)
        symbol, case = self.mechanism.symbols[name], self._evaluator.case
        assert isinstance(symbol, Attribute | Measurement)
        default = symbol.default_value()
        if isinstance(symbol, Attribute):
            return [unit.attributes.get(name, default) for unit in units]
        given, month = case.measurements, case.month
        usual = given.get(Ref(name, EVERY_UNIT, month))
        column = []
        for unit in units:
            key = name, given.get(Ref(name, unit.id, month), usual)
            if key not in self._read:
                self._read[key] = default if key[1] in (None, "") else symbol.read_stored(key[1])
            column.append(self._read[key])
        return column
