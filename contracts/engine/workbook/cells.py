"""The cells of a workbook, before they have addresses."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from contracts.engine.tables import Lookup
from contracts.engine.values import Kind, Value

MARK = "\0"
# Shown in place of an error, in a cell that this case neither needs nor could compute.
NOT_NEEDED = "não se aplica"


class Heading(NamedTuple):
    label: str
    kind: Kind
    name: str = ""
    period: str = ""
    clause: str = ""
    text: str = ""


@dataclass
class Cell:
    value: Value | None
    # Empty for an input.
    formula: str = ""


@dataclass
class Step:
    """One value of the contract (under the key None), or a column with one for each unit."""

    heading: Heading
    cells: dict[str | None, Cell] = field(default_factory=dict)


class Place(NamedTuple):
    step: Hashable
    unit: str | None


class Column(NamedTuple):
    """A step's cells for every unit."""

    step: Hashable


class ListColumn(NamedTuple):
    table: tuple[str, Lookup | tuple[date, ...]]
    offset: int


class RecordColumn(NamedTuple):
    """A column of a list's sheet: all of it, or its cell in the row being written."""

    sheet: str
    key: Hashable
    is_whole: bool = False


@dataclass
class SheetColumn:
    heading: Heading
    cells: Sequence[Value | None]
    # The same in every row. Empty where the cells are values.
    formula: str = ""
    is_input: bool = False


Target = Place | Column | ListColumn | RecordColumn


@dataclass
class Plan:
    steps: dict[Hashable, Step] = field(default_factory=dict)
    targets: list[Target] = field(default_factory=list)
    # By the sheet's name: each list's columns, and each working clock's.
    sheets: dict[str, dict[Hashable, SheetColumn]] = field(default_factory=dict)

    def mention(self, target: Target) -> str:
        """Stands for the target's address until the layout is known."""
        self.targets.append(target)
        return f"{MARK}{len(self.targets) - 1}{MARK}"

    def cell(self, place: Place) -> Cell | None:
        step = self.steps.get(place.step)
        return step.cells.get(place.unit) if step else None

    def put(self, place: Place, heading: Heading, cell: Cell) -> None:
        self.steps.setdefault(place.step, Step(heading)).cells[place.unit] = cell
