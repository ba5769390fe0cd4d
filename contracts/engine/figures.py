"""The numbers behind a statement's charts, as the mechanism declares them."""

from fractions import Fraction
from typing import Any

from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Context
from contracts.engine.indicators import indicator_figures
from contracts.engine.presentation import RULINGS
from contracts.engine.schema import PERIOD_MONTHS, Gauge, Waterfall
from contracts.engine.statement import Statement
from portal.numbers import decimal_text, round_to, to_centavos

# The waterfall's last step, which makes it add up.
REMAINDER = "Arredondamento e outros"

Data = dict[str, Any]


def chart_figures(statement: Statement) -> Data:
    case, evaluator = statement.case, statement.evaluator.copy()
    context = Context(None, case.month, PERIOD_MONTHS[statement.component.period])
    rules = [rule for rule in case.mechanism.reports.values() if rule.component == case.component]
    gauges = [_gauge(evaluator, gauge, context) for rule in rules for gauge in rule.gauges]
    figures: Data = {"gauges": [gauge for gauge in gauges if gauge["rows"]]}
    figures["indicators"] = indicator_figures(evaluator)
    if fall := statement.component.waterfall:
        figures |= _waterfall(evaluator, fall, context, statement)
    return figures


def _number(evaluator: Evaluator, name: str, context: Context) -> Fraction | None:
    try:
        ref = evaluator.ref(name, context)
        value = evaluator.find(ref) if evaluator.applies(ref) else None
    except EngineError:
        return None
    return value if isinstance(value, Fraction) else None


def _waterfall(
    evaluator: Evaluator, fall: Waterfall, context: Context, statement: Statement
) -> Data:
    def centavos(name: str, where: Context) -> int:
        return to_centavos(round_to(_number(evaluator, name, where) or Fraction(0), 2))

    symbols = evaluator.mechanism.symbols
    maximum, total = centavos(fall.maximum, context), to_centavos(statement.total)
    steps: list[list[Any]] = [[symbols[name].label, centavos(name, context)] for name in fall.steps]
    steps.append([RULINGS, sum(to_centavos(ruling.amount) for ruling in statement.rulings)])
    steps.append([REMAINDER, total - maximum - sum(amount for _, amount in steps)])
    units = evaluator.case.units.values() if fall.loss else ()
    losses = [[unit.label, abs(centavos(fall.loss, context._replace(unit=unit)))] for unit in units]
    return {
        "maximum": maximum,
        "maximum_label": symbols[fall.maximum].label,
        "steps": [step for step in steps if step[1]],
        "total": total,
        "losses": [loss for loss in losses if loss[1]],
    }


def _gauge(evaluator: Evaluator, gauge: Gauge, context: Context) -> Data:
    symbols = evaluator.mechanism.symbols
    names = [band.limit for band in gauge.bands[:-1]]
    rows = []
    for unit in evaluator.case.units.values():
        value, *limits = (
            _number(evaluator, n, context._replace(unit=unit)) for n in (gauge.value, *names)
        )
        known = [decimal_text(limit) for limit in limits if limit is not None]
        if len(known) == len(limits):
            rows.append(
                {
                    "label": unit.label,
                    "value": None if value is None else decimal_text(value),
                    "limits": known,
                }
            )
    return {
        "title": gauge.label,
        "headings": [symbols[name].heading for name in (gauge.value, *names)],
        "bands": [{"label": band.label, "colour": band.colour} for band in gauge.bands],
        "rows": rows,
    }
