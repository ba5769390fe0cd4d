"""Lays out how each input reaches a statement's total, from left to right."""

from collections import defaultdict
from dataclasses import dataclass, field
from statistics import mean
from textwrap import shorten, wrap

from contracts.engine.mechanism import Mechanism
from contracts.engine.schema import Formula, Measurement, RecordList
from contracts.engine.syntax import Name, walk

WIDTH, HEIGHT, ACROSS, DOWN = 172, 60, 208, 72
LETTERS = 23
PAGE_WIDTH, LEAST_SCALE = 1130, 0.85
# No symbol can have this name.
TOTAL = "total"


@dataclass
class Box:
    name: str
    label: str
    # For the stylesheet: fixed, measured, formula or total.
    kind: str
    column: int = 0
    row: float = 0
    # The boxes that use it.
    users: list["Box"] = field(default_factory=list, repr=False)
    value: str = ""
    url: str = ""

    @property
    def x(self) -> int:
        return self.column * ACROSS + 2

    @property
    def y(self) -> int:
        return round(self.row * DOWN) + 2

    @property
    def lines(self) -> list[str]:
        return wrap(self.label, LETTERS, max_lines=2, placeholder="…")

    @property
    def caption(self) -> str:
        named = "" if self.name == TOTAL else self.name
        whole = " = ".join(filter(None, (named, self.value)))
        return (
            whole
            if len(whole) <= LETTERS
            else shorten(self.value or named, LETTERS, placeholder="…")
        )

    @property
    def arrows(self) -> list[str]:
        x, y, bend = self.x + WIDTH, self.y + HEIGHT // 2, (ACROSS - WIDTH) // 2
        ends = ((user.x, user.y + HEIGHT // 2) for user in self.users)
        return [
            f"M{x} {y}H{to - 2 * bend}C{to - bend} {y} {to - bend} {at} {to} {at}"
            for to, at in ends
        ]


@dataclass(frozen=True)
class Diagram:
    title: str
    boxes: list[Box]

    @property
    def width(self) -> int:
        return max(box.x for box in self.boxes) + WIDTH + 2

    @property
    def shown_width(self) -> int:
        """A wide one shrinks to the page, but not until its words cannot be read."""
        return min(self.width, max(PAGE_WIDTH, round(self.width * LEAST_SCALE)))

    @property
    def height(self) -> int:
        return max(box.y for box in self.boxes) + HEIGHT + 2


def _used_by(mechanism: Mechanism, name: str) -> list[str]:
    formula = mechanism.symbols.get(name)
    if not isinstance(formula, Formula):
        return []
    trees = filter(None, (mechanism.expressions_under({})[name], formula.guard))
    names = (node.name for tree in trees for _, node in walk(tree) if isinstance(node, Name))
    return [n for n in dict.fromkeys(names) if n in mechanism.symbols or n in mechanism.lookups]


def _box(mechanism: Mechanism, name: str) -> Box:
    symbol = mechanism.symbols.get(name) or mechanism.declaration.tables[name]
    kind = "measured" if isinstance(symbol, Measurement | RecordList) else "fixed"
    return Box(name, symbol.label, "formula" if isinstance(symbol, Formula) else kind)


def diagram_of(mechanism: Mechanism, component: str) -> Diagram:
    declared = mechanism.declaration.components[component]
    boxes = {TOTAL: Box(TOTAL, "Total a pagar", "total")}
    # Depth first, so that an arrow which closes a carried balance's loop can be left out.
    finished: list[Box] = []
    stack = [(boxes[TOTAL], iter([line.symbol for line in declared.lines]))]
    while stack:
        user, names = stack[-1]
        name = next(names, None)
        if name is None:
            finished.append(stack.pop()[0])
        elif name not in boxes:
            boxes[name] = _box(mechanism, name)
            boxes[name].users.append(user)
            stack.append((boxes[name], iter(_used_by(mechanism, name))))
        elif all(boxes[name] is not box for box, _ in stack):
            boxes[name].users.append(user)
    for box in reversed(finished):
        box.column = min((user.column - 1 for user in box.users), default=0)
    _place_rows(list(boxes.values()))
    return Diagram(declared.label, list(boxes.values()))


def _place_rows(boxes: list[Box]) -> None:
    """Each box goes near those that use it, and out of the way of arrows that pass its column."""
    columns = defaultdict[int, list[Box]](list)
    for box in boxes:
        columns[box.column].append(box)
    for column in sorted(columns, reverse=True)[1:]:
        wanted = {box.name: mean(user.row for user in box.users) for box in columns[column]}
        ordered, row = sorted(columns[column], key=lambda box: wanted[box.name]), float("-inf")
        for box in ordered:
            box.row = row = max(wanted[box.name], row + 1)
        shift = mean(box.row - wanted[box.name] for box in ordered)
        for box in ordered:
            box.row -= shift
        for box in ordered:
            _clear_the_way(box, columns)
    top, left = min(box.row for box in boxes), min(columns)
    for box in boxes:
        box.row, box.column = box.row - top, box.column - left


def _clear_the_way(box: Box, columns: dict[int, list[Box]]) -> None:
    """An arrow runs level until its last bend, so it must not run behind another box."""
    passed = range(box.column + 1, max(user.column for user in box.users))
    crossed = [other.row for column in passed for other in columns[column]]
    beside = [other.row for other in columns[box.column] if other is not box]
    for step in sorted(range(-40, 41), key=abs):
        row = box.row + step / 2
        if all(abs(row - r) >= 0.49 for r in crossed) and all(abs(row - r) >= 0.99 for r in beside):
            box.row = row
            return
