"""Tells a file's format from its content, never from its name."""

import csv
import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from portal.sheets.cells import (
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Number,
    Raw,
    Sheet,
    SheetError,
    bounded_sheets,
    too_large,
)
from portal.text import decode

Source = Iterator[tuple[str, Iterable[Iterable[Raw]]]]

_OLE = b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_UNREADABLE = (
    "O arquivo não abriu como planilha. Ele pode estar danificado ou protegido por senha: "
    "salve-o de novo como XLSX, XLS, ODS ou CSV."
)


def read_sheets(content: bytes) -> list[Sheet]:
    if len(content) > MAX_FILE_BYTES:
        raise SheetError(f"A planilha passa do limite de {MAX_FILE_BYTES // 2**20} MB.")
    reader = _zipped if content[:2] == b"PK" else _xls if content[:4] == _OLE else _csv
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = [sheet for sheet in bounded_sheets(reader(content)) if any(sheet.rows)]
    except SheetError:
        raise
    except Exception:  # Each library has its own ways to fail on a damaged file.
        raise SheetError(_UNREADABLE) from None
    if not sheets:
        raise SheetError("A planilha está vazia.")
    return sheets


def _csv(content: bytes) -> Source:
    text = decode(content)
    if content.startswith(b"%PDF") or re.search(r"[\x00-\x08]", text.rstrip("\0")):
        raise SheetError(_UNREADABLE)
    declared = re.match(r'"?sep=(.)"?\n', text)
    if declared:
        text = "\n" + text[declared.end() :]
    delimiter = declared[1] if declared else max(";\t|,", key=lambda d: _regularity(text, d))
    yield (
        "",
        csv.reader(io.StringIO(text.rstrip("\x1a")), delimiter=delimiter, skipinitialspace=True),
    )


def _regularity(text: str, delimiter: str) -> float:
    """How many lines agree on one width. Commas lose ties: they may be decimal marks."""
    try:
        rows = csv.reader(io.StringIO(text[:100_000]), delimiter=delimiter)
        widths = Counter(len(row) for row in rows if len(row) > 1)
    except csv.Error:
        return 0
    return max(widths.values(), default=0) * (0.5 if delimiter == "," else 1)


def _zipped(content: bytes) -> Source:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 2**20
            raise SheetError(f"Descompactada, a planilha passa do limite de {limit} MB.")
        yield from _ods(archive) if "content.xml" in archive.namelist() else _xlsx(content)


def _native(value: object, number_format: str) -> Raw:
    match value:
        case None:
            return ""
        case datetime():
            return value.date()
        case bool() | date():
            return value
        case int() | float():
            return Number.from_float(value, "%" in re.sub(r'"[^"]*"|\\.', "", number_format))
    return str(value)


def _xlsx(content: bytes) -> Source:
    import openpyxl

    def rows_of(sheet: Any) -> Any:
        sheet.reset_dimensions()  # A file may claim any size.
        return sheet.iter_rows()

    def read(cell: Any, written: Any) -> Raw:
        # A file that a program wrote may hold a formula and no result, which is not a blank.
        if cell.value is None and written.data_type == "f" and cell.data_type == "n":
            return "(fórmula não calculada)"
        return _native(cell.value, cell.number_format or "")

    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only)
        for data_only in (True, False)
    )
    for sheet, twin in zip(results.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state == "visible":
            yield (
                sheet.title,
                (map(read, *pair) for pair in zip(rows_of(sheet), rows_of(twin), strict=True)),
            )


def _xls(content: bytes) -> Source:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def read(cell: Any) -> Raw:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _native(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _native(cell.value, (style and style.format_str) or "")

    for sheet in book.sheets():
        if not sheet.visibility:
            yield sheet.name, (map(read, row) for row in sheet.get_rows())


def _ods(archive: zipfile.ZipFile) -> Source:
    from defusedxml import ElementTree

    for table in ElementTree.fromstring(archive.read("content.xml")).iter(f"{_TABLE}table"):
        rows = ((_ods_row(row), _repeats(row, "rows")) for row in table.iter(f"{_TABLE}table-row"))
        yield table.get(f"{_TABLE}name", ""), _expanded(rows, MAX_ROWS, [])


def _repeats(element: Any, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _expanded(runs: Iterable[tuple[Any, int]], limit: int, blank: object) -> Iterator[Any]:
    """ODS pads a sheet with a million repeated blanks: only those before content count."""
    blanks = total = 0
    for item, count in runs:
        if item == blank:
            blanks += count
            continue
        total += blanks + count
        if total > limit:
            raise too_large()
        yield from [blank] * blanks + [item] * count
        blanks = 0


def _ods_row(row: Any) -> list[Raw]:
    return list(_expanded(((_ods_cell(c), _repeats(c, "columns")) for c in row), MAX_COLUMNS, ""))


def _ods_cell(cell: Any) -> Raw:
    kind = cell.get(f"{_OFFICE}value-type")
    text = " ".join("".join(paragraph.itertext()) for paragraph in cell.findall(_PARAGRAPH))
    if kind in ("float", "currency", "percentage") and not text.startswith(("#", "Err:")):
        value: Fraction = Number.from_float(float(cell.get(f"{_OFFICE}value")), False).value
        return Number(value, kind == "percentage")
    if kind == "date":
        return date.fromisoformat(cell.get(f"{_OFFICE}date-value")[:10])
    if kind == "boolean":
        return bool(cell.get(f"{_OFFICE}boolean-value") == "true")
    return text
