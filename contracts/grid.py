"""The cells that a person fills in for one period, and the reading of what was typed in them."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from contracts.engine import values
from contracts.engine.case import Case
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import Unit
from contracts.engine.schema import CONTRACT, Measurement
from contracts.engine.syntax import Name, Node, walk
from contracts.engine.values import Kind, Ref, Stored


@dataclass(slots=True)
class Cell:
    ref: Ref
    symbol: Measurement
    unit: Unit | None
    required: bool
    # Not properties: one page asks for them thousands of times.
    item: str = field(init=False)
    row: str = field(init=False)
    is_checkbox: bool = field(init=False)

    def __post_init__(self) -> None:
        self.item, self.row = self.ref.item, self.unit.id if self.unit else self.ref.name
        self.is_checkbox = self.symbol.kind is Kind.YES_NO

    @property
    def row_label(self) -> str:
        return self.unit.label if self.unit else self.symbol.label

    @property
    def label(self) -> str:
        return f"{self.unit.label}: {self.symbol.label}" if self.unit else self.symbol.label

    @property
    def is_extra(self) -> bool:
        return self.symbol.optional and not self.required

    def as_typed(self, stored: Stored | None) -> str:
        if stored is None or stored is False:
            return ""
        return values.as_typed(self.symbol.kind, values.read_stored(self.symbol.kind, stored))

    def shown(self, stored: Stored | None) -> str:
        if stored is None:
            return "não" if self.is_checkbox else "—"
        return values.show(self.symbol.kind, values.read_stored(self.symbol.kind, stored))


@dataclass
class Reading:
    values: dict[str, Stored] = field(default_factory=dict)
    # By `Cell.item`.
    errors: dict[str, str] = field(default_factory=dict)
    blanks: list[Cell] = field(default_factory=list)


class Grid:
    def __init__(self, case: Case, month: date, wanted: Callable[[Measurement], bool]) -> None:
        self.case = case
        self.cells: dict[str, Cell] = {}
        evaluator = Evaluator(case)
        measurements = case.mechanism.declaration.measurements
        # Whether these are needed depends on what is typed in the same grid.
        conditional = {
            name for name, m in measurements.items() if _reads_report(evaluator, m.guard)
        }
        asked = {name: symbol for name, symbol in measurements.items() if wanted(symbol)}
        uniform = {name for name, symbol in asked.items() if not _reads_unit(evaluator, symbol)}
        # By measurement and group: whether it is required, or None where it does not apply.
        needs: dict[tuple[str, str | None], bool | None] = {}
        for unit in (None, *case.units.values()):
            group, unit_id = (unit.group, unit.id) if unit else (None, None)
            for name, symbol in asked.items():
                if not (unit.belongs_to(symbol.scope) if unit else symbol.scope == CONTRACT):
                    continue
                ref, key = Ref(name, unit_id, month), (name, group)
                if not evaluator.has_unit(ref):
                    continue
                if name in conditional:
                    needs[key] = False
                elif key not in needs or name not in uniform:
                    is_asked = applies(evaluator, symbol, ref)
                    needs[key] = is_required(evaluator, symbol, ref) if is_asked else None
                if (required := needs[key]) is not None:
                    cell = Cell(ref, symbol, unit, required)
                    self.cells[cell.item] = cell

    @cached_property
    def rows(self) -> dict[str, list[Cell]]:
        """The contract's own, then each group's units."""
        groups: dict[str, dict[str, list[Cell]]] = {}
        for cell in self.cells.values():
            rows = groups.setdefault(cell.unit.group if cell.unit else "", {})
            rows.setdefault(cell.row, []).append(cell)
        return {row: cells for rows in groups.values() for row, cells in rows.items()}

    def as_typed(self, stored: Mapping[str, Stored]) -> dict[str, str]:
        typed = dict.fromkeys(self.cells, "")
        for item, value in stored.items():
            if value is not False and item in typed:
                with suppress(ValueError):  # An amendment changed this measurement's kind.
                    typed[item] = self.cells[item].as_typed(value)
        return typed

    def read(self, typed: Mapping[str, str]) -> Reading:
        reading = Reading()
        # Most of a column holds the same few texts.
        known: dict[tuple[str, str], Stored] = {}
        for item, cell in self.cells.items():
            text = typed.get(item, "").strip() or ("não" if cell.is_checkbox else "")
            if not text:
                if cell.required:
                    reading.blanks.append(cell)
                continue
            key = (cell.ref.name, text)
            try:
                if key not in known:
                    known[key] = values.store(cell.symbol.kind, cell.symbol.read_typed(text))
                reading.values[item] = known[key]
            except ValueError as error:
                reading.errors[item] = str(error)
        return reading


def _reads_unit(evaluator: Evaluator, symbol: Measurement) -> bool:
    """Whether its conditions may differ between two units of a group."""
    shapes = evaluator.mechanism.shapes
    return any(
        isinstance(node, Name) and node.name in shapes and shapes[node.name][0] != CONTRACT
        for condition in (symbol.guard, symbol.required_when)
        if condition
        for _, node in walk(condition)
    )


def _reads_report(evaluator: Evaluator, node: Node | None) -> bool:
    pending = [node]
    seen: set[str] = set()
    while pending:
        tree = pending.pop()
        for name in {n.name for _, n in walk(tree) if isinstance(n, Name)} - seen if tree else ():
            seen.add(name)
            symbol = evaluator.mechanism.symbols.get(name)
            if isinstance(symbol, Measurement) and symbol.is_reported:
                return True
            pending.append(evaluator.expressions.get(name))
    return False


def applies(evaluator: Evaluator, symbol: Measurement, ref: Ref) -> bool:
    return evaluator.has_unit(ref) and holds(evaluator, symbol.guard, ref, otherwise=True)


def is_required(evaluator: Evaluator, symbol: Measurement, ref: Ref) -> bool:
    usually = not symbol.optional and symbol.default_value() is None
    return holds(evaluator, symbol.required_when, ref, otherwise=usually)


def holds(evaluator: Evaluator, condition: Node | None, ref: Ref, *, otherwise: bool) -> bool:
    """`otherwise` is the answer when there is no condition, or it cannot be told yet."""
    try:
        return (
            otherwise if condition is None else evaluator.holds(condition, evaluator.context(ref))
        )
    except EngineError:
        return otherwise
