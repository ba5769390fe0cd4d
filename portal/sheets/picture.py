"""A corner of each sheet, with each cell marked as used or left out."""

from dataclasses import dataclass
from itertools import islice
from textwrap import wrap
from typing import NamedTuple

from portal.sheets.account import USED, Account
from portal.sheets.cells import Sheet, cell_text, column_name, is_number

MAX_SHEETS, MAX_ROWS, MAX_COLUMNS = 4, 24, 12
# In characters: a cell's line, and a picture that still fits beside the notes.
LINE_WIDTH, NARROW_WIDTH = 12, 56


class Patch(NamedTuple):
    text: str
    # Why it was left out, if it was.
    reason: str = USED

    @property
    def lines(self) -> list[str]:
        """A long heading would push the last columns out of sight."""
        if is_number(self.text):
            return [self.text]
        return wrap(self.text, LINE_WIDTH, break_long_words=False, break_on_hyphens=False)


@dataclass(frozen=True)
class Picture:
    name: str
    letters: list[str]
    # Each with its number.
    rows: list[tuple[int, list[Patch]]]
    is_partial: bool

    @property
    def is_wide(self) -> bool:
        columns = zip(*(patches for _, patches in self.rows), strict=True)
        widths = (max((len(line) for p in c for line in p.lines), default=1) for c in columns)
        return sum(width + 2 for width in widths) > NARROW_WIDTH


def pictures(account: Account) -> list[Picture]:
    """Those that were read come first."""
    used = [
        (sheet, [s for s in sheet.filled() if account.is_used(sheet, s)])
        for sheet in account.visible
    ]
    ranked = sorted(used, key=lambda pair: not pair[1])[:MAX_SHEETS]
    return [_picture(account, sheet, spots) for sheet, spots in ranked]


def _chosen(every: list[int], used: set[int], limit: int) -> list[int]:
    """The first few, the first that were used, and the last few, where notes and totals stand."""
    wanted = [*every[: limit // 3], *sorted(used)[: limit // 2], *every[-(limit // 6) :], *every]
    return sorted(islice(dict.fromkeys(wanted), limit))


def _picture(account: Account, sheet: Sheet, used: list[tuple[int, int]]) -> Picture:
    every_row = [row for row, cells in enumerate(sheet.rows) if cells]
    every_column = list(range(max(map(len, sheet.rows))))
    rows = _chosen(every_row, {row for row, _ in used}, MAX_ROWS)
    columns = _chosen(every_column, {column for _, column in used}, MAX_COLUMNS)

    def patch(row: int, column: int) -> Patch:
        text = cell_text(sheet.own(row, column))
        return Patch(
            text[:40] + "…" * (len(text) > 40), account.fate(sheet, (row, column)) if text else USED
        )

    return Picture(
        sheet.name,
        list(map(column_name, columns)),
        [(row + 1, [patch(row, column) for column in columns]) for row in rows],
        (rows, columns) != (every_row, every_column),
    )
