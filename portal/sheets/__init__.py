"""Reads spreadsheets of any format into rows of cells, and accounts for what is done with them. No Django."""

from portal.sheets.cells import Number, Raw, Sheet, SheetError
from portal.sheets.reader import read_book, read_sheets

__all__ = ["Number", "Raw", "Sheet", "SheetError", "read_book", "read_sheets"]
