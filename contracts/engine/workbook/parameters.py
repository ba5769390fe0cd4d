"""A parameter is one input cell for as long as its stated value holds, then its readjustments."""

from datetime import date

from contracts.engine.evaluator import Evaluator
from contracts.engine.indices import Anniversary, Measure, Point, Ratio, Readjustment
from contracts.engine.schema import Parameter
from contracts.engine.values import Kind, Ref
from contracts.engine.workbook.cells import Cell, Heading, Place, Plan
from contracts.engine.workbook.rounding import rounded
from portal.numbers import decimal_text


def parameter_place(plan: Plan, evaluator: Evaluator, ref: Ref, symbol: Parameter) -> Place:
    value, readjusted = evaluator.find(ref), evaluator.readjusted.get(ref)
    changes = evaluator.case.parameters.get(ref.name, [])
    start = max(
        (first for first, _ in changes if first <= (ref.month or date.max)), default=date.min
    )
    place = Place((ref.name, start), None)
    period = f"desde {start:%m/%Y}" if start.year > 1900 else ""
    heading = Heading(symbol.label, symbol.kind, ref.name, period, symbol.clause)
    plan.put(place, heading, Cell(readjusted.stated if readjusted else value))
    readjustment, stated = evaluator.case.readjustment_of(ref.name), place
    for anniversary, result in readjusted.steps if readjusted else ():
        if readjustment and anniversary.factor is not None:
            before, factor = plan.mention(place), _factor(plan, readjustment, anniversary)
            exact = f"{before}*({factor})"
            if readjustment.fixed_share:
                fixed = f"{plan.mention(stated)}*{decimal_text(readjustment.fixed_share)}"
                exact = f"{fixed}+({before}-{fixed})*({factor})"
            formula = rounded(exact, evaluator.rounding, result, str(symbol.places))
            place = Place((ref.name, start, anniversary.effective_from), None)
            since = f"reajustado em {anniversary.effective_from:%m/%Y}"
            plan.put(place, heading._replace(period=since), Cell(result, formula))
    return place


def _factor(plan: Plan, readjustment: Readjustment, anniversary: Anniversary) -> str:
    whole = "+".join(
        f"{decimal_text(anniversary.basket[name])}*{_ratio(plan, readjustment, name, ratio)}"
        for name, ratio in anniversary.ratios.items()
    )
    share = readjustment.passed_on
    return whole if share == 1 else f"1+{decimal_text(share)}*({whole}-1)"


def _ratio(plan: Plan, readjustment: Readjustment, name: str, ratio: Ratio) -> str:
    def figure(point: Point) -> str:
        place = Place((name, point), None)
        heading = Heading(f"{name}, {point[0].label}", Kind.NUMBER, period=f"{point[1]:%m/%Y}")
        plan.put(place, heading, Cell(readjustment.indices[name].values[point]))
        return plan.mention(place)

    if ratio.points[0][0] is Measure.NUMBER:
        return "/".join(map(figure, ratio.points))
    return "*".join(f"(1+{figure(point)}/100)" for point in ratio.points)
