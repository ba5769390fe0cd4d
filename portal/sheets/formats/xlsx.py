"""XLSX, through openpyxl's streaming parser: its read-only sheets leave out merges and hidden rows."""

import io
import re
import zipfile
from typing import Any

import openpyxl
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from portal.sheets.cells import UNCALCULATED, Loader
from portal.sheets.formats.styles import native

_STRICT = b"http://purl.oclc.org/ooxml/"
_TRUE = ("1", "true")


class _Parser(WorkSheetParser):
    def parse_cell(self, element: Any) -> Any:
        return {**super().parse_cell(element), "is_formula": element.find(FORMULA_TAG) is not None}


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """Strict OOXML differs, for cells, only in its namespaces."""
    output, usual = io.BytesIO(), rb"http://schemas.openxmlformats.org/\1/2006/"
    with zipfile.ZipFile(output, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, re.sub(re.escape(_STRICT) + rb"(\w+)/", usual, archive.read(name)))
    return output.getvalue()


def _formats(book: Any) -> list[str]:
    custom = dict(enumerate(book._number_formats, start=BUILTIN_FORMATS_MAX_SIZE))
    known = BUILTIN_FORMATS | custom
    return [known.get(style.numFmtId, "") for style in book._cell_styles]


def load_xlsx(content: bytes, archive: zipfile.ZipFile, loader: Loader) -> None:
    described = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    # A program that cannot calculate writes 0 for each result, and asks Excel to do it.
    is_stale = re.search(rb"fullCalcOnLoad=.(1|true)", described)
    source = _transitional(archive) if _STRICT in described else content
    book: Any = openpyxl.load_workbook(io.BytesIO(source), read_only=True, keep_links=False)
    formats = _formats(book)
    for sheet in book.worksheets:
        parser: Any = _Parser(
            sheet._get_source(),
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        for number, cells in parser.parse():
            attributes = parser.row_dimensions.pop(str(number), {})
            if cells and attributes.get("hidden") in _TRUE:
                loader.hidden_rows.add(number - 1)
            for cell in cells:
                value, style = cell["value"], cell["style_id"] or 0
                has_no_result = value is None or (is_stale and value == 0)
                if cell["is_formula"] and has_no_result and cell["data_type"] != "str":
                    value = UNCALCULATED
                raw = native(value, formats[style] if style < len(formats) else "")
                loader.put(cell["row"] - 1, cell["column"] - 1, raw)
        for column in parser.column_dimensions.values():
            if column.get("hidden") in _TRUE:
                loader.hide_columns(int(column["min"]) - 1, int(column["max"]) - 1)
        for merge in parser.merged_cells.mergeCell if parser.merged_cells else ():
            loader.merges.append(
                (merge.min_row - 1, merge.min_col - 1, merge.max_row - 1, merge.max_col - 1)
            )
        loader.close(sheet.title, is_hidden=sheet.sheet_state != "visible")
