"""Reads the tables of a file row by row, by the mechanism's declarations."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import groupby

from contracts.engine import values
from contracts.engine.mechanism import Unit
from contracts.engine.schema import Input, Symbol
from contracts.engine.syntax import Literal
from contracts.engine.values import Kind, Value
from contracts.imports.columns import Chooser
from contracts.imports.headers import DASHES, Column, Finder
from contracts.imports.headers import Table as Table
from contracts.imports.names import IGNORED as IGNORED
from contracts.imports.names import Names as Names
from contracts.imports.names import Vocabulary
from contracts.imports.names import headings as headings
from contracts.imports.owners import Owners
from portal import dates
from portal.sheets import Raw, Sheet, SheetError, read_book
from portal.sheets.account import MAX_LISTED_PROBLEMS as MAX_LISTED_PROBLEMS
from portal.sheets.account import NO_ANSWERS, Account, Answers
from portal.sheets.cells import UNCALCULATED, Spot, cell_text, column_name
from portal.sheets.figures import Figures, Numbers, Sort
from portal.sheets.measures import NO_HINT, Hint, stated_hint
from portal.sheets.months import month_in, split_months
from portal.text import slug

# A file, or its sheets where it is read more than once.
Source = bytes | list[Sheet]
_TOTALS = re.compile(r"(sub-?)?tota(l|is)(-|$)|(soma|media)(-geral)?$")
_PLACEHOLDERS = {"", "n/a", "N/A", *DASHES}
_SORTS = {Kind.MONEY: Sort.MONEY, Kind.PERCENT: Sort.PERCENT, Kind.INTEGER: Sort.WHOLE}
_TIME = re.compile(r"[0-9]:[0-9]{2}")


class FieldError(ValueError):
    def __init__(self, message: str, field: str) -> None:
        super().__init__(message)
        self.field = field


@dataclass(eq=False)
class Row:
    table: Table
    index: int
    cells: list[Raw]

    def at(self, column: int | None) -> Raw:
        """A cell merged down its column stands in each row; one merged across, only in its first."""
        if column is None:
            return ""
        sheet = self.table.sheet
        row, origin = sheet.merged.get((self.index, column), (self.index, column))
        is_its_own = origin == column and (row == self.index or row > self.table.header)
        return sheet.own(row, column) if is_its_own else ""

    def raw(self, key: str) -> Raw:
        return self.at(self.table.columns.get(key))

    def text(self, key: str) -> str:
        return cell_text(self.raw(key))

    def is_blank(self, key: str) -> bool:
        return is_blank(self.raw(key))

    def filled(self) -> dict[int, Raw]:
        """By column, of those that the table shows."""
        table = self.table
        return {
            n: cell
            for n, cell in enumerate(self.cells)
            if cell != "" and n in table.span and n not in table.sheet.hidden_columns
        }

    def place(self, key: str = "") -> str:
        return self.place_at(self.table.columns.get(key))

    def place_at(self, column: int | None) -> str:
        text = f"{self.table.prefix}inha {self.index + 1}"
        if column is None:
            return text
        title = "".join(self.table.titles[column : column + 1])
        return f"{text}, coluna {column_name(column)}{title and f' ({title})'}"

    def read(self, key: str, symbol: Symbol) -> Value:
        """Raises ValueError."""
        return read_cell(self.table.sheet, self.raw(key), symbol)


def is_blank(raw: Raw) -> bool:
    return isinstance(raw, str) and raw in _PLACEHOLDERS


def read_cell(sheet: Sheet, raw: Raw, symbol: Symbol, figures: Figures | None = None) -> Value:
    """Raises ValueError."""
    text = cell_text(raw)
    if raw == UNCALCULATED:
        raise ValueError(
            "A fórmula desta célula nunca foi calculada. Abra a planilha, recalcule tudo "
            "(Ctrl+Alt+F9 no Excel, Ctrl+Shift+F9 no LibreOffice) e salve-a."
        )
    if symbol.kind is Kind.DATE:
        return dates.parse_sheet_date(text)
    if symbol.kind is Kind.MONTH:
        return parse_month(text)
    if isinstance(raw, date):
        raise ValueError(f"A célula virou a data {text}. Formate-a como número e digite de novo.")
    if symbol.kind.is_numeric:
        if _TIME.search(text):
            raise ValueError(
                f"“{text}” é uma hora ou uma duração. Escreva um número, como 7,5 para 7h30."
            )
        text = figures.text(raw) if figures else sheet.number_text(raw)
    if not isinstance(symbol, Input):
        return values.read_typed(symbol.kind, text)
    return symbol.read_typed(
        next((option for option in symbol.options if slug(option) == slug(text)), text)
    )


def _usual(symbol: Input) -> Fraction | None:
    found = symbol.example.value if isinstance(symbol.example, Literal) else symbol.default_value()
    return found if isinstance(found, Fraction) else None


def parse_month(text: str) -> date:
    """Also `mar/25`. Raises ValueError."""
    try:
        return dates.parse_sheet_month(text)
    except dates.DateError:
        named = month_in(text)
        if named is None or named.year is None or text.count("/") > 1:
            raise
        return date(named.year, named.number, 1)


class Reader:
    """Gathers every problem and question of a file, so that the user sees to them in one go."""

    def __init__(
        self,
        content: Source,
        names: Names,
        *,
        anchors: tuple[str, ...],
        expected: str,
        symbols: Mapping[str, Symbol] | None = None,
        wanted: Mapping[str, str] | None = None,
        recognises: Callable[[Raw], bool] = lambda cell: False,
        answers: Answers = NO_ANSWERS,
        needs_table: bool = True,
        units: tuple[Names, Mapping[str, Unit]] | None = None,
    ) -> None:
        """`wanted`: the columns that carry data and their labels, where they are not `symbols`.

        `units`: those that a measurement's heading may name.
        """
        self.account = account = Account(
            read_book(content) if isinstance(content, bytes) else content, answers
        )
        self.problems, self.numbers = account.problems, Numbers(account)
        self.vocabulary = Vocabulary(names, symbols or {})
        self._stated: dict[int, Hint] = {}
        self._ways = Counter[str]()
        self.owners = Owners(self.vocabulary, *units) if units else None
        finder = Finder(self.vocabulary, anchors, recognises, self.owners)
        self.tables = [
            table
            for sheet in account.visible
            for table in finder.tables(sheet) or finder.table_by_content(sheet)
        ]
        read = {table.sheet.name for table in self.tables}
        self.unread = [sheet.name for sheet in account.visible if sheet.name not in read]
        self.missing = f"Nenhuma linha de cabeçalho foi encontrada. {expected}"
        if needs_table and not self.tables:
            raise SheetError(self.missing)
        account.recognise(self._layout())
        labels = wanted or {name: symbol.heading for name, symbol in (symbols or {}).items()}
        chooser = Chooser(account, self.vocabulary, anchors[0], recognises, labels, self.owners)
        for table in self.tables:
            table.prefix = f"Aba “{table.sheet.name}”, l" if len(account.visible) > 1 else "L"
            chooser.settle(table)

    def _layout(self) -> list[str]:
        """One more tab or column for one more month is the same layout."""
        found = []
        for table in self.tables:
            plain = (f"{c.name} {c.hint}" for c in table.headed)
            columns = dict.fromkeys(plain) if any(c.month for c in table.headed) else plain
            tab = slug(split_months(table.sheet.name)[1])
            found.append("|".join([tab, str(self.stated_above(table)), *columns]))
        return list(dict.fromkeys(found))

    def captions(self, table: Table) -> Iterator[tuple[Spot, Raw]]:
        """The cells above its sheet's first table."""
        sheet = table.sheet
        top = next(other.top for other in self.tables if other.sheet is sheet)
        for row in (row for row in range(top) if row not in sheet.hidden_rows):
            yield from (((row, n), cell) for n, cell in enumerate(sheet.rows[row]) if cell != "")

    def notes(self, sheet: Sheet) -> Iterator[tuple[Spot, Raw]]:
        """The first cell of each row that has no more than two, and starts with words."""
        for row, cells in enumerate(sheet.rows):
            filled = [(n, cell) for n, cell in enumerate(cells) if cell != ""]
            if 0 < len(filled) <= 2 and row not in sheet.hidden_rows:
                (column, first), *rest = filled
                if isinstance(first, str) and all(month_in(cell) for _, cell in rest):
                    yield (row, column), first

    def stated_above(self, table: Table) -> Hint:
        """As in “Valores em R$ mil”, also in a footnote, but not in a single value's own label."""
        if id(table.sheet) not in self._stated:
            texts = [
                table.sheet.name,
                *(cell for _, cell in self.captions(table) if isinstance(cell, str)),
                *(str(c) for _, c in self.notes(table.sheet) if stated_hint(str(c)).scale),
            ]
            hints = (stated_hint(text) for text in texts if not self.vocabulary.symbol_in(text))
            self._stated[id(table.sheet)] = next(
                (hint for hint in hints if hint != NO_HINT), NO_HINT
            )
        return self._stated[id(table.sheet)]

    def rows(self) -> Iterator[Row]:
        for table in self.tables:
            for index in table.body():
                row = Row(table, index, table.sheet.rows[index])
                if not row.filled():
                    continue
                if row.cells == table.sheet.rows[table.header]:
                    self.leave(row, "cabeçalho repetido")
                else:
                    yield row

    def keep(self, row: Row, *keys: str) -> None:
        """Marks as used its cells under these keys, or else under every key."""
        table = row.table
        for key in keys or table.columns:
            if row.raw(key) != "":
                self.account.use(table.sheet, row.index, table.columns[key])

    def leave(self, row: Row, reason: str) -> None:
        self.account.leave_row(row.table.sheet, row.index, reason, row.table.span)

    def figures(
        self,
        table: Table | None,
        name: str,
        kind: Kind,
        title: str,
        written: Hint = NO_HINT,
        label: str = "",
    ) -> Figures:
        """One for each table, field and way of writing it."""
        columns = self.numbers.columns
        if (table, name, written) not in columns:
            self._ways[name] += 1
            figures = columns[table, name, written] = Figures(
                self.numbers,
                f"{name}~{self._ways[name]}" if self._ways[name] > 1 else name,
                title,
                _SORTS.get(kind, Sort.OTHER),
                written,
                stated_hint(label),
                self.stated_above(table) if table else NO_HINT,
            )
            if isinstance(symbol := self.vocabulary.symbols.get(name), Input):
                figures.limits, figures.usual = (symbol.minimum, symbol.maximum), _usual(symbol)
        return columns[table, name, written]

    def column_figures(
        self, table: Table, column: Column, name: str, kind: Kind, label: str = ""
    ) -> Figures:
        title = f"{self.account.place(table.sheet, None, column.index)} ({column.title})"
        return self.figures(table, name, kind, title, column.hint, label)

    def note_time(self, place: str, raw: Raw) -> None:
        """For a cell that is read as a day or a month."""
        if re.search(r"[0-9]:[0-9]{2}", text := cell_text(raw)) and not re.search(
            r"[ T]0?0:00(:00)?(\.0+)?Z?$", text
        ):
            column = place.partition(", coluna")[2]
            self.account.note(
                f"{place}: “{text}” traz a hora. Nesta coluna, só a data foi lida.", f"hora{column}"
            )

    def check_width(self, row: Row) -> None:
        """Only commas can split a number in two, and push the rest of its row along."""
        if row.table.sheet.delimiter != ",":
            return
        titles, first = row.table.titles, min(row.table.columns.values(), default=0)
        for column, cell in row.filled().items():
            if column > first and not "".join(titles[column : column + 1]):
                self.problems.append(
                    f"{row.place()}, coluna {column_name(column)}: “{cell_text(cell)}” está sob um cabeçalho "
                    "vazio. Em um CSV separado por vírgulas, um número com vírgula vai entre aspas."
                )

    def close(self) -> Account:
        """Gives a reason for every cell that has none yet."""
        account = self.account
        for table in self.tables:
            read = {c.index for c in table.headed if c.key}
            is_read = any(account.is_used(table.sheet, (r, n)) for r in table.body() for n in read)
            for row in range(table.top, table.header + 1):
                for column in read if is_read else ():
                    account.use(table.sheet, row, column)
            for index in range(table.top, table.end):
                for column in Row(table, index, table.sheet.rows[index]).filled():
                    title = "".join(table.titles[column : column + 1])
                    reason = f"coluna “{title}”, que não é lida" if title else "coluna sem título"
                    account.leave(
                        table.sheet,
                        [(index, column)],
                        "sem nada a ler" if column in read else reason,
                    )
        for _, (table, *_) in groupby(self.tables, lambda table: id(table.sheet)):
            account.leave(
                table.sheet,
                (spot for spot, _ in self.captions(table)),
                "título ou nota acima da tabela",
            )
        for sheet in (sheet for sheet in account.visible if sheet.name in self.unread):
            account.leave(sheet, sheet.filled(), "aba sem tabela que o portal reconheça")
        return account

    def finish(self) -> None:
        self.close().settle()


def is_totals(row: Row) -> bool:
    return bool(_TOTALS.match(slug(cell_text(next(iter(row.filled().values()), "")))))
