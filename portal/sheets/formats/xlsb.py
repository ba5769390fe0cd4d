"""XLSB ([MS-XLSB]). No maintained reader gives its number formats, without which 1 may be 100%."""

import posixpath
import zipfile
from collections.abc import Iterator
from enum import IntEnum
from struct import pack, unpack, unpack_from

from defusedxml import ElementTree
from openpyxl.styles.numbers import BUILTIN_FORMATS

from portal.sheets.cells import Loader, Raw
from portal.sheets.formats.styles import serial


class Record(IntEnum):
    ROW = 0
    SHARED_STRING = 19
    FORMAT = 44
    STYLE = 47
    COLUMNS = 60
    BOOK = 153
    SHEET = 156
    MERGE = 176
    CELL_STYLES = 617


# By record: typed, formula results, and the short forms that leave out the column.
_CELLS = {1: "blank", 2: "packed", 3: "error", 4: "bool", 5: "real", 6: "text", 7: "shared"}
_CELLS |= {8: "text", 9: "real", 10: "bool", 11: "error"}
_SHORT_CELLS = {record + 11: _CELLS[record] for record in range(1, 8)}


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    position = 0

    def number() -> int:
        nonlocal position
        value = 0
        for shift in range(0, 28, 7):
            byte, position = content[position], position + 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    while position < len(content):
        kind, size = number(), number()
        yield kind, content[position : position + size]
        position += size


def _text(data: bytes, at: int) -> tuple[str, int]:
    """And where it ends."""
    end = at + 4 + 2 * unpack_from("<I", data, at)[0]
    return data[at + 4 : end].decode("utf-16-le", errors="replace"), end


def _packed(data: bytes) -> float:
    """An RK number: a 30-bit integer or the top of a double, perhaps times 100."""
    (bits,) = unpack_from("<i", data)
    value: float = bits >> 2 if bits & 2 else unpack("<d", pack("<ii", 0, bits & ~3))[0]
    return value / 100 if bits & 1 else value


class _Book:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive
        self.strings = [
            _text(data, 1)[0]
            for kind, data in self.part("sharedStrings.bin")
            if kind == Record.SHARED_STRING
        ]
        known, self.formats = dict(BUILTIN_FORMATS), list[str]()
        for kind, data in self.part("styles.bin"):
            if kind == Record.FORMAT:
                known[unpack_from("<H", data)[0]] = _text(data, 2)[0]
            elif kind == Record.CELL_STYLES:
                self.formats = []  # Those before it were named styles'.
            elif kind == Record.STYLE:
                self.formats.append(known.get(unpack_from("<H", data, 2)[0], ""))
        self.is_1904 = any(
            kind == Record.BOOK and data[0] & 1 for kind, data in self.part("workbook.bin")
        )

    def part(self, name: str) -> Iterator[tuple[int, bytes]]:
        path = posixpath.normpath(posixpath.join("/xl", name)).lstrip("/")
        return _records(self.archive.read(path) if path in self.archive.namelist() else b"")

    def cell(self, kind: str, data: bytes) -> Raw:
        """`data` starts at the cell's style."""
        style, value = int.from_bytes(data[:3], "little"), data[4:]
        if kind in ("packed", "real"):
            number = _packed(value) if kind == "packed" else unpack_from("<d", value)[0]
            return serial(number, "".join(self.formats[style : style + 1]), is_1904=self.is_1904)
        if kind in ("text", "shared"):
            return (
                _text(value, 0)[0] if kind == "text" else self.strings[unpack_from("<I", value)[0]]
            )
        return bool(value[0]) if kind == "bool" else "#ERRO!" if kind == "error" else ""

    def load(self, part: str, loader: Loader) -> None:
        row = column = 0
        for kind, data in self.part(part):
            if kind == Record.ROW:
                (row,), column = unpack_from("<I", data), -1
                loader.hidden_rows.update([row] if data[11] & 0x10 else [])
            elif kind in _CELLS:
                (column,) = unpack_from("<I", data)
                loader.put(row, column, self.cell(_CELLS[kind], data[4:]))
            elif kind in _SHORT_CELLS:
                column += 1
                loader.put(row, column, self.cell(_SHORT_CELLS[kind], data))
            elif kind == Record.COLUMNS and data[16] & 1:
                loader.hide_columns(*unpack_from("<II", data))
            elif kind == Record.MERGE:
                top, bottom, left, right = unpack_from("<4I", data)
                loader.merges.append((top, left, bottom, right))


def load_xlsb(archive: zipfile.ZipFile, loader: Loader) -> None:
    book = _Book(archive)
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.bin.rels"))
    parts = {link.get("Id"): link.get("Target", "") for link in links}
    for kind, data in book.part("workbook.bin"):
        if kind == Record.SHEET:
            link, end = _text(data, 8)
            book.load(parts.get(link, ""), loader)
            loader.close(_text(data, end)[0], is_hidden=data[0] != 0)
