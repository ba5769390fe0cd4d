import io
from typing import Any

import xlrd

from portal.sheets.cells import Loader, Raw
from portal.sheets.formats.styles import serial


def load_xls(content: bytes, loader: Loader) -> None:
    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def read(cell: Any) -> Raw:
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype not in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER):
            return str(cell.value)
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        usual = "dd/mm/yyyy" if cell.ctype == xlrd.XL_CELL_DATE else ""
        return serial(cell.value, (style and style.format_str) or usual, is_1904=book.datemode)

    for sheet in book.sheets():
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                loader.put(row, column, read(cell))
        loader.hidden_rows = {n for n, info in sheet.rowinfo_map.items() if info.hidden}
        loader.hidden_columns = {n for n, info in sheet.colinfo_map.items() if info.hidden}
        loader.merges = [
            (top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells
        ]
        loader.close(sheet.name, is_hidden=bool(sheet.visibility))
