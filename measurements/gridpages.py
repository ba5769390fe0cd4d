"""Which of a large grid's rows a page shows: its search, its filter and where it starts."""

from bisect import bisect_left
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple
from urllib.parse import urlencode

from django.http import QueryDict

from contracts.grid import Reading
from contracts.paging import MAX_UNPAGED_ROWS, PAGE_ROWS, matcher
from measurements.comparison import same_value
from measurements.drafting import Drafting

PENDING = "pendentes"


@dataclass(frozen=True)
class Selection:
    words: str = ""
    filter: str = ""
    # A position in the whole grid, not a page number: rows that leave a filter shift no other.
    start: int = 0
    # Whether what stops the draft from being sent is pointed out.
    is_checked: bool = False

    @classmethod
    def read(cls, data: QueryDict) -> "Selection":
        start = data.get("desde", "")
        return cls(
            data.get("busca", "").strip()[:200],
            data.get("filtro", "")[:200],
            int(start) if start.isdecimal() and len(start) < 10 else 0,
            "conferir" in data,
        )

    @property
    def query(self) -> str:
        given = {"busca": self.words, "filtro": self.filter, "desde": self.start}
        given["conferir"] = int(self.is_checked)
        query = urlencode({name: value for name, value in given.items() if value})
        return query and f"?{query}"

    def changed_to(self, asked: "Selection") -> "Selection":
        """Another search or filter starts from the top."""
        is_same = (asked.words, asked.filter) == (self.words, self.filter)
        return replace(asked, start=asked.start if is_same else 0, is_checked=self.is_checked)


class RowFilter(NamedTuple):
    label: str
    rows: Collection[str]


class PageStart(NamedTuple):
    position: int
    label: str


class GridPages:
    """Also the context of templates/measurements/grid/, as `pages`."""

    def __init__(
        self,
        drafting: Drafting,
        reading: Reading,
        selection: Selection,
        unsaved: Collection[str] = (),
    ) -> None:
        """`unsaved` rows are shown whatever the search and the filter."""
        self._drafting, self._reading, self._all = drafting, reading, list(drafting.grid.rows)
        self.is_paged = len(self._all) > MAX_UNPAGED_ROWS
        self.selection, self.total, self.rows = selection, len(self._all), self._all
        if not self.is_paged:
            return
        chosen, matches = self.filters.get(selection.filter), matcher(selection.words)
        self.found = [
            position
            for position, (row, cells) in enumerate(drafting.grid.rows.items())
            if row in unsaved
            or ((not chosen or row in chosen.rows) and matches(f"{cells[0].row_label} {row}"))
        ]
        first = bisect_left(self.found, selection.start)
        self._first = first if first < len(self.found) else 0
        self.rows = [self._all[n] for n in self.found[self._first : self._first + PAGE_ROWS]]

    @cached_property
    def filters(self) -> dict[str, RowFilter]:
        drafting, reading, grid = self._drafting, self._reading, self._drafting.grid
        pending = {grid.cells[item].row for item in reading.errors}
        pending |= {cell.row for cell in reading.blanks} | drafting.unexplained_rows(reading.values)
        filters = {PENDING: RowFilter("Por preencher ou corrigir", pending)}
        if carried := {cell.row for cell in drafting.carried}:
            filters["copiados"] = RowFilter("Copiados, por confirmar", carried)
        if reference := drafting.reference:
            changed = {
                cell.row
                for item, cell in grid.cells.items()
                if not same_value(cell, reference.get(item), reading.values.get(item))
            }
            label = f"Diferentes do {drafting.reference_label.lower()}"
            filters["alterados"] = RowFilter(label, changed)
        for name, group in grid.case.mechanism.declaration.groups.items():
            rows = {u.id for u in grid.case.units.values() if u.group == name} & grid.rows.keys()
            filters[f"grupo-{name}"] = RowFilter(group.label, rows)
        return filters

    @cached_property
    def _firsts(self) -> list[int]:
        """Where each page begins, among the rows found."""
        return [*range(0, self._first, PAGE_ROWS), *range(self._first, len(self.found), PAGE_ROWS)]

    @property
    def starts(self) -> list[PageStart]:
        rows, positions = self._drafting.grid.rows, [self.found[n] for n in self._firsts]
        return [
            PageStart(
                position, f"{number} de {len(positions)}: {rows[self._all[position]][0].row_label}"
            )
            for number, position in enumerate(positions, start=1)
        ]

    @property
    def start(self) -> int:
        return self.found[self._first] if self.found else 0

    def _beside(self, step: int) -> str:
        index = self._firsts.index(self._first) + step if self.found else -1
        if not 0 <= index < len(self._firsts):
            return ""
        return replace(self.selection, start=self.found[self._firsts[index]]).query or "?"

    @property
    def previous(self) -> str:
        return self._beside(-1)

    @property
    def following(self) -> str:
        return self._beside(1)

    @property
    def pending_query(self) -> str:
        return Selection(filter=PENDING, is_checked=True).query

    def query_of(self, row: str) -> str:
        """Of the page that has this row; empty if this one does."""
        if row in self.rows:
            return ""
        position = self._all.index(row)
        return Selection(start=position - position % PAGE_ROWS, is_checked=True).query
