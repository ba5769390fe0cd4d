"""Computes any value of a case, exactly and once."""

import copy
import operator
from collections.abc import Callable
from datetime import date, timedelta
from fractions import Fraction
from math import ceil
from typing import TYPE_CHECKING, Any, TypeVar, cast

from contracts.calendars import Calendar
from contracts.engine.budget import (
    ANNIVERSARY_STEPS,
    BITS_PER_STEP,
    TERM_STEPS,
    Budget,
    bits_of,
    steps_for,
)
from contracts.engine.case import EVERY_UNIT, Case
from contracts.engine.clocks import Clock
from contracts.engine.descent import descend
from contracts.engine.errors import (
    CalculationError,
    FormulaError,
    MissingValueError,
    TooMuchWorkError,
)
from contracts.engine.functions import (
    FUNCTIONS,
    MAX_MONTHS,
    Arguments,
    Context,
    Selection,
    whole_number,
)
from contracts.engine.indices import Readjusted
from contracts.engine.mechanism import Unit
from contracts.engine.powers import POWER_STEPS, fractional_power
from contracts.engine.schema import (
    CONTRACT,
    GROUP,
    Attribute,
    Formula,
    Input,
    Measurement,
    Parameter,
    RecordList,
)
from contracts.engine.syntax import Binary, Brackets, Call, Literal, Name, Node, render
from contracts.engine.values import TYPE_NAMES, Ref, Value
from portal.dates import months_between
from portal.numbers import round_to

if TYPE_CHECKING:
    from contracts.engine.records.table import Table

MAX_EXPONENT = 600
MAX_BITS = 100_000
MAX_DAY_SHIFT = 36_500

T = TypeVar("T")

COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq, "<>": operator.ne,
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_ARITHMETIC: dict[str, Callable[[Fraction, Fraction], Fraction]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
}  # fmt: skip


