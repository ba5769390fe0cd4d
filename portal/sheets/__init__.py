"""Reads XLSX, XLS, ODS and CSV into rows of cells. No Django."""

from portal.sheets.cells import Number, Raw, Sheet, SheetError
from portal.sheets.reader import read_sheets

__all__ = ["Number", "Raw", "Sheet", "SheetError", "read_sheets"]
