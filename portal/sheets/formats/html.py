"""A web page's tables, which many systems export under the name .xls."""

import re
from typing import Any

from lxml import html

from portal.sheets.cells import MAX_COLUMNS, Loader, Raw, SheetError, too_large
from portal.sheets.formats.styles import formatted_number, serial

_CAPTIONS = ("caption", "p", "h1", "h2", "h3", "h4")
_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def _is_hidden(element: Any) -> bool:
    return "hidden" in element.attrib or bool(
        re.search(r"display:\s*none", element.get("style", ""))
    )


def _span(cell: Any, name: str) -> int:
    given = cell.get(name, "").strip()
    return max(1, int(given[:6])) if given.isdecimal() else 1


def _cell(cell: Any) -> Raw:
    """LibreOffice and Excel keep the exact number beside the rounded text."""
    text: str = cell.text_content().strip()
    try:
        if exact := cell.get("sdval"):
            number_format = cell.get("sdnum", "").split(";", 2)[2:]
            if number_format != ["BOOLEAN"]:
                return serial(float(exact), "".join(number_format), is_1904=False)
        elif (exact := cell.get("x:num")) and re.fullmatch(r"[-R$()\s0-9.,]+", text):
            return formatted_number(float(exact), "")
    except ValueError:
        pass
    return text


def load_html(text: str, loader: Loader) -> None:
    """One sheet: each table in turn, with the headings between them as rows."""
    page = html.document_fromstring(re.sub(r"^<\?xml[^>]*>", "", text.lstrip()))
    if page.find(".//td") is None:
        raise SheetError(
            "O arquivo é uma página da internet sem nenhuma tabela. Se ele veio com uma pasta "
            "ao lado, abra-o no Excel e salve-o como XLSX."
        )
    for line_break in page.iter("br"):
        line_break.tail = f" {line_break.tail or ''}"
    # Neither a footnote's mark nor a struck figure may join the number beside it.
    for raised in page.iter("sup"):
        raised.text = (raised.text or "").translate(_RAISED)
    for struck in page.iter("s", "strike", "del"):
        struck.text, struck.tail = f"(riscado: {struck.text or ''}", f") {struck.tail or ''}"
    # By column: the first row that a merge from above leaves free.
    row, free_from = 0, dict[int, int]()
    for element in page.iter("tr", *_CAPTIONS):
        if element.tag == "tr" and element.find(".//table") is None:
            loader.hidden_rows.update([row] if _is_hidden(element) else [])
            _load_row(element, row, free_from, loader)
        elif element.tag != "tr" and next(element.iterancestors("td", "th"), None) is None:
            loader.put(row, 0, element.text_content())
        else:
            continue
        row += 1
    loader.close("")


def _load_row(element: Any, row: int, free_from: dict[int, int], loader: Loader) -> None:
    column = 0
    for cell in element.iterchildren("td", "th"):
        while free_from.get(column, 0) > row:
            column += 1
        height, width = _span(cell, "rowspan"), min(_span(cell, "colspan"), MAX_COLUMNS)
        if column > MAX_COLUMNS:
            raise too_large()
        loader.put(row, column, _cell(cell))
        loader.hidden_columns.update([column] if _is_hidden(cell) and width == 1 else [])
        if height * width > 1:
            loader.merges.append((row, column, row + height - 1, column + width - 1))
        if height > 1:
            free_from |= dict.fromkeys(range(column, column + width), row + height)
        column += width
