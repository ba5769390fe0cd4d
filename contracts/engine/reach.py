"""Which periods of each symbol a statement can read, whatever the values turn out to be."""

from collections import defaultdict
from datetime import date
from fractions import Fraction

from contracts.engine.budget import SPARE_STEPS
from contracts.engine.case import Case
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import FUNCTIONS, MAX_MONTHS, Context
from contracts.engine.mechanism import span_of
from contracts.engine.schema import GROUP, Formula, RecordFormula
from contracts.engine.syntax import Call, Literal, Name, Node, children
from portal.dates import add_months, months_between


def periods_read(case: Case) -> dict[str, set[date]]:
    """A number of months that is not written as a constant is not followed, nor is endless nesting."""
    evaluator = Evaluator(case)
    expressions = evaluator.expressions
    starts = _Starts(evaluator)
    found: dict[str, set[date]] = defaultdict(set)
    lines = case.mechanism.declaration.components[case.component].lines
    pending: list[tuple[Node, date, int]] = [(Name(line.symbol), case.month, 1) for line in lines]
    seen, steps = set(), 0
    while pending and (steps := steps + 1) < SPARE_STEPS:
        node, month, span = place = pending.pop()
        if place in seen:
            continue
        seen.add(place)
        if isinstance(node, Name) and (symbol := case.mechanism.symbols.get(node.name)):
            start = case.period_start(month, span_of(symbol))
            if (
                isinstance(symbol, Formula)
                and start not in found[node.name]
                and not starts.ends_balance(node.name, start)
            ):
                pending += [
                    (n, start, span_of(symbol)) for n in (expressions[node.name], symbol.guard) if n
                ]
            found[node.name].add(start)
        elif isinstance(node, Name) and (field := case.mechanism.fields.get(node.name)):
            if isinstance(field, RecordFormula):
                pending.append((field.expression, month, span))
        elif isinstance(node, Call) and FUNCTIONS[node.function].first in ("monthly", "shifted"):
            pending += [(node.arguments[0], *when) for when in _months(node, month, span)]
        elif isinstance(node, Call) and (branch := starts.branch_taken(node, month, span)):
            pending.append((branch, month, span))
        else:
            pending += [(child, month, span) for child in children(node)]
    return found


class _Starts:
    """A carried balance is followed only as far as the contract's own data say that it goes."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator, self.case, self.mechanism = evaluator, evaluator.case, evaluator.mechanism
        self._fixed = {(ref.name, ref.month) for ref in self.case.overrides if ref.unit is None}

    def ends_balance(self, name: str, month: date) -> bool:
        if name not in self.mechanism.carried:
            return False
        formula = self.mechanism.declaration.formulas[name]
        return (
            (name, month) in self._fixed
            or months_between(month, self.case.month) > MAX_MONTHS
            or bool(
                formula.guard and self._answers(formula.guard, month, span_of(formula)) == {False}
            )
        )

    def branch_taken(self, call: Call, month: date, span: int) -> Node | None:
        if call.function != "SE" or not self.mechanism.carried:
            return None
        answers = self._answers(call.arguments[0], month, span)
        return call.arguments[1 if answers.pop() else 2] if len(answers) == 1 else None

    def _answers(self, condition: Node, month: date, span: int) -> set[bool]:
        """Of every unit. None where a measurement could change one."""
        declared = self.mechanism.declaration
        names = self.mechanism.names_behind([condition], self.evaluator.expressions)
        if not names.isdisjoint((*declared.measurements, *declared.lists, *self.mechanism.carried)):
            return set()
        is_by_unit = GROUP in names or not names.isdisjoint(declared.attributes)
        units = self.case.units.values() if is_by_unit else [None]
        try:
            return {self.evaluator.holds(condition, Context(unit, month, span)) for unit in units}
        except EngineError:
            return set()


def _months(call: Call, month: date, span: int) -> list[tuple[date, int]]:
    given = call.arguments[1] if call.arguments[1:] else None
    is_constant = (
        isinstance(given, Literal) and isinstance(given.value, Fraction) and given.value <= 600
    )
    count = int(given.value) if isinstance(given, Literal) and is_constant else span
    if FUNCTIONS[call.function].first == "monthly":
        return [(add_months(month, span - count + n), 1) for n in range(count)]
    return [(add_months(month, -count if call.function == "ANTERIOR" else count), span)]
