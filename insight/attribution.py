"""Splits the difference between two statements by cause, so that the parts add up to it.

It starts from the later period with all of the earlier one's inputs, and puts the later period's
own back, one cause at a time. Each part is what its step changed, so the order matters a little.
"""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date

from contracts.engine.case import Case
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import span_of
from contracts.engine.schema import Measurement, Parameter, RecordList
from contracts.engine.statement import calculate_lines
from contracts.engine.values import Ref, Value
from portal import dates
from portal.numbers import to_centavos

TIME = "Obras aceitas, unidades e passagem do tempo"
READINGS, OVERRIDES = "Leituras do anexo e arredondamento", "Valores fixados por acordo ou decisão"
MAX_UNITS = 5


@dataclass
class Part:
    label: str
    centavos: int
    # The units that moved most in this step.
    units: list[tuple[str, int]]


class _Blend(Evaluator):
    def __init__(self, case: Case, earlier: Evaluator, borrowed: set[str]) -> None:
        super().__init__(case)
        self.earlier, self.borrowed = earlier, borrowed

    def _resolve(self, ref: Ref) -> Value | None:
        old = self.earlier.case
        if ref.name in self.borrowed and ref.month and (ref.unit is None or ref.unit in old.units):
            month = dates.add_months(ref.month, dates.months_between(self.case.month, old.month))
            wanted = self._earlier_ref(ref, month)
            if wanted and (value := self.earlier.known[wanted]) is not None:
                return value
        return super()._resolve(ref)

    def _earlier_ref(self, ref: Ref, month: date) -> Ref | None:
        """The value that played this one's part before: for a longer period, the one it then read."""
        same = ref._replace(month=month)
        if span_of(self.mechanism.symbols[ref.name]) == 1:
            return same if same in self.earlier.known else None
        read = [
            r
            for r in self.earlier.known
            if r[:2] == ref[:2] and r.month and ref.month and r.month <= ref.month
        ]
        return (
            ref
            if ref in read
            else max(read, key=lambda r: r.month or dates.BEGINNING, default=None)
        )


def _amounts(evaluator: Evaluator) -> Counter[str] | None:
    try:
        lines, errors = calculate_lines(evaluator)
    except EngineError:
        return None
    amounts: Counter[str] = Counter()
    for line in lines:
        amounts[line.unit.label if line.unit else ""] += to_centavos(line.worth)
    return None if errors else amounts


def split_difference(earlier: Case, later: Case) -> list[Part]:
    before = Evaluator(earlier)
    level = _amounts(before) or Counter()
    old = earlier.mechanism.symbols
    symbols = {
        name: symbol
        for name, symbol in later.mechanism.symbols.items()
        if isinstance(symbol, Parameter | Measurement | RecordList)
        and name in old
        and old[name].kind is symbol.kind
    }
    readings = {
        n: o
        for n, o in earlier.readings.items()
        if n in later.mechanism.declaration.readings
        and o in later.mechanism.declaration.readings[n].options
    }
    start = replace(later, readings=readings, rounding=earlier.rounding, overrides={}, rulings={})
    names = list(symbols)
    steps = [(TIME, start, set(names))]
    for position, (name, symbol) in enumerate(symbols.items(), start=1):
        label = (
            f"{symbol.label} (reajuste ou aditivo)"
            if isinstance(symbol, Parameter)
            else symbol.label
        )
        if any(ref.name == name for ref in before.known):
            steps.append((label, start, set(names[position:])))
    steps += [
        (READINGS, replace(later, overrides={}, rulings={}), set()),
        (OVERRIDES, later, set()),
    ]
    parts, skipped = [], []
    for label, case, borrowed in steps:
        amounts = _amounts(_Blend(case, before, borrowed))
        if amounts is None:  # This mixture cannot be calculated; its effect joins the next step's.
            skipped.append(label)
            continue
        moved = {
            unit: amounts[unit] - level[unit]
            for unit in {*amounts, *level}
            if amounts[unit] != level[unit]
        }
        if moved:
            largest = sorted(
                ((u, c) for u, c in moved.items() if u), key=lambda item: (-abs(item[1]), item[0])
            )[:MAX_UNITS]
            parts.append(Part(" e ".join([*skipped, label]), sum(moved.values()), largest))
        level, skipped = amounts, []
    return parts
