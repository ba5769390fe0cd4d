"""All the text that a reader could take out of one of the portal's own PDFs."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from html import unescape
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from asn1crypto import cms, x509
from pypdf import PdfReader


@dataclass(frozen=True)
class Contents:
    # With the file's metadata.
    pages: list[str]
    attachments: dict[str, list[str]]
    # Every field of every certificate, a timestamp's too, with the identifiers of the fields.
    certificates: list[str]


def strings_in(data: object) -> Iterator[str]:
    """Keys too."""
    if isinstance(data, str):
        yield data
    elif isinstance(data, bytes):
        if data.isascii():  # The rest are keys and digests.
            yield data.decode()
    elif isinstance(data, dict):
        yield from strings_in(list(data.items()))
    elif isinstance(data, list | tuple):
        for item in data:
            yield from strings_in(item)


def contents_of(pdf: bytes) -> Contents:
    reader = PdfReader(BytesIO(pdf))
    metadata = map(str, (reader.metadata or {}).values())
    return Contents(
        pages=[*(page.extract_text() for page in reader.pages), *metadata],
        attachments={
            name: [text for content in copies for text in _attached(name, content)]
            for name, copies in reader.attachments.items()
        },
        certificates=list(strings_in(list(_signed_data(reader)))),
    )


def _attached(name: str, content: bytes) -> Iterator[str]:
    if name.endswith(".json"):
        yield from strings_in(json.loads(content))
    elif name.endswith(".xlsx"):
        with ZipFile(BytesIO(content)) as book:
            for part in book.namelist():
                # A number's cell is left out: eleven digits there are an amount.
                xml = re.sub(r"<v>[-+.0-9Ee]*</v>", "", book.read(part).decode(errors="replace"))
                yield unescape(re.sub(r"<[^>]*>", "\n", xml))
    else:
        yield content.decode(errors="replace")


def _signed_data(reader: PdfReader) -> Iterator[object]:
    root: Any = reader.root_object
    for field in root["/AcroForm"]["/Fields"]:
        signature = field.get_object()["/V"]["/Contents"]
        yield cms.ContentInfo.load(signature.original_bytes).native
    for stream in root["/DSS"].get("/Certs", ()) if "/DSS" in root else ():
        yield x509.Certificate.load(stream.get_object().get_data()).native
