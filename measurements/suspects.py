"""Values that are allowed but deserve a second look. They never block."""

from fractions import Fraction
from statistics import median

from contracts.engine import values as forms
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.rules import broken_rules
from contracts.engine.values import Kind
from contracts.grid import Cell, Grid
from measurements.calculator import Calculator, Values
from measurements.selectors import earlier_values

HISTORY = 3
PERCENTAGE_POINTS = Fraction(10, 100)
SHARE_OF_RANGE = Fraction(1, 4)
SHARE_OF_USUAL = Fraction(1, 2)


def suspect_values(calculator: Calculator, grid: Grid, values: Values) -> list[str]:
    history = [found for _, found in earlier_values(calculator.report, HISTORY)]
    cells = [c for item, c in grid.cells.items() if c.symbol.kind.is_numeric and item in values]
    warnings = []
    is_copy = history and all(history[0].get(cell.item) == values[cell.item] for cell in cells)
    if is_copy and any(Fraction(str(values[cell.item])) for cell in cells):
        warnings.append(
            "Todos os números são iguais aos do período anterior. Confira se foram atualizados."
        )
    for cell in cells:
        past = [
            Fraction(str(found[cell.item]))
            for found in history
            if isinstance(found.get(cell.item), str)
        ]
        value = Fraction(str(values[cell.item]))
        if past and _is_jump(cell, value, median(past)):
            usual = forms.show(cell.symbol.kind, median(past), brief=True)
            warnings.append(
                f"{cell.label} é {cell.shown(values[cell.item])}; nos últimos períodos, era cerca de {usual}."
            )
    try:
        evaluator = Evaluator(calculator.trial(values).case)
        warnings += broken_rules(
            evaluator, [cell.ref for cell in cells], calculator.mechanism.declaration.alerts
        )
    except EngineError:
        pass  # The calculation reports it.
    return warnings


def _is_jump(cell: Cell, value: Fraction, usual: Fraction) -> bool:
    symbol, distance = cell.symbol, abs(value - usual)
    if symbol.kind is Kind.PERCENT:
        return distance >= PERCENTAGE_POINTS
    if symbol.minimum is not None and symbol.maximum is not None:
        return distance > SHARE_OF_RANGE * (symbol.maximum - symbol.minimum)
    return bool(usual) and distance > SHARE_OF_USUAL * abs(usual)
