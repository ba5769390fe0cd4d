"""Finds the series in a sheet: months down a column, months across, or a grid of years and months."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from portal import dates
from portal.sheets.account import Account
from portal.sheets.cells import UNCALCULATED, Raw, Sheet, Spot, cell_text, is_number
from portal.sheets.months import Named, day_in, month_in, year_in
from portal.text import slug

# SIDRA's signs for a value that does not exist or is not out yet. Its "-" is a true zero.
ABSENT = {"", "...", "..", "…", "X"}
TITLE_ROWS, MONTH_COLUMNS, HEADER_ROWS = 60, 8, 5
_NOT_LABELS = re.compile(r"(un|unidade(-de-medida)?|obs.*|fonte|nota.*|nivel.*|cod.*|.*-codigo)$")
_NOT_VALUES = re.compile(r"(n|no|item|id|cod|codigo|.*-codigo|unnamed.*)$")
_NUMBERED_MONTH = re.compile(r"((?:19|20)[0-9]{2})(?:[.,](0[1-9]|1[0-2]?)|(0[1-9]|1[0-2]))")
_EXPONENT = re.compile(r"-?[0-9][.,][0-9]+[eE][-+][0-9]")
_SUMMARY = re.compile(
    r"(?i).*(total|\bano\b|anual|acum|m[eé]dia|fonte|m[eê]s\b|meses|soma|varia)|[0-9]{4}$"
)


@dataclass(eq=False)
class Found:
    """One series of one sheet, before anything is known of it."""

    sheet: Sheet
    # Its own heading, the labels of its rows, and the titles over the whole table.
    heading: str
    labels: tuple[str, ...]
    titles: tuple[str, ...]
    points: list[tuple[date, Spot]] = field(default_factory=list)
    # The cells that say its months and what it is.
    frame: set[Spot] = field(default_factory=set)

    def remarks(self) -> Iterator[str]:
        """The words beside, between and under its values."""
        own = {row for _, (row, _) in self.points}
        for row, cells in islice(enumerate(self.sheet.rows), min(own), None):
            is_anothers = row not in own and any(map(_month, cells))
            for column, cell in enumerate(() if is_anothers else cells):
                is_text = isinstance(cell, str) and not _is_value(cell)
                if is_text and (row, column) not in self.frame:
                    yield cell_text(cell)


def series_in(account: Account, sheet: Sheet) -> list[Found]:
    found = _Across(account, sheet).series() or _Down(account, sheet).series()
    return [series for series in found if series.points]


def _month(cell: Raw) -> Named | None:
    """Also Ipeadata's 2021.10, which a spreadsheet turns into the number 2021,1."""
    if not is_number(cell) or day_in(cell):
        return month_in(cell)
    found = _NUMBERED_MONTH.fullmatch(cell_text(cell))
    return Named(int((found[2] or found[3]).ljust(2, "0")), int(found[1])) if found else None


def _is_value(cell: Raw) -> bool:
    return is_number(cell) or cell == "-" or cell in ABSENT or bool(_EXPONENT.match(str(cell)))


class _Layout:
    def __init__(self, account: Account, sheet: Sheet) -> None:
        self.account, self.sheet = account, sheet
        # By row and column, those that are filled and shown.
        self.cells = {
            row: {
                n: cell
                for n, cell in enumerate(cells)
                if cell != "" and n not in sheet.hidden_columns
            }
            for row, cells in enumerate(sheet.rows)
            if cells and row not in sheet.hidden_rows
        }
        self.found: dict[object, Found] = {}

    def texts(self, rows: Iterable[int]) -> tuple[str, ...]:
        return tuple(cell_text(cell) for row in rows for cell in self.cells.get(row, {}).values())

    def year_stated(self, titles: Iterable[str]) -> int | None:
        plain = re.sub(r"\([^()]*\)", "", " ".join([self.sheet.name, *titles]))
        years = set(re.findall(r"\b(?:19|20)[0-9]{2}\b", plain))
        return int(years.pop()) if len(years) == 1 else None

    def add(
        self, key: object, series: Found, named: Named, spot: Spot, frame: Iterable[Spot]
    ) -> None:
        series = self.found.setdefault(key, series)
        if named.year:
            series.points.append((date(named.year, named.number, 1), spot))
            series.frame.update(frame)
        else:
            self.refuse(*spot, f"falta o ano de {dates.MONTH_NAMES[named.number - 1]}.")

    def refuse(self, row: int, column: int | None, cause: str) -> None:
        self.account.problems.append(f"{self.account.place(self.sheet, row, column)}: {cause}")


