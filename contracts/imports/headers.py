"""Finds the tables in a sheet: each one's header, of one row or several, and what its columns are."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import reduce
from itertools import islice, pairwise

from contracts.imports.names import Meaning, Vocabulary
from contracts.imports.owners import Owners
from portal.sheets.cells import MAX_COLUMNS, Raw, Sheet, cell_text, is_number
from portal.sheets.measures import NO_HINT, Hint
from portal.sheets.months import Named, day_in, month_in, split_months, year_in
from portal.text import slug

# A column that holds values and does not say of what.
VALUE = "value"
DASHES = {"-", "\N{EN DASH}", "—", "--", "R$ -", "R$-", "-%", "- %"}
_ANSWERS = {"sim", "nao", "não", "x", *DASHES}
# Over or beside a measurement's name, these make it some other figure.
OTHER_FIGURES = set(
    "anterior anteriores passado acumulado acumulada acum meta metas previsto prevista planejado "
    "estimado media medio total limite maximo minimo peso ano anual".split()
)
MAX_HEADER_ROWS = 3
# How far under a row of months a measurement's label is looked for.
MAX_ROWS_TO_LABEL = 6


@dataclass(eq=False)
class Column:
    index: int
    # From the header's top row down.
    parts: list[str]
    keys: tuple[str, ...] = ()
    hint: Hint = NO_HINT
    month: Named | None = None
    # Words that may make it something other than what it names.
    doubts: tuple[str, ...] = ()
    # What it is read as, once that is settled.
    key: str = ""
    # The unit that its heading names, in a table whose rows name none.
    unit: str | None = None

    @property
    def title(self) -> str:
        return " › ".join(self.parts)

    @property
    def name(self) -> str:
        """The same in next month's file."""
        return slug(split_months(" ".join(self.parts))[1])[:60] or (
            "mes" if self.month else f"{self.index + 1}"
        )


@dataclass(eq=False)
class Table:
    sheet: Sheet
    # The header's last row.
    header: int
    prefix: str
    titles: list[str]
    columns: dict[str, int] = field(default_factory=dict)
    top: int = 0
    # The row after its last.
    end: int = 0
    span: range = range(MAX_COLUMNS)
    headed: list[Column] = field(default_factory=list)

    def body(self) -> Iterator[int]:
        rows = range(self.header + 1, self.end)
        return (row for row in rows if self.sheet.rows[row] and row not in self.sheet.hidden_rows)

    def sample(self, column: int, count: int = 200) -> list[Raw]:
        cells = (self.sheet.own(row, column) for row in islice(self.body(), count))
        return [cell for cell in cells if cell != ""]


