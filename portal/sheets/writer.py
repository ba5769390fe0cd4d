"""Writes workbooks in which text is always text, never a formula or a link."""

from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from io import BytesIO
from typing import Any, NamedTuple

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
MONEY = '"R$" #,##0.00;-"R$" #,##0.00'
PERCENT = "0.00####%"
DAY = "dd/mm/yyyy"
MOMENT = "dd/mm/yyyy hh:mm:ss"
MONTH = "mm/yyyy"

HEADING = {
    "bold": True,
    "font_color": "#FFFFFF",
    "bg_color": "#17384F",
    "text_wrap": True,
    "valign": "top",
}
TITLE = {"bold": True, "font_size": 13}
INPUT = {"bg_color": "#FFF8DC", "border": 1, "border_color": "#D9D2B0"}
UNUSED = {"bg_color": "#E4E7EA"}


class Styled(NamedTuple):
    value: object
    style: dict[str, Any]


def money(centavos: int) -> Styled:
    return Styled(Fraction(centavos, 100), {"num_format": MONEY})


class Book:
    def __init__(self) -> None:
        import xlsxwriter

        self._output = BytesIO()
        self._book = xlsxwriter.Workbook(self._output, {"in_memory": True})
        self._formats: dict[str, Any] = {}

    def sheet(self, name: str, widths: Sequence[int] = ()) -> Any:
        sheet = self._book.add_worksheet(name)
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        return sheet

    def format(self, style: dict[str, Any]) -> Any:
        key = repr(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

    def write(self, sheet: Any, row: int, column: int, value: object) -> None:
        value, style = value if isinstance(value, Styled) else (value, {})
        if isinstance(value, bool):
            value = "sim" if value else "não"
        if value is None or value == "":
            sheet.write_blank(row, column, None, self.format(style))
        elif isinstance(value, date):
            sheet.write_datetime(row, column, value, self.format({"num_format": DAY} | style))
        elif isinstance(value, Fraction | int):
            sheet.write_number(row, column, float(value), self.format(style))
        else:
            sheet.write_string(row, column, str(value), self.format(style))

    def write_row(
        self, sheet: Any, row: int, values: Iterable[object], style: dict[str, Any] | None = None
    ) -> None:
        for column, value in enumerate(values):
            self.write(sheet, row, column, Styled(value, style) if style else value)

    def table(
        self,
        name: str,
        titles: Sequence[str],
        header: Sequence[str],
        rows: Iterable[Iterable[object]],
    ) -> Any:
        sheet = self.sheet(name, [42, *[20] * (len(header) - 1)])
        for row, title in enumerate(titles):
            self.write(sheet, row, 0, Styled(title, {} if row else TITLE))
        top = len(titles) + 1
        self.write_row(sheet, top, header, HEADING)
        for row, cells in enumerate(rows, start=top + 1):
            self.write_row(sheet, row, cells)
        sheet.freeze_panes(top + 1, 0)
        return sheet

    def content(self) -> bytes:
        self._book.close()
        return self._output.getvalue()