class _Across(_Layout):
    """SIDRA's layout, with a row for each place. Or a row for each year."""

    def series(self) -> list[Found]:
        header = self._first_header()
        if header is None:
            return []
        titles = self.texts(row for row in self.cells if row < header)
        usual, months, variables = self.year_stated(titles), dict[int, Named](), dict[int, str]()
        for row in (row for row in self.cells if row >= header):
            cells = self.cells[row]
            if not months or len(self._months(row)) > 2:
                header, months, variables = row, self._months(row), {}
            elif any(_is_value(cell) for n, cell in cells.items() if n >= min(months)):
                self._take(row, header, months, variables, titles, usual)
            elif row == header + 1:
                # Several variables under each month, which is written over the first alone.
                variables = {n: cell_text(cell) for n, cell in cells.items() if n >= min(months)}
                for n in variables:
                    months[n] = months.get(n) or months[max(c for c in months if c < n)]
            elif slug(" ".join(self.texts([row]))).startswith("variavel"):
                titles = self.texts([row])
        return list(self.found.values())

    def _months(self, row: int) -> dict[int, Named]:
        """Empty unless the row is one of months, with no value in it."""
        cells = self.cells[row]
        found = {n: named for n, cell in cells.items() if (named := _month(cell))}
        has_values = any(is_number(cell) for n, cell in cells.items() if n not in found)
        is_mixed = len({is_number(cells[n]) for n in found}) > 1
        return {} if has_values or is_mixed else found

    def _first_header(self) -> int | None:
        for row in islice(self.cells, TITLE_ROWS):
            months, cells = self._months(row), self.cells[row]
            above = [slug(text) for text in self.texts([row - 1])]
            is_under_its_name = above[-1:] == ["mes"] and len(above) <= 2 and 0 not in months
            # 2021.12 beside 2021.05 may be a month and its index number.
            least = 3 if any(map(is_number, cells.values())) else 2
            if len(months) >= least or (months and is_under_its_name):
                return row
            if any(map(_month, cells.values())) and any(map(is_number, cells.values())):
                break
        return None

    def _take(
        self,
        row: int,
        header: int,
        months: dict[int, Named],
        variables: dict[int, str],
        titles: tuple[str, ...],
        usual: int | None,
    ) -> None:
        before = {n: cell for n, cell in self.cells[row].items() if n < min(months)}
        year = next(filter(None, map(year_in, before.values())), usual)
        labels = tuple(cell_text(cell) for cell in before.values() if not is_number(cell))
        for n in (n for n in months if n in self.cells[row]):
            variable = variables.get(n, "")
            frame = [(header, n), (header + bool(variable), n), *((row, c) for c in before)]
            series = Found(self.sheet, variable, labels, titles)
            named = Named(months[n].number, months[n].year or year)
            self.add((variable, labels, titles), series, named, (row, n), frame)