@dataclass
class Finder:
    vocabulary: Vocabulary
    # A header has one of these columns.
    anchors: tuple[str, ...]
    # Whether a cell could stand in the first anchor's column, whatever that is called.
    recognises: Callable[[Raw], bool]
    # Only where measurements are read: their headings may name units, and rows may be theirs.
    owners: Owners | None = None

    def tables(self, sheet: Sheet) -> list[Table]:
        """Every header that names something to read; else the likeliest one that does not."""
        found: list[Table] = []
        for row in range(len(sheet.rows)):
            if (not found or row > found[-1].header) and (table := self._table_at(sheet, row)):
                found.append(table)
        chosen = [table for table in found if self._names_values(table.headed)]
        chosen = chosen or sorted(found, key=lambda t: -sum(bool(c.keys) for c in t.headed))[:1]
        for table, end in zip(
            chosen, [*(t.top for t in chosen[1:]), len(sheet.rows)], strict=False
        ):
            table.end = end
        return [part for table in chosen for part in self._side_by_side(table)]

    def table_by_content(self, sheet: Sheet) -> list[Table]:
        """Where no heading is known: the row above the first cell that is."""
        for row, column in islice(sheet.filled(), 5000):
            if row and self.recognises(sheet.own(row, column)) and self._is_header(sheet, row - 1):
                table = self._table(sheet, row - 1, column)
                table.end = len(sheet.rows)
                return [table]
        return []

    def _cells(self, sheet: Sheet, row: int) -> dict[int, Raw]:
        if not 0 <= row < len(sheet.rows) or row in sheet.hidden_rows:
            return {}
        return {n: cell for n, cell in enumerate(sheet.rows[row]) if cell != ""}

    def _meaning(self, cell: Raw) -> Meaning:
        if (month := month_in(cell)) and self.vocabulary.symbols:
            return Meaning(month=month)
        return Meaning() if year_in(cell) else self.vocabulary.meaning(cell_text(cell))

    def _is_data(self, cell: Raw) -> bool:
        if isinstance(cell, date) or day_in(cell):
            return not self.vocabulary.symbols  # Months may head a measurement's columns.
        if isinstance(cell, str) and not is_number(cell):
            return cell.lower() in _ANSWERS or is_number(cell.partition(":")[2].strip())
        return not (year_in(cell) or month_in(cell))

    def _is_header(self, sheet: Sheet, row: int) -> bool:
        cells = [
            cell
            for n, cell in self._cells(sheet, row).items()
            if cell != "R$" or not is_number(sheet.own(row, n + 1))
        ]
        for label, value in pairwise(cells):
            is_figure = is_number(value) and self._is_data(value)
            if is_figure and isinstance(label, str) and self.vocabulary.symbol_in(label):
                return False
        return 2 * sum(map(self._is_data, cells)) < len(cells) and not any(
            self.recognises(cell) and not self.vocabulary.names(cell_text(cell)) for cell in cells
        )

    def _table_at(self, sheet: Sheet, row: int) -> Table | None:
        if not self._is_header(sheet, row):
            return None
        meanings = {n: self._meaning(cell) for n, cell in self._cells(sheet, row).items()}
        known = {n: m for n, m in meanings.items() if m.is_known}
        named = [n for key in self.anchors for n, m in known.items() if key in m.keys]
        if named and (
            self.anchors[0] in known[named[0]].keys
            or known[named[0]].keys[0] not in self.vocabulary.symbols
        ):
            return self._table(sheet, row, named[0])
        if (labels := self._labels_under_months(sheet, row)) is not None:
            return self._table(sheet, row, labels)
        if self._pairs_units(sheet, row, row + 1) or self._names_units(sheet, row):
            return self._table(sheet, row, min(meanings))
        if self._pairs_units(sheet, row, row - 1):
            return self._table(sheet, row, min([*meanings, *self._cells(sheet, row - 1)]))
        says = sum(
            2 * any(k in self.vocabulary.symbols for k in m.keys) + bool(m.month)
            for m in known.values()
        )
        below = (
            n
            for later in range(row + 1, row + 4)
            for n, cell in self._cells(sheet, later).items()
            if says >= 2
            and n not in known
            and self.recognises(cell)
            and not any(
                self._is_header(sheet, r) and len(self._cells(sheet, r)) > 1
                for r in range(row + 1, later)
            )
        )
        anchor = next(below, named[0] if named else None)
        return None if anchor is None else self._table(sheet, row, anchor)

    def _labels_under_months(self, sheet: Sheet, row: int) -> int | None:
        """With months across this row, the column whose cells name measurements."""
        cells = self._cells(sheet, row)
        months = {n: month for n, cell in cells.items() if (month := month_in(cell))}
        is_across = any(months.get(n + 1, month) != month for n, month in months.items())
        if not (self.owners and is_across) or any(map(self.owners.is_label, cells.values())):
            return None
        for later in range(row + 1, row + 1 + MAX_ROWS_TO_LABEL):
            below = self._cells(sheet, later)
            if len(below) > 1 and self._is_header(sheet, later):
                break
            for n, cell in below.items():
                if n < min(months) and self.owners.is_label(cell):
                    return n
        return None

    def _names_units(self, sheet: Sheet, row: int) -> bool:
        """As in “Pontos Norte”, over figures: a title may say the same."""
        cells = self._cells(sheet, row)
        for n, cell in cells.items() if len(cells) > 1 else ():
            if self.owners and isinstance(cell, str) and self.owners.named_in(cell):
                below = (sheet.own(later, n) for later in range(row + 1, len(sheet.rows)))
                first = next((each for each in below if each != ""), None)
                if first is not None and self._is_data(first):
                    return True
        return False

    def _pairs_units(self, sheet: Sheet, row: int, other: int) -> bool:
        """Whether the other row has units across, over or under this row's measurement."""
        cells = self._cells(sheet, other) if self.owners else {}
        units = [n for n, cell in cells.items() if self.recognises(cell)]
        return (
            len(units) > 1
            and not any(map(self._is_data, cells.values()))
            and bool(self.vocabulary.symbol_in(cell_text(sheet.shown(row, units[0]))))
        )

    def _table(self, sheet: Sheet, row: int, anchor: int) -> Table:
        top = bottom = row
        while bottom - top + 1 < MAX_HEADER_ROWS and self._continues(sheet, bottom + 1, anchor):
            bottom += 1
        while bottom - top + 1 < MAX_HEADER_ROWS and self._groups(sheet, top - 1, anchor):
            top -= 1
        width = max(len(sheet.rows[n]) for n in range(top, bottom + 1))
        columns, carried = [], [""] * (bottom - top + 1)
        for index in range(width):
            cells = [sheet.shown(n, index) for n in range(top, bottom + 1)]
            # A CSV has no merges: a group's name stands over its first column alone.
            for level, cell in enumerate(cells):
                has_below = any(lower != "" for lower in cells[level + 1 :])
                cells[level] = carried[level] if cell == "" and has_below else cell
                carried[level] = cells[level] if has_below else ""  # type: ignore[assignment]
            if index not in sheet.hidden_columns:
                columns.append(
                    self._column(index, list(dict.fromkeys(c for c in cells if c != "")))
                )
        titles = dict.fromkeys(range(width), "") | {c.index: c.title for c in columns}
        return Table(sheet, bottom, "", list(titles.values()), top=top, headed=columns)

    def _continues(self, sheet: Sheet, row: int, anchor: int) -> bool:
        cells = self._cells(sheet, row)
        if self._pairs_units(sheet, row - 1, row):
            return True
        if not cells or anchor in cells or any(map(self._is_data, cells.values())):
            return False
        splits = len(cells) > 1 and any(sheet.own(row - 1, n) == "" for n in cells)
        is_known = any(self._meaning(cell).is_known for cell in cells.values())
        return self._is_header(sheet, row) and (splits or is_known)

    def _groups(self, sheet: Sheet, row: int, anchor: int) -> bool:
        cells = self._cells(sheet, row)
        reaches_anchor = sheet.shown(row, anchor) != "" or max(cells, default=0) < anchor
        is_title = reaches_anchor and sheet.own(row + 1, anchor) != ""
        return bool(cells) and not is_title and not any(map(self._is_data, cells.values()))

    def _column(self, index: int, parts: list[Raw]) -> Column:
        meanings = [self._meaning(part) for part in parts]
        named = [n for n, m in enumerate(meanings) if m.keys and m.keys != (VALUE,)]
        at = (named or [n for n, m in enumerate(meanings) if m.keys] or [len(parts) - 1])[-1]
        doubts = [
            word
            for level, meaning in enumerate(meanings)
            for word in meaning.rest
            if level >= at or word in OTHER_FIGURES
        ]
        month = next((m.month for m in reversed(meanings) if m.month), None)
        if month and not month.year:
            month = Named(month.number, next(filter(None, map(year_in, parts)), None))
        hint = reduce(Hint.over, (meaning.hint for meaning in reversed(meanings)), NO_HINT)
        keys = meanings[at].keys if parts else ()
        return Column(index, list(map(cell_text, parts)), keys, hint, month, tuple(doubts))

    def _names_values(self, columns: list[Column]) -> bool:
        symbols, keys = self.vocabulary.symbols, {key for c in columns for key in c.keys}
        if not symbols:
            return len(keys) > 1
        months = sum(bool(c.month) for c in columns)
        return (bool(keys & {*symbols, VALUE}) and len(columns) > 1) or months > 1

    def _side_by_side(self, table: Table) -> list[Table]:
        anchors = [c for c in table.headed if self.anchors[0] in c.keys] or [
            c for c in table.headed if any(map(self.recognises, table.sample(c.index, 5)))
        ]
        starts = [column.index for column in anchors[1:]]
        spans = [range(*ends) for ends in pairwise([0, *starts, MAX_COLUMNS])]
        parts = [[column for column in table.headed if column.index in span] for span in spans]
        if not starts or not all(map(self._names_values, parts)):
            return [table]
        return [
            Table(table.sheet, table.header, "", table.titles, {}, table.top, table.end, span, part)
            for span, part in zip(spans, parts, strict=True)
        ]
