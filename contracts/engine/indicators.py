"""A report's indicators against their targets, as plain data."""

from fractions import Fraction
from typing import Any

from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Context
from contracts.engine.schema import CONTRACT, PERIOD_MONTHS, Indicator
from contracts.engine.syntax import Name, Node
from contracts.engine.values import Kind
from portal.numbers import decimal_text

Data = dict[str, Any]


def indicator_figures(evaluator: Evaluator) -> list[Data]:
    """Where a report declares none, they are its measurements that are numbers, with no target."""
    mechanism, found = evaluator.mechanism, list[Data]()
    for period, rule in mechanism.reports.items():
        if rule.component == evaluator.case.component:
            measured = [
                Indicator.model_validate({"valor": name})
                for name, m in mechanism.declaration.measurements.items()
                if m.period == period and m.kind.is_numeric and m.kind is not Kind.MONEY
            ]
            figures = (_figure(evaluator, i, period) for i in rule.indicators or measured)
            found += filter(None, figures)
    return found


def _number(evaluator: Evaluator, node: Node | None, context: Context) -> Fraction | None:
    try:
        if node is None or (
            isinstance(node, Name) and not evaluator.applies(evaluator.ref(node.name, context))
        ):
            return None
        value = evaluator.optional(node, context)
    except EngineError:
        return None
    return value if isinstance(value, Fraction) else None


def _figure(evaluator: Evaluator, indicator: Indicator, period: str) -> Data | None:
    """Of units, the plain mean, and how many of them met their own target."""
    symbol = evaluator.mechanism.symbols[indicator.value]
    scope, span = evaluator.mechanism.shapes[indicator.value][0], PERIOD_MONTHS[period]
    nodes, rows = (Name(indicator.value), indicator.least, indicator.most), []
    for unit in [None] if scope == CONTRACT else evaluator.units_in(scope):
        context = Context(unit, evaluator.case.month, span)
        value, least, most = (_number(evaluator, node, context) for node in nodes)
        if value is not None:
            rows.append((value, least, most))
    if not rows:
        return None

    def mean(column: int) -> str | None:
        known = [number for row in rows if (number := row[column]) is not None]
        return decimal_text(sum(known, Fraction(0)) / len(known), 0, 12) if known else None

    return {
        "name": indicator.value,
        "label": symbol.label,
        "clause": symbol.clause,
        "kind": symbol.kind.value,
        "value": mean(0),
        "least": mean(1),
        "most": mean(2),
        "units": 0 if scope == CONTRACT else len(rows),
        "met": sum(
            (least is None or value >= least) and (most is None or value <= most)
            for value, least, most in rows
        ),
    }
