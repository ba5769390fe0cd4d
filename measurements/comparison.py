"""What differs between two sets of a report's values, row by row and in reais."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from contracts.engine.batch import Totals
from contracts.engine.evaluator import Evaluator
from contracts.engine.statement import calculate_lines
from contracts.engine.values import Stored
from contracts.grid import Cell
from measurements.calculator import Calculator, Values
from portal.numbers import to_centavos

# A row with no line of its own takes a whole calculation to price. This bounds rows times values.
MAX_REPRICED_VALUES = 500_000


def same_value(cell: Cell, one: Stored | None, other: Stored | None) -> bool:
    return (one or False) == (other or False) if cell.is_checkbox else one == other


def amounts_by_unit(calculator: Calculator, values: Values) -> tuple[Counter[str], bool]:
    """Centavos of the lines that can be calculated (the contract's under ""), and whether all can."""
    case = calculator.trial(values).case
    if (quick := Totals(case).by_unit(case.month)) is not None:
        return Counter(quick), True
    lines, errors = calculate_lines(Evaluator(case))
    amounts: Counter[str] = Counter()
    for line in lines:
        amounts[line.ref.unit or ""] += to_centavos(line.amount)
    return amounts, not errors


def compare(
    calculator: Calculator,
    before: Values,
    after: Values,
    reasons: Mapping[str, str],
    cells: Mapping[str, Cell],
) -> list[dict[str, Any]]:
    """Plain data. A row's `effect` is None where the totals cannot be calculated, or not in time."""
    rows: dict[str, list[Cell]] = {}
    for item, cell in cells.items():
        if not same_value(cell, before.get(item), after.get(item)):
            rows.setdefault(cell.row, []).append(cell)
    if not rows:
        return []
    calculator = calculator.without_rulings()
    # What only `after` has, such as the verifier's own measurements, is no difference.
    common = {item: value for item, value in after.items() if item not in cells}
    start = {**before, **common}
    (old, _), (new, _) = amounts_by_unit(calculator, start), amounts_by_unit(calculator, after)
    old_total = calculator.total(start)
    unpriced = sum(row not in old or row not in new for row in rows)
    prices_each = unpriced * len(after) <= MAX_REPRICED_VALUES

    def effect(row: str, changed: list[Cell]) -> int | None:
        if changed[0].unit and row in old and row in new:
            return new[row] - old[row]
        if old_total is None or (changed[0].unit and not prices_each):
            return None
        total = calculator.total(
            {**start, **{cell.item: after[cell.item] for cell in changed if cell.item in after}}
        )
        return None if total is None else total - old_total

    return [
        {
            "row": row,
            "label": changed[0].unit.label if changed[0].unit else "Contrato",
            "cells": [
                {
                    "label": c.symbol.heading,
                    "before": c.shown(before.get(c.item)),
                    "after": c.shown(after.get(c.item)),
                }
                for c in changed
            ],
            "effect": effect(row, changed),
            "reason": reasons.get(row, "").strip(),
        }
        for row, changed in rows.items()
    ]
