"""ODS. The maintained readers leave out its formats and what is hidden, or expand its padding."""

import re
import zipfile
from datetime import datetime, timedelta
from itertools import product
from typing import Any

from defusedxml import ElementTree

from portal.sheets.cells import MAX_COLUMNS, MAX_ROWS, UNCALCULATED, Loader, Raw
from portal.sheets.formats.styles import formatted_number, native

TABLE, OFFICE, TEXT, STYLE, NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("table", "office", "text", "style", "datastyle")
)


def _count(element: Any, what: str) -> int:
    return max(1, int(element.get(f"{TABLE}number-{what}", 1)))


def _is_hidden(element: Any) -> bool:
    return bool(element.get(f"{TABLE}visibility", "visible") != "visible")


def _format_of(style: Any) -> str:
    """As Excel would write the parts of it that say what the number means."""
    factor = any(
        float(n.get(f"{NUMBER}display-factor", 1)) > 1 for n in style.iter(f"{NUMBER}number")
    )
    words = "".join(style.itertext()).replace('"', "").strip()
    return f'0{"," * factor}"{words}"'


def _paragraphs(element: Any) -> str:
    """Spaces and line breaks are elements. Comments are not the cell's text."""
    inner = (
        ("" if child.tag == f"{OFFICE}annotation" else _paragraphs(child)) + (child.tail or "")
        for child in element
    )
    is_gap = element.tag in (f"{TEXT}p", f"{TEXT}s", f"{TEXT}tab", f"{TEXT}line-break")
    return " " * is_gap + (element.text or "") + "".join(inner)


def _cell(cell: Any, number_format: str) -> Raw:
    kind, text = cell.get(f"{OFFICE}value-type"), _paragraphs(cell).strip()
    if text.startswith(("#", "Err:")):
        return text
    if kind in ("float", "currency", "percentage"):
        value = float(cell.get(f"{OFFICE}value"))
        return formatted_number(value, "0%" if kind == "percentage" else number_format)
    if kind == "date":
        return native(datetime.fromisoformat(cell.get(f"{OFFICE}date-value")))
    if kind == "time" and (
        parts := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get(f"{OFFICE}time-value"))
    ):
        return native(
            timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3]))
        )
    if kind == "boolean":
        return bool(cell.get(f"{OFFICE}boolean-value") == "true")
    has_no_result = cell.get(f"{TABLE}formula") and not (kind or len(cell))
    return UNCALCULATED if has_no_result else text


def load_ods(archive: zipfile.ZipFile, loader: Loader) -> None:
    names = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    trees = [ElementTree.fromstring(archive.read(name)) for name in names]
    numbers = {
        style.get(f"{STYLE}name", ""): _format_of(style)
        for tree, kind in product(trees, ("number", "currency"))
        for style in tree.iter(f"{NUMBER}{kind}-style")
    }
    styles = {s.get(f"{STYLE}name", ""): s for tree in trees for s in tree.iter(f"{STYLE}style")}
    formats = {
        name: numbers.get(s.get(f"{STYLE}data-style-name", ""), "") for name, s in styles.items()
    }
    for table in trees[-1].iter(f"{TABLE}table"):
        _load_rows(table, _column_styles(table, loader), formats, loader)
        properties = [table, *styles.get(table.get(f"{TABLE}style-name", ""), ())]
        is_hidden = any(each.get(f"{TABLE}display") == "false" for each in properties)
        loader.close(table.get(f"{TABLE}name", ""), is_hidden=is_hidden)


def _column_styles(table: Any, loader: Loader) -> dict[int, str]:
    found: dict[int, str] = {}
    for column in table.iter(f"{TABLE}table-column"):
        span = range(len(found), min(len(found) + _count(column, "columns-repeated"), MAX_COLUMNS))
        found |= dict.fromkeys(span, column.get(f"{TABLE}default-cell-style-name"))
        loader.hidden_columns.update(span if _is_hidden(column) else ())
    return found


def _load_rows(table: Any, usual: dict[int, str], formats: dict[str, str], loader: Loader) -> None:
    """A sheet is padded with a million repeated blanks, which are only counted."""
    top = 0
    for row in table.iter(f"{TABLE}table-row"):
        rows, left = range(top, top + _count(row, "rows-repeated")), 0
        for cell in row:
            columns = range(left, left + _count(cell, "columns-repeated"))
            style = cell.get(f"{TABLE}style-name") or usual.get(left, "")
            if (raw := _cell(cell, formats.get(style, ""))) != "":
                for spot in product(rows[: MAX_ROWS + 1], columns[: MAX_COLUMNS + 1]):
                    loader.put(*spot, raw)
                    loader.hidden_rows.update(spot[:1] if _is_hidden(row) else ())
                height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if height * width > 1:
                    loader.merges.append((top, left, top + height - 1, left + width - 1))
            left = columns.stop
        top = rows.stop
