import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from portal import dates
from portal.numbers import decimal_text
from portal.text import one_line

MAX_FILE_BYTES = 10 * 2**20
MAX_UNPACKED_BYTES = 50 * 2**20
MAX_ROWS = 50_000
MAX_COLUMNS = 2_000
MAX_CELLS = 1_000_000


class SheetError(ValueError):
    """The message is for the user, one problem to a line."""


class Number(NamedTuple):
    value: Fraction
    is_percent: bool = False
    # The words that its format shows beside it, such as “mil” or “km”.
    unit: str = ""
    # Its format shows it in thousands or millions, so a header that says so means only that.
    is_shown_scaled: bool = False

    @classmethod
    def from_float(cls, value: float, is_percent: bool) -> "Number":
        """A spreadsheet holds 15 significant digits; the rest is binary noise."""
        return cls(Fraction(f"{value:.15g}"), is_percent)


# A date is a datetime only where it has a time of day.
Raw = str | Number | date | bool
# Row and column, from 0.
Spot = tuple[int, int]
UNCALCULATED = "(fórmula não calculada)"

_MARKS = {
    mark: re.compile(
        rf"[0-9]{{1,3}}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]+|[{other}][0-9]{{3}})"
        rf"|[0-9]*[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})|(?:0|[0-9]{{4,}})[{mark}][0-9]+"
    )
    for mark, other in ((",", "."), (".", ","))
}
_DIGITS = re.compile(r"([-+−(\s]{0,4}(?:[Rr]\$)?[-+−\s]{0,4})([0-9][0-9.,]*)([\s%)]*)")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Raw]]
    is_hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    # Each cell that a merge covers, and the cell that holds the merge's value.
    merged: dict[Spot, Spot] = field(default_factory=dict)
    # A CSV's.
    delimiter: str = ""

    def own(self, row: int, column: int) -> Raw:
        cells = self.rows[row] if 0 <= row < len(self.rows) else ()
        return cells[column] if column < len(cells) else ""

    def shown(self, row: int, column: int) -> Raw:
        """What a person sees there."""
        return self.own(*self.merged.get((row, column), (row, column)))

    def filled(self) -> Iterator[Spot]:
        for row, cells in enumerate(self.rows):
            yield from ((row, column) for column, cell in enumerate(cells) if cell != "")

    @cached_property
    def decimal_mark(self) -> str:
        return decimal_mark_of(cell for row in self.rows for cell in row)

    def number_text(self, cell: Raw) -> str:
        """The cell as a Brazilian would type the number, where the sheet settles its marks."""
        return in_brazilian_marks(cell, self.decimal_mark)


def digits_of(cell: Raw) -> str:
    """Of a number written as text, without its sign and symbols. Empty for anything else."""
    found = _DIGITS.fullmatch(cell) if isinstance(cell, str) else None
    return found[2] if found else ""


def is_number(cell: Raw) -> bool:
    return isinstance(cell, Number) or bool(digits_of(cell))


def marks_in(cells: Iterable[Raw]) -> set[str]:
    """The decimal marks that the unambiguous numbers among these show."""
    digits = set(map(digits_of, cells))
    return {mark for mark, form in _MARKS.items() if any(map(form.fullmatch, digits))}


def decimal_mark_of(cells: Iterable[Raw]) -> str:
    """Empty if they show none, or do not agree."""
    marks = marks_in(cells)
    return marks.pop() if len(marks) == 1 else ""


def in_brazilian_marks(cell: Raw, mark: str) -> str:
    found = _DIGITS.fullmatch(cell) if isinstance(cell, str) else None
    if not found:
        return cell_text(cell)
    before, digits, after = found.groups()
    if mark == "," and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", digits):
        digits = digits.replace(".", "")
    elif mark == "." and re.fullmatch(
        r"(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]+)?", digits
    ):
        digits = _unmistakable(digits.replace(",", "").replace(".", ","))
    elif mark == ",":
        digits = _unmistakable(digits)
    return before + digits + after


def _unmistakable(digits: str) -> str:
    """A fourth decimal keeps 1,234 from looking like thousands."""
    return re.sub(r"(,[0-9]{3})$", r"\g<1>0", digits)


def cell_text(cell: Raw) -> str:
    match cell:
        case bool():
            return "sim" if cell else "não"
        case Number(value, is_percent):
            text = decimal_text(value * 100 if is_percent else value, 0, 30).replace(".", ",")
            return f"{text}%" if is_percent else _unmistakable(text)
        case datetime():
            return f"{dates.format_date(cell)} {cell:%H:%M:%S}".removesuffix(":00")
        case date():
            return dates.format_date(cell)
    return cell


def column_name(index: int) -> str:
    """0 is A, 26 is AA."""
    return (column_name(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


class Loader:
    """Gathers one file's sheets as a format's reader finds them. It stops at the first limit passed."""

    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._cell_count = 0
        self._begin()

    def _begin(self) -> None:
        self._rows: list[list[Raw]] = []
        self.hidden_rows: set[int] = set()
        self.hidden_columns: set[int] = set()
        # First row, first column, last row, last column.
        self.merges: list[tuple[int, int, int, int]] = []

    def _spend(self, cells: int) -> None:
        self._cell_count += cells
        if self._cell_count > MAX_CELLS:
            raise too_large()

    def put(self, row: int, column: int, cell: Raw) -> None:
        """An empty cell counts for nothing, however far away it is."""
        if (cell := cleaned(cell)) == "":
            return
        if row >= MAX_ROWS or column >= MAX_COLUMNS:
            raise too_large()
        self._rows += [[] for _ in range(len(self._rows), row + 1)]
        cells = self._rows[row]
        self._spend(max(column + 1 - len(cells), 0))
        cells += [""] * (column + 1 - len(cells))
        cells[column] = cell

    def hide_columns(self, first: int, last: int) -> None:
        self.hidden_columns.update(range(first, min(last + 1, MAX_COLUMNS)))

    def close(self, name: str, *, is_hidden: bool = False, delimiter: str = "") -> None:
        rows, merged = self._rows, {}
        width = max(map(len, rows), default=0)
        for top, left, bottom, right in self.merges:
            spans = range(top, min(bottom + 1, len(rows))), range(left, min(right + 1, width))
            self._spend(len(spans[0]) * len(spans[1]))
            for row, column in islice(product(*spans), 1, None):
                merged[row, column] = top, left
        hidden = frozenset(self.hidden_rows), frozenset(self.hidden_columns)
        if rows:
            self.sheets.append(Sheet(one_line(name), rows, is_hidden, *hidden, merged, delimiter))
        self._begin()


def bounded_sheets(sheets: Iterable[tuple[str, Iterable[Iterable[Raw]]]]) -> Iterator[Sheet]:
    loader = Loader()
    for name, rows in sheets:
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                loader.put(row, column, cell)
        loader.close(name)
    yield from loader.sheets


class TooLargeError(SheetError):
    pass


def too_large() -> SheetError:
    return TooLargeError(
        "A planilha passa do limite de 50.000 linhas, 2.000 colunas ou 1.000.000 de células. "
        "Copie só os dados para um arquivo novo."
    )


def cleaned(cell: Raw) -> Raw:
    if not isinstance(cell, str) or not cell or (cell.isascii() and cell.isalnum()):
        return cell
    text = one_line(re.sub("[\0\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", cell)))
    # How spreadsheets and their exports mark a cell as text.
    return re.sub(r'^="(.*)"$|^\'(?=[-+=@0-9])', lambda found: found[1] or "", text)
