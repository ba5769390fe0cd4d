import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property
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

    @classmethod
    def from_float(cls, value: float, is_percent: bool) -> "Number":
        """A spreadsheet holds 15 significant digits; the rest is binary noise."""
        return cls(Fraction(f"{value:.15g}"), is_percent)


Raw = str | Number | date | bool

_MARKS = {
    ",": re.compile(
        r"(?:[0-9]{1,3}(?:\.[0-9]{3})+,[0-9]+|[0-9]+,(?:[0-9]{1,2}|[0-9]{4,})|0,[0-9]+)"
    ),
    ".": re.compile(
        r"(?:[0-9]{1,3}(?:,[0-9]{3})+\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|0\.[0-9]+)"
    ),
}
_DIGITS = re.compile(r"([-+(\s]*(?:[Rr]\$)?[-+\s]*)([0-9][0-9.,]*)([\s%)]*)")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[Raw]]

    @cached_property
    def decimal_mark(self) -> str:
        """What the sheet's unambiguous numbers show it to be; empty if they do not agree."""
        texts = (cell for row in self.rows for cell in row if isinstance(cell, str))
        digits = [found[2] for text in texts if (found := _DIGITS.fullmatch(text))]
        marks = [mark for mark, form in _MARKS.items() if any(map(form.fullmatch, digits))]
        return marks[0] if len(marks) == 1 else ""

    def number_text(self, cell: Raw) -> str:
        """The cell as a Brazilian would type the number, where the sheet settles its marks."""
        found = _DIGITS.fullmatch(cell) if isinstance(cell, str) else None
        if not found:
            return cell_text(cell)
        before, digits, after = found.groups()
        if self.decimal_mark == "," and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", digits):
            digits = digits.replace(".", "")
        elif self.decimal_mark == "." and re.fullmatch(
            r"(?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]+)?", digits
        ):
            digits = _unmistakable(digits.replace(",", "").replace(".", ","))
        elif self.decimal_mark == ",":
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
        case date():
            return dates.format_date(cell)
    return cell


def column_name(index: int) -> str:
    """0 is A, 26 is AA."""
    return (column_name(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def bounded_sheets(sheets: Iterable[tuple[str, Iterable[Iterable[Raw]]]]) -> Iterator[Sheet]:
    """Stops reading at the first limit passed."""
    cell_count = 0
    for name, source in sheets:
        rows: list[list[Raw]] = []
        for cells in source:
            row = [_clean(cell) for cell in cells]
            cell_count += len(row)
            while row and row[-1] == "":
                row.pop()
            rows.append(row)
            if len(rows) > MAX_ROWS or len(row) > MAX_COLUMNS or cell_count > MAX_CELLS:
                raise too_large()
        yield Sheet(name, rows)


def too_large() -> SheetError:
    return SheetError(
        "A planilha passa do limite de 50.000 linhas, 2.000 colunas ou 1.000.000 de células. "
        "Copie só os dados para um arquivo novo."
    )


def _clean(cell: Raw) -> Raw:
    if not isinstance(cell, str):
        return cell
    text = one_line(re.sub("[\0\u200b-\u200f\u2060\ufeff]", "", unicodedata.normalize("NFC", cell)))
    # How spreadsheets and their exports mark a cell as text.
    return re.sub(r'^="(.*)"$|^\'(?=[-+=@0-9])', lambda found: found[1] or "", text)
