"""The cells of a workbook, before they have addresses."""

from collections.abc import Hashable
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


@dataclass
class Plan:
    steps: dict[Hashable, Step] = field(default_factory=dict)
    targets: list[Place | Column | ListColumn] = field(default_factory=list)

    def mention(self, target: Place | Column | ListColumn) -> str:
        """Stands for the target's address until the layout is known."""
        self.targets.append(target)
        return f"{MARK}{len(self.targets) - 1}{MARK}"

    def cell(self, place: Place) -> Cell | None:
        step = self.steps.get(place.step)
        return step.cells.get(place.unit) if step else None

    def put(self, place: Place, heading: Heading, cell: Cell) -> None:
        self.steps.setdefault(place.step, Step(heading)).cells[place.unit] = cell