class _Down(_Layout):
    """A column of months. Years may have a column, rows of their own, or a column of values each."""

    def series(self) -> list[Found]:
        self.column, self.months = self._month_column()
        if not self.months:
            return []
        header, titles = self._header()
        years, values, labelled = self._columns()
        year, frame = self.year_stated(titles), (self.column, *years, *labelled)
        for row in (row for row in self.cells if row >= min(self.months) - 1):
            cells = self.cells[row]
            self._check(row, values)
            if row not in self.months:
                year = year_in(*cells.values()) or year if len(cells) == 1 else year
                continue
            year = next((year_in(cells[n]) for n in years if n in cells), year)
            labels, named = (
                tuple(cell_text(cells[n]) for n in labelled if n in cells),
                self.months[row],
            )
            for n in (n for n in values if n in cells):
                heading = self.headings.get(n, "")
                own_year = None if named.year or years else year_in(heading[-4:])
                heading = heading[:-4].strip() if own_year else heading
                self.add(
                    (heading if own_year else n, labels),
                    Found(self.sheet, heading, labels, titles),
                    Named(named.number, named.year or own_year or year),
                    (row, n),
                    [*((row, c) for c in frame), *((r, c) for r in header for c in (n, *frame))],
                )
        return list(self.found.values())

    def _month_column(self) -> tuple[int, dict[int, Named]]:
        top = islice(self.cells.values(), TITLE_ROWS)
        numbered = {
            n for cells in top for n, cell in cells.items() if slug(cell_text(cell)) == "mes"
        }
        by_column: dict[int, dict[int, Named]] = {}
        for row, cells in self.cells.items():
            for n, cell in islice(cells.items(), MONTH_COLUMNS):
                is_count = n in numbered and re.fullmatch("0?[1-9]|1[0-2]", cell_text(cell))
                if named := Named(int(cell_text(cell))) if is_count else _month(cell):
                    by_column.setdefault(n, {})[row] = named
        most = max(map(len, by_column.values()), default=0)
        column = min((n for n, months in by_column.items() if 2 * len(months) > most), default=0)
        months = by_column.get(column, {})
        # A title may be a month, too, but it does not stand right above the first value.
        with_values = (
            r for r in months if any(_is_value(c) for n, c in self.cells[r].items() if n != column)
        )
        first = next(with_values, len(self.sheet.rows))
        while first in months and first - 1 in months and len(self.cells[first - 1]) > 1:
            first -= 1
        return column, {row: named for row, named in months.items() if row >= first}

    def _header(self) -> tuple[list[int], tuple[str, ...]]:
        """Its rows, and the titles above it. Sets each column's heading."""
        above, header = [row for row in self.cells if row < min(self.months)], list[int]()
        if len(above) > 1 and [bool(year_in(c)) for c in self.cells[above[-1]].values()] == [True]:
            above.pop()  # The first block's year.
        while above and len(header) < HEADER_ROWS:
            cells = self.cells[above[-1]]
            is_title = max(cells, default=0) <= self.column and len(cells) < 2
            if is_title or (header and above[-1] != header[0] - 1):
                break
            header.insert(0, above.pop())
        width = max((len(self.sheet.rows[row]) for row in header), default=0)
        shown = {
            n: dict.fromkeys(cell_text(self.sheet.shown(row, n)) for row in header)
            for n in range(width)
        }
        self.headings = {
            n: " ".join(filter(None, parts)) for n, parts in shown.items() if any(parts)
        }
        return header, self.texts(above)

    def _columns(self) -> tuple[list[int], list[int], list[int]]:
        """Those of years, those of values, and those that say which series a row is of."""
        by_column: dict[int, list[Raw]] = {}
        for row in self.months:
            for n, cell in self.cells[row].items():
                by_column.setdefault(n, []).append(cell)
        years, values, labelled = [], [], []
        for n, cells in sorted(by_column.items()):
            words, kinds = slug(self.headings.get(n, "")), Counter(map(_is_value, cells))
            if n == self.column:
                continue
            if (n < self.column or words == "ano") and all(map(year_in, cells)):
                years.append(n)
            elif kinds[True] >= kinds[False] or not set(cells).isdisjoint([UNCALCULATED]):
                values += [n] if (n > self.column or words) and not _NOT_VALUES.match(words) else []
            elif 2 * len(cells) > len(self.months) and not _NOT_LABELS.match(words):
                labelled += [] if any(map(month_in, cells)) else [n]
        return years, values, labelled

    def _check(self, row: int, values: list[int]) -> None:
        """A row that has a value and no month must not pass for a note."""
        cells = self.cells[row]
        text, day = cell_text(cells.get(self.column, "")), day_in(cells.get(self.column, ""))
        if day and day.day not in (1, dates.last_day(day).day):
            self.refuse(row, self.column, f"“{text}” é um dia; a série deve ser mensal.")
        elif row not in self.months:
            numbers = [cells[n] for n in values if is_number(cells.get(n, ""))]
            is_header = all(map(year_in, numbers))
            if text and numbers and not is_header and not _SUMMARY.match(text):
                self.refuse(row, self.column, f"“{text}” não é um mês.")
        elif self.sheet.delimiter == "," and self.headings and max(cells) > max(self.headings):
            self.refuse(row, None, "há mais colunas do que no cabeçalho.")
