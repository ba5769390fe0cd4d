"""A plain table that may be very long. Of a CSV, only the start becomes a `Sheet`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, zip_longest
from sys import intern
from typing import Any

from portal.sheets.account import USED, Account, Answers, LeftOut, samples
from portal.sheets.cells import (
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    Loader,
    Sheet,
    SheetError,
    Spot,
    TooLargeError,
    column_name,
    too_large,
)
from portal.sheets.formats.delimited import csv_chunks
from portal.sheets.reader import csv_text, read_book

MAX_CSV_BYTES = 250 * 2**20
HEAD_ROWS = 100
UNREAD = "coluna que o mecanismo não declara; não é guardada"
_AS_CSV = "Salve-a como CSV, que pode ter até 1.000.000 de linhas e 250 MB."


class LongAccount(Account):
    """It knows a cell's fate by its row and column, and keeps nothing for each."""

    def __init__(self, content: bytes, answers: Answers) -> None:
        if len(content) > MAX_CSV_BYTES:
            raise SheetError(f"O arquivo passa do limite de {MAX_CSV_BYTES // 2**20} MB.")
        self._chunks: Iterator[list[list[str]]] | None = None
        self.line_count = 0
        text = csv_text(content)
        super().__init__(_book(content) if text is None else self._head(text), answers)
        self.sheet, self.header = self.visible[0], 0
        self.used_columns: set[int] = set()
        # By row: why it is no record.
        self.skipped: dict[int, str] = {}
        self._tail: dict[int, tuple[int, list[str]]] = {}
        self._last_row = 0

    def _head(self, text: str) -> list[Sheet]:
        delimiter, chunks = csv_chunks(text)
        first, loader = next(chunks), Loader()
        self._chunks, self.line_count = chain([first], chunks), text.count("\n")
        for row, cells in enumerate(first[:HEAD_ROWS]):
            for column, cell in enumerate(cells):
                loader.put(row, column, cell)
        loader.close("", delimiter=delimiter)
        if not loader.sheets:
            raise SheetError("A planilha está vazia.")
        return loader.sheets

    @property
    def width(self) -> int:
        return len(self.sheet.rows[self.header])

    def read_columns(self, wanted: set[int], repetitive: set[int]) -> dict[int, list[Any]]:
        """Every cell under the header, once. Those of a CSV are not yet `cleaned`."""
        self.used_columns, sheet = wanted, self.sheet
        if self._chunks is None:
            rows = range(self.header + 1, len(sheet.rows))
            return {column: [sheet.shown(row, column) for row in rows] for column in wanted}
        found: dict[int, list[Any]] = {column: [] for column in wanted}
        for chunk in self._chunks:
            start, self._last_row = self._last_row, self._last_row + len(chunk)
            if max(map(len, chunk)) > MAX_COLUMNS:
                raise too_large()
            columns = list(zip_longest(*chunk, fillvalue=""))
            for column in wanted:
                cells = columns[column] if column < len(columns) else ("",) * len(chunk)
                cells = cells[max(self.header + 1 - start, 0) :]
                found[column] += map(intern, cells) if column in repetitive else cells
            self._count_unread(columns, start)
        return found

    def _count_unread(self, columns: Sequence[Sequence[str]], start: int) -> None:
        for column, cells in enumerate(columns):
            if column >= self.width and any(cells):
                rows = (
                    n for n, cell in enumerate(cells, start) if cell.strip() and n > self.header
                )
                self.problems += (
                    f"Linha {row + 1}: há mais colunas do que no cabeçalho. Um texto com "
                    f"“{self.sheet.delimiter}” precisa vir entre aspas."
                    for row, _ in zip(rows, range(20), strict=False)
                )
            elif column not in self.used_columns:
                tail = cells[max(HEAD_ROWS - start, 0) :]
                count, shown = self._tail.get(column, (0, []))
                self._tail[column] = count + len(tail) - tail.count(""), shown or samples(tail)

    def fate(self, sheet: Sheet, spot: Spot) -> str:
        row, column = spot
        if sheet is not self.sheet:
            return "aba oculta" if sheet.is_hidden else "outra aba"
        if row < self.header:
            return "acima do cabeçalho"
        return self.skipped.get(row) or (USED if column in self.used_columns else UNREAD)

    def is_used(self, sheet: Sheet, spot: Spot) -> bool:
        return self.fate(sheet, spot) == USED

    def left_out(self) -> list[LeftOut]:
        tail: Mapping[int, tuple[int, list[str]]] = {c: t for c, t in self._tail.items() if t[0]}
        found = super().left_out()
        if not tail:
            return found
        head = next((left for left in found if left.reason == UNREAD), None)
        unread = sorted({*tail, *range(self.width)} - self.used_columns)
        rows = self.header + 1, self._last_row - 1
        whole = LeftOut(
            "",
            UNREAD,
            [f"{name}{rows[0]}:{name}{rows[1]}" for name in map(column_name, unread)],
            sum(count for count, _ in tail.values()) + (head.count if head else 0),
            head.samples if head else next(iter(tail.values()))[1] or [""],
        )
        return [*(left for left in found if left is not head), whole]


def _book(content: bytes) -> list[Sheet]:
    if len(content) > MAX_FILE_BYTES:
        raise SheetError(f"A planilha passa de {MAX_FILE_BYTES // 2**20} MB. {_AS_CSV}")
    try:
        return read_book(content)
    except TooLargeError:
        raise SheetError(
            f"A planilha passa de 50.000 linhas ou de 1.000.000 de células. {_AS_CSV}"
        ) from None
