"""Tells a file's format from its content, never from its name."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator

from portal.sheets.cells import MAX_FILE_BYTES, MAX_UNPACKED_BYTES, Loader, Raw, Sheet, SheetError
from portal.sheets.formats.delimited import load_csv
from portal.text import decode

# What `bounded_sheets` takes: each sheet's name and rows.
Source = Iterator[tuple[str, Iterable[Iterable[Raw]]]]

_OLE = b"\xd0\xcf\x11\xe0"
_SAVE_AGAIN = "Salve a planilha como XLSX, XLS, XLSB, ODS ou CSV."
_DAMAGED = f"O arquivo não abriu como planilha: ele está danificado ou incompleto. {_SAVE_AGAIN}"
_LOCKED = "A planilha é protegida por senha. Salve uma cópia sem senha."
_BY_START = {
    b"%PDF": "um PDF",
    b"\x89PNG": "uma imagem",
    b"\xff\xd8\xff": "uma imagem",
    b"{\\rtf": "um documento de texto",
    b"Rar!": "um pacote compactado",
    b"7z\xbc\xaf": "um pacote compactado",
    b"\x1f\x8b": "um pacote compactado",
    b"MIME-Version": "uma página da internet em arquivo único",
}
_BY_MEMBER = {
    "word/document.xml": "um documento de texto",
    "ppt/presentation.xml": "uma apresentação",
    "Index/Document.iwa": "do Numbers",
}


def read_sheets(content: bytes) -> list[Sheet]:
    """The visible ones."""
    return [sheet for sheet in read_book(content) if not sheet.is_hidden]


def read_book(content: bytes) -> list[Sheet]:
    """Every sheet that has a filled cell. At least one of them is visible."""
    if len(content) > MAX_FILE_BYTES:
        raise SheetError(f"A planilha passa do limite de {MAX_FILE_BYTES // 2**20} MB.")
    loader = Loader()
    load = _zipped if content[:4] == b"PK\3\4" else _binary if content[:4] == _OLE else _text
    try:
        with warnings.catch_warnings(action="ignore"):
            load(content, loader)
    except SheetError:
        raise
    except Exception:  # Each library has its own ways to fail on a damaged file.
        raise SheetError(_DAMAGED) from None
    if not loader.sheets:
        raise SheetError("A planilha está vazia.")
    if all(sheet.is_hidden for sheet in loader.sheets):
        raise SheetError("Só as abas ocultas têm dados. Reexiba a que deve ser lida.")
    return loader.sheets


def _something_else(what: str) -> SheetError:
    return SheetError(f"O arquivo é {what}, e não abriu como planilha. {_SAVE_AGAIN}")


def csv_text(content: bytes) -> str | None:
    """None for a spreadsheet in any other format."""
    if content[:4] in (b"PK\3\4", _OLE):
        return None
    text = _decoded(content)
    return None if _is_html(text) else text


def _text(content: bytes, loader: Loader) -> None:
    if _is_html(text := _decoded(content)):
        from portal.sheets.formats.html import load_html

        load_html(text, loader)
    else:
        load_csv(text, loader)


def _decoded(content: bytes) -> str:
    if what := next((what for start, what in _BY_START.items() if content.startswith(start)), ""):
        raise _something_else(what)
    text = decode(content)
    if re.search(r"[\x00-\x08]", text.rstrip("\0")):
        raise _something_else("de um formato desconhecido")
    if text.lstrip()[:5].lower() == "<?xml" and not _is_html(text):
        raise _something_else("um XML")
    return text


def _is_html(text: str) -> bool:
    start = text.lstrip()[:5000].lower()
    return bool(
        start.startswith("<")
        and re.search(r"<(html|table|body|meta|div|style)\b", start)
        and "<workbook" not in start
    )


def _binary(content: bytes, loader: Loader) -> None:
    from xlrd import XLRDError

    from portal.sheets.formats.xls import load_xls

    try:
        load_xls(content, loader)
    except XLRDError as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            raise SheetError(_LOCKED) from None
        if "WordDocument".encode("utf-16-le") in content:
            raise _something_else("um documento de texto") from None
        raise


def _zipped(content: bytes, loader: Loader) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            limit = MAX_UNPACKED_BYTES // 2**20
            raise SheetError(f"Descompactada, a planilha passa do limite de {limit} MB.")
        names = set(archive.namelist())
        if "content.xml" in names:
            from portal.sheets.formats.ods import load_ods

            manifest = "META-INF/manifest.xml"
            if manifest in names and b"encryption-data" in archive.read(manifest):
                raise SheetError(_LOCKED)
            load_ods(archive, loader)
        elif "xl/workbook.bin" in names:
            from portal.sheets.formats.xlsb import load_xlsb

            load_xlsb(archive, loader)
        elif what := next((what for name, what in _BY_MEMBER.items() if name in names), ""):
            raise _something_else(what)
        elif "[Content_Types].xml" in names:
            from portal.sheets.formats.xlsx import load_xlsx

            load_xlsx(content, archive, loader)
        elif "encrypted-package" in names:
            raise SheetError(_LOCKED)
        else:
            raise SheetError("O arquivo é um pacote ZIP. Extraia dele a planilha e envie-a.")
