"""Finds the table inside a sheet, and reads its cells by the mechanism's declarations."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

from contracts.engine import values
from contracts.engine.schema import Input, Symbol
from contracts.engine.values import Kind, Value
from portal import dates
from portal.sheets import Raw, Sheet, SheetError, read_sheets
from portal.sheets.cells import cell_text, column_name
from portal.text import slug, suggestion

MAX_LISTED_PROBLEMS = 200
IGNORED = "-"
_IGNORED_HEADINGS = (
    "observacao observacoes obs comentario comentarios n no num numero item dia-da-semana"
)
_TOTALS = re.compile(r"(sub-?)?tota(l|is)(-|$)|(soma|media)(-geral)?$")
_PLACEHOLDERS = {"", "-", "\N{EN DASH}", "—", "n/a", "N/A"}


class Names:
    """Things by every way in which people write their names."""

    def __init__(self) -> None:
        self._found: dict[str, dict[str, None]] = {}
        self._shown: list[str] = []

    def add(self, key: str, *names: str) -> None:
        self._shown += names
        for name in filter(slug, names):
            self._found.setdefault(slug(name), {})[key] = None

    def __call__(self, text: str) -> list[str]:
        """Also without a trailing remark such as “(R$)”."""
        plain = re.sub(r"\s*[(\[][^()\[\]]*[)\]]\s*$", "", text)
        return list(self._found.get(slug(text)) or self._found.get(slug(plain), {}))

    def nearest(self, text: str) -> str:
        return suggestion(text, self._shown)


def headings(symbols: Mapping[str, Symbol], **fixed: str) -> Names:
    """`fixed` gives each structural column's accepted names, separated by spaces."""
    names = Names()
    for name in symbols:
        names.add(name, name)
    for name, symbol in symbols.items():
        names.add(
            name,
            *(
                text
                for text in (symbol.label, symbol.short_label)
                if slug(text) not in map(slug, symbols)
            ),
        )
        names.add(name, f"{symbol.heading} ({name})", f"{symbol.label} ({name})")
    for key, accepted in (fixed | {IGNORED: _IGNORED_HEADINGS}).items():
        names.add(key, *(text for text in accepted.split() if not names(text)))
    return names


@dataclass
class Row:
    table: "Table"
    index: int
    cells: list[Raw]

    def raw(self, key: str) -> Raw:
        column = self.table.columns.get(key)
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def text(self, key: str) -> str:
        return cell_text(self.raw(key))

    def is_blank(self, key: str) -> bool:
        return self.text(key) in _PLACEHOLDERS

    def place(self, key: str = "") -> str:
        column = self.table.columns.get(key)
        text = f"{self.table.prefix}inha {self.index + 1}"
        return (
            text
            if column is None
            else f"{text}, coluna {column_name(column)} ({self.table.titles[column]})"
        )

    def read(self, key: str, symbol: Symbol) -> Value:
        """Raises ValueError."""
        return read_cell(self.table.sheet, self.raw(key), symbol)


def read_cell(sheet: Sheet, raw: Raw, symbol: Symbol) -> Value:
    text = sheet.number_text(raw) if symbol.kind.is_numeric else cell_text(raw)
    if symbol.kind is Kind.DATE:
        return dates.parse_sheet_date(text)
    if symbol.kind is Kind.MONTH:
        return dates.parse_sheet_month(text)
    if isinstance(raw, date):
        raise ValueError(f"A célula virou a data {text}. Formate-a como número e digite de novo.")
    if not isinstance(symbol, Input):
        return values.read_typed(symbol.kind, text)
    return symbol.read_typed(
        next((option for option in symbol.options if slug(option) == slug(text)), text)
    )


@dataclass
class Table:
    sheet: Sheet
    header: int
    prefix: str
    titles: list[str]
    columns: dict[str, int] = field(default_factory=dict)


class Reader:
    """Gathers every problem of a file, so that the user mends them all in one go."""

    def __init__(
        self, content: bytes, names: Names, *, anchors: tuple[str, ...], expected: str
    ) -> None:
        self.problems: list[str] = []
        sheets = read_sheets(content)
        found = (self._table(sheet, names, anchors, several=len(sheets) > 1) for sheet in sheets)
        self.tables = [table for table in found if table]
        read = {table.sheet.name for table in self.tables}
        self.unread = [sheet.name for sheet in sheets if sheet.name not in read]
        if not self.tables:
            raise SheetError(f"Nenhuma linha de cabeçalho foi encontrada. {expected}")

    def _table(
        self, sheet: Sheet, names: Names, anchors: tuple[str, ...], *, several: bool
    ) -> Table | None:
        def score(index: int) -> int:
            keys = {
                key for cell in sheet.rows[index] if isinstance(cell, str) for key in names(cell)
            }
            return len(keys) if keys.intersection(anchors) else 0

        header = max(range(min(len(sheet.rows), 60)), key=score)
        if not score(header):
            return None
        titles = [cell_text(cell) for cell in sheet.rows[header]]
        table = Table(sheet, header, f"Aba “{sheet.name}”, l" if several else "L", titles)
        for column, title in enumerate(titles):
            keys, place = (
                names(title),
                f"{table.prefix}inha {header + 1}, coluna {column_name(column)}",
            )
            if title and not keys:
                self.problems.append(
                    f"{place}: “{title}” não é uma coluna conhecida.{names.nearest(title)}"
                )
            elif len(keys) > 1:
                self.problems.append(
                    f"{place}: “{title}” pode ser {' ou '.join(keys)}. Use um destes."
                )
            elif keys and keys[0] in table.columns:
                self.problems.append(
                    f"{place}: “{title}” repete a coluna {column_name(table.columns[keys[0]])}."
                )
            elif keys and keys != [IGNORED]:
                table.columns[keys[0]] = column
        return table

    def rows(self) -> Iterator[Row]:
        for table in self.tables:
            for index in range(table.header + 1, len(table.sheet.rows)):
                row = Row(table, index, table.sheet.rows[index])
                if (
                    any(cell != "" for cell in row.cells)
                    and row.cells != table.sheet.rows[table.header]
                ):
                    yield row

    def check_width(self, row: Row) -> None:
        titles = row.table.titles
        for column, cell in enumerate(row.cells):
            if (
                cell != ""
                and column > min(row.table.columns.values())
                and not "".join(titles[column : column + 1])
            ):
                self.problems.append(
                    f"{row.place()}, coluna {column_name(column)}: “{cell_text(cell)}” está sob um cabeçalho "
                    "vazio. Em um CSV separado por vírgulas, um número com vírgula vai entre aspas."
                )

    def finish(self) -> None:
        problems = sorted(dict.fromkeys(self.problems), key=_row_named)
        if problems:
            rest = len(problems) - MAX_LISTED_PROBLEMS
            raise SheetError(
                "\n".join(
                    [*problems[:MAX_LISTED_PROBLEMS], *([f"E mais {rest}."] if rest > 0 else [])]
                )
            )


def _row_named(problem: str) -> int:
    found = re.search(r"[Ll]inha ([0-9]{1,9})", problem)
    return int(found[1]) if found else 0


def is_totals(row: Row) -> bool:
    first = next(cell for cell in row.cells if cell != "")
    return bool(_TOTALS.match(slug(cell_text(first))))
