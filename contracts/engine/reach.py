"""Which periods of each symbol a statement can read, whatever the values turn out to be."""

from collections import defaultdict
from datetime import date
from fractions import Fraction

from contracts.engine.budget import SPARE_STEPS
from contracts.engine.case import Case
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import FUNCTIONS
from contracts.engine.mechanism import span_of
from contracts.engine.schema import Formula, RecordFormula
from contracts.engine.syntax import Call, Literal, Name, Node, children
from portal.dates import add_months


def periods_read(case: Case) -> dict[str, set[date]]:
    """A number of months that is not written as a constant is not followed, nor is endless nesting."""
    expressions = Evaluator(case).expressions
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
            if isinstance(symbol, Formula) and start not in found[node.name]:
                pending += [
                    (n, start, span_of(symbol)) for n in (expressions[node.name], symbol.guard) if n
                ]
            found[node.name].add(start)
        elif isinstance(node, Name) and (field := case.mechanism.fields.get(node.name)):
            if isinstance(field, RecordFormula):
                pending.append((field.expression, month, span))
        elif isinstance(node, Call) and FUNCTIONS[node.function].first in ("monthly", "shifted"):
            pending += [(node.arguments[0], *when) for when in _months(node, month, span)]
        else:
            pending += [(child, month, span) for child in children(node)]
    return found


def _months(call: Call, month: date, span: int) -> list[tuple[date, int]]:
    given = call.arguments[1] if call.arguments[1:] else None
    is_constant = (
        isinstance(given, Literal) and isinstance(given.value, Fraction) and given.value <= 600
    )
    count = int(given.value) if isinstance(given, Literal) and is_constant else span
    if FUNCTIONS[call.function].first == "monthly":
        return [(add_months(month, span - count + n), 1) for n in range(count)]
    return [(add_months(month, -count if call.function == "ANTERIOR" else count), span)]
