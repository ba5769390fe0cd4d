import csv
import io
import re
from collections import Counter

from portal.sheets.cells import Loader, SheetError

# A last line that only a quote left open can swallow.
_END = "\x01"
_REAIS = re.compile(r"R\$ ?[0-9.]+,[0-9]{2}\b")


def load_csv(text: str, loader: Loader) -> None:
    declared = re.match(r'"?sep=(.)"?\n', text)
    if declared:
        text = "\n" + text[declared.end() :]
    delimiter = declared[1] if declared else max(";\t|,", key=lambda d: _regularity(text, d))
    source = io.StringIO(text.rstrip("\x1a\0") + f"\n{_END}")
    reader, line = csv.reader(source, delimiter=delimiter, skipinitialspace=True), 1
    try:
        for row, cells in enumerate(reader):
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise _open_quote(line)
            for column, cell in enumerate(cells):
                loader.put(row, column, cell.removesuffix(_END))
            line = reader.line_num + 1
    except csv.Error:  # A cell past the module's limit.
        raise _open_quote(line) from None
    loader.close("", delimiter=delimiter)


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