class Evaluator:
    def __init__(self, case: Case, balances: dict[Ref, Value | None] | None = None) -> None:
        """`balances` keeps the carried values for other periods of the same case, totals only."""
        self.case, self._balances = case, balances
        self.mechanism = case.mechanism
        self.rounding = case.rounding
        # Every value asked for so far; None is an input that was not given.
        self.known: dict[Ref, Value | None] = {}
        self.budget = Budget(case)
        self.readjusted: dict[Ref, Readjusted] = {}
        declared = self.mechanism.declaration
        self.expressions = self.mechanism.expressions_under(case.readings)
        self._reading_defaults: dict[str, str] = {}
        for name, reading in declared.readings.items():
            option = reading.options[case.readings.get(name, reading.default)]
            self._reading_defaults |= option.defaults

    def copy(self) -> "Evaluator":
        """For side questions, which must not count as something that the result needed."""
        twin = copy.copy(self)
        twin.known, twin.readjusted = dict(self.known), dict(self.readjusted)
        twin.budget = copy.copy(self.budget)
        return twin

    def units_in(self, scope: str) -> list[Unit]:
        return [unit for unit in self.case.units.values() if unit.belongs_to(scope)]

    def terms_in(self, scope: str, context: Context, term: Node | None) -> list[Unit]:
        """The units that a sum, a mean or a count runs over."""
        closes = isinstance(term, Name) and term.name in self.mechanism.closing_symbols
        units = [
            unit
            for unit in self.units_in(scope)
            if closes or unit.is_present(context.month, context.span)
        ]
        self.budget.spend(len(self.case.units) // TERM_STEPS)
        self.spend(len(units))
        return units

    def table(self, name: str, month: date) -> "Table":
        """The list of the period that holds `month`."""
        return cast("Table", self.value(self.ref(name, Context(None, month, 1))))

    def select(
        self, name: str, terms: Arguments, conditions: Arguments, context: Context
    ) -> Selection:
        return self.table(name, context.month).select(self, terms, conditions, context.unit)

    def clock(self, name: str, context: Context) -> Clock:
        from contracts.engine.records.source import closed_days

        hours = self.mechanism.declaration.working_hours[name]
        if hours.runs_on_closed_days:
            return Clock(hours.week)
        return Clock(hours.week, closed_days(self.case, context.month))

    def calendar(self, years: range) -> Calendar:
        return Calendar(self.case.closed_days(years))

    def spend(self, terms: int) -> None:
        self.budget.spend(terms * TERM_STEPS)

    def operate(self, left: Value, sign: str, right: Value) -> Value:
        return operate(left, sign, right, self.budget)

    def has_unit(self, ref: Ref) -> bool:
        if ref.unit is None or ref.month is None or ref.name in self.mechanism.closing_symbols:
            return True
        return self.case.units[ref.unit].is_present(ref.month, self.mechanism.shapes[ref.name][1])

    def ref(self, name: str, context: Context) -> Ref:
        scope, span, is_attribute = self.mechanism.shapes[name]
        unit_id = None
        if scope != CONTRACT:
            if context.unit is None or not context.unit.belongs_to(scope):
                raise FormulaError(f"{name} só existe para o grupo {scope}.")
            unit_id = context.unit.id
        if is_attribute and context.unit and name not in context.unit.dated:
            return Ref(name, unit_id)
        return Ref(
            name,
            unit_id,
            context.month if span == 1 else self.case.period_start(context.month, span),
        )

    def context(self, ref: Ref) -> Context:
        unit = self.case.units[ref.unit] if ref.unit else None
        return Context(unit, ref.month or self.case.month, self.mechanism.shapes[ref.name][1])

    def value(self, ref: Ref) -> Value:
        found = self.find(ref)
        if found is None:
            what = "a lista" if ref.name in self.mechanism.declaration.lists else "o valor de"
            raise MissingValueError(f"Falta {what} {self.case.describe(ref)}.", [ref])
        return found

    def find(self, ref: Ref) -> Value | None:
        if ref not in self.known:
            if ref.name in self.mechanism.carried:
                descend(ref, self._settle_balance)
            else:
                self._settle(ref)
        return self.known[ref]

    def _settle(self, ref: Ref) -> None:
        try:
            found = self._resolve(ref)
            self.known[ref] = self._sampled(ref, found) if self.case.is_sample else found
        except (FormulaError, ValueError, OverflowError) as error:
            raise CalculationError(f"{self.case.describe(ref)}: {error}") from None
        except TooMuchWorkError as error:
            if error.place or type(self.mechanism.symbols[ref.name]) is not Formula:
                raise
            raise TooMuchWorkError(self.case.describe(ref)) from None
        except RecursionError:
            raise CalculationError("Há fórmulas demais, uma dependendo da outra.") from None

    def _settle_balance(self, ref: Ref) -> None:
        if ref.month and months_between(ref.month, self.case.month) > MAX_MONTHS:
            raise CalculationError(
                f"{ref.name} recua mais de {MAX_MONTHS} meses sem chegar ao começo do saldo. "
                "Confira a condição que marca o seu primeiro período."
            )
        if self._balances is None:
            self._settle(ref)
        elif ref in self._balances:
            self.known[ref] = self._balances[ref]
        else:
            self._settle(ref)
            self._balances[ref] = self.known[ref]

    def applies(self, ref: Ref) -> bool:
        """False where `somente_se` makes a formula zero, or a measurement unnecessary."""
        symbol = self.mechanism.symbols[ref.name]
        if type(symbol) is not Formula and type(symbol) is not Measurement:
            return True
        return self.has_unit(ref) and (
            symbol.guard is None or self.holds(symbol.guard, self.context(ref))
        )

    def holds(self, condition: Node, context: Context) -> bool:
        try:
            return self.expect(bool, condition, context)
        except (FormulaError, OverflowError) as error:
            raise CalculationError(f"Condição “{render(condition)}”: {error}") from None

    def _sampled(self, ref: Ref, found: Value | None) -> Value | None:
        symbol = self.mechanism.symbols[ref.name]
        if not isinstance(symbol, Input) or not (
            found is None or (found is False and isinstance(symbol, Measurement))
        ):
            return found
        if symbol.example:
            return self.evaluate(symbol.example, self.context(ref))
        return symbol.usual_example() if found is None else found

    def _resolve(self, ref: Ref) -> Value | None:
        symbol = self.mechanism.symbols[ref.name]
        # By exact type: isinstance on a pydantic model is several times slower.
        if type(symbol) is Formula:
            return self._compute(ref, symbol)
        if type(symbol) is Attribute:
            unit = self.case.units[ref.unit or ""]
            usual = unit.attributes.get(ref.name, symbol.default_value())
            return (
                _in_force(unit.dated[ref.name], ref.month, usual)
                if ref.name in unit.dated
                else usual
            )
        if type(symbol) is Measurement:
            raw = self.case.measurements.get(ref, ...)
            if raw is ...:
                raw = self.case.measurements.get(Ref(ref.name, EVERY_UNIT, ref.month))
            return symbol.default_value() if raw in (None, "") else symbol.read_stored(raw)
        if type(symbol) is RecordList:
            # Most calculations have no list, and start sooner without these modules.
            from contracts.engine.records.table import table_of

            return table_of(self.case, ref)
        assert isinstance(symbol, Parameter)
        text = self._reading_defaults.get(ref.name)
        usual = symbol.default_value() if text is None else symbol.read_typed(text)
        return self._readjust(
            ref, _in_force(self.case.parameters.get(ref.name, []), ref.month, usual)
        )

    def _readjust(self, ref: Ref, stated: Value | None) -> Value | None:
        """An amended value is taken as current in its first month: only later anniversaries count."""
        readjustment = self.case.readjustment_of(ref.name)
        if not (readjustment and ref.month and isinstance(stated, Fraction)):
            return stated
        starts = [
            start for start, _ in self.case.parameters.get(ref.name, []) if start <= ref.month
        ]
        anniversaries = readjustment.anniversaries(max(starts, default=date.min), ref.month)
        places = self.mechanism.declaration.parameters[ref.name].places
        self.readjusted[ref] = Readjusted.of(
            stated, anniversaries, self.rounding, places, readjustment.fixed_share
        )
        self.budget.spend(ANNIVERSARY_STEPS * len(self.readjusted[ref].steps))
        return self.readjusted[ref].value

    def _compute(self, ref: Ref, formula: Formula) -> Value:
        if ref in self.case.overrides:
            result = self.case.overrides[ref].value
        elif self.applies(ref):
            wanted = formula.kind.python_type
            result = self.expect(wanted, self.expressions[ref.name], self.context(ref))
        else:
            result = Fraction(0) if formula.kind.is_numeric else False
        if ref.name in self.mechanism.line_symbols and isinstance(result, Fraction):
            return round_to(result, 2, self.rounding)
        return result

    def expect(self, wanted: type[T], node: Node, context: Context) -> T:
        found = self.evaluate(node, context)
        if not isinstance(found, wanted):
            raise FormulaError(
                f"“{render(node)}” deveria ser {TYPE_NAMES[wanted]}, "
                f"mas é {TYPE_NAMES[type(found)]}."
            )
        return found

    def optional(self, node: Node, context: Context) -> Value | None:
        if type(node) is Name and node.name != GROUP:
            return self.find(self.ref(node.name, context))
        return self.evaluate(node, context)

    def evaluate(self, node: Node, context: Context) -> Value:
        self.budget.spend(1)
        if type(node) is Name:
            if node.name == GROUP and context.unit:
                return context.unit.group
            return self.value(self.ref(node.name, context))
        if isinstance(node, Binary):
            left, right = self.evaluate(node.left, context), self.evaluate(node.right, context)
            return operate(left, node.operator, right, self.budget)
        if isinstance(node, Literal):
            return node.value
        if isinstance(node, Call):
            return FUNCTIONS[node.function].apply(self, node.arguments, context)
        if isinstance(node, Brackets):
            return self.evaluate(node.inner, context)
        if isinstance(node, Name):
            raise FormulaError(f"{render(node)} tem um valor em cada registro.")
        return -self.expect(Fraction, node.operand, context)


def _in_force(
    changes: list[tuple[date, Value | None]], month: date | None, usual: Value | None
) -> Value | None:
    found = next((v for start, v in reversed(changes) if month is None or start <= month), None)
    return usual if found is None else found


def operate(left: Value, sign: str, right: Value, budget: Budget | None = None) -> Value:
    if type(left) is Fraction and type(right) is Fraction:
        return _on_numbers(left, sign, right, budget)
    same_type = type(left) is type(right)
    if sign in COMPARISONS:
        if same_type and (sign in ("=", "<>") or isinstance(left, date)):
            return COMPARISONS[sign](left, right)
    elif isinstance(left, date) and isinstance(right, date) and sign == "-":
        return Fraction((left - right).days)
    elif isinstance(left, date) and isinstance(right, Fraction) and sign in "+-":
        days = whole_number(right, -MAX_DAY_SHIFT, MAX_DAY_SHIFT, "O número de dias")
        return left + timedelta(days=days if sign == "+" else -days)
    raise FormulaError(
        f"Não é possível usar “{sign}” entre {TYPE_NAMES[type(left)]} e {TYPE_NAMES[type(right)]}."
    )


def _on_numbers(left: Fraction, sign: str, right: Fraction, budget: Budget | None) -> Value:
    exponent = ceil(abs(right)) if sign == "^" else 1
    if exponent > MAX_EXPONENT:
        raise FormulaError(f"O expoente deve ser um número de -{MAX_EXPONENT} a {MAX_EXPONENT}.")
    bits = bits_of(left) * exponent + bits_of(right)
    if budget and bits >= BITS_PER_STEP:
        budget.spend(steps_for(min(bits, 2 * MAX_BITS)))
    if sign in COMPARISONS:
        return COMPARISONS[sign](left, right)
    if bits > MAX_BITS:
        raise FormulaError("O resultado tem algarismos demais.")
    if sign == "^" and right.denominator != 1:
        if budget:
            budget.spend(POWER_STEPS)
        return fractional_power(left, right)
    try:
        return left ** int(right) if sign == "^" else _ARITHMETIC[sign](left, right)
    except ZeroDivisionError:
        raise FormulaError("Divisão por zero.") from None
