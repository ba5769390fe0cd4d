import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain

from portal.sheets.cells import Loader, SheetError

# A last line that only a quote left open can swallow.
_END = "\x01"
CHUNK_ROWS = 5000
_REAIS = re.compile(r"R\$ ?[0-9.]+,[0-9]{2}\b")


def load_csv(text: str, loader: Loader) -> None:
    delimiter, chunks = csv_chunks(text)
    for row, cells in enumerate(chain.from_iterable(chunks)):
        for column, cell in enumerate(cells):
            loader.put(row, column, cell)
    loader.close("", delimiter=delimiter)


def csv_chunks(text: str) -> tuple[str, Iterator[list[list[str]]]]:
    """The delimiter, and the rows, some thousands at a time."""
    declared = re.match(r'"?sep=(.)"?\n', text)
    if declared:
        text = "\n" + text[declared.end() :]
    delimiter = declared[1] if declared else max(";\t|,", key=lambda d: _regularity(text, d))
    return delimiter, _chunks(text.rstrip("\x1a\0"), delimiter)


def _lines(text: str) -> Iterator[str]:
    """A StringIO of the whole would take four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20) + 1 or len(text)
        yield from io.StringIO(text[start:end] + "\n" * (end == len(text) and text[-1] != "\n"))
        start = end
    yield _END


def _chunks(text: str, delimiter: str) -> Iterator[list[list[str]]]:
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    line, chunk = 1, list[list[str]]()
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise _open_quote(line)
            line = reader.line_num + 1
            if len(chunk) == CHUNK_ROWS:
                yield chunk
                chunk = []
            chunk.append(cells)
    except csv.Error:  # A cell past the module's limit.
        raise _open_quote(line) from None
    chunk[-1][-1] = chunk[-1][-1].removesuffix(_END)
    yield chunk


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    """A quoted cell may have several lines, but none as wide as a row."""
    for cell in cells:
        _, *lines = cell.split("\n")
        if lines[-1:] == [_END] and "".join(lines[:-1]).strip():
            return True
        if any(
            line.count(delimiter) >= max(len(cells) - 1, 2 if delimiter == "," else 1)
            for line in lines
        ):
            return True
    return False


def _open_quote(line: int) -> SheetError:
    return SheetError(
        f"Linha {line}: as aspas que abrem uma célula não se fecham, e as linhas seguintes "
        "seriam lidas como parte dela. Feche-as ou retire-as."
    )


def _regularity(text: str, delimiter: str) -> float:
    """How many lines agree on one width. Commas lose ties: they may be decimal marks."""
    try:
        rows = csv.reader(io.StringIO(_REAIS.sub("", text[:100_000])), delimiter=delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0) * (0.5 if delimiter == "," else 1)
