"""Checks the documents in storage by their bytes, believing nothing that the database says of them."""

from collections.abc import Iterator

from django.core.files.storage import default_storage

from portal.documents import CODE_KEYWORD
from portal.errors import RuleError
from portal.models import Document
from portal.proof.anchors import anchor_in
from portal.proof.examination import Examined
from portal.proof.own import own_fingerprints
from portal.receipts import Receipt


def issued_here(pdf: bytes, code: str, own: set[str]) -> Examined:
    """Raises RuleError unless this installation signed it, as the document of that code."""
    try:
        examined = Examined(pdf)
    except RuleError:
        raise RuleError("a assinatura não confere.") from None
    if examined.issuer_fingerprint not in own:
        raise RuleError(
            f"foi assinado com um certificado (SHA-256 {examined.issuer_fingerprint}) que esta "
            "instalação não reconhece como seu. Se já foi dela, veja import_certificates --own."
        )
    if not _code_of(examined).startswith(code):
        raise RuleError("o arquivo guardado é o de outro documento.")
    return examined


def _code_of(examined: Examined) -> str:
    return str(examined.marks[0].embedded.sig_object.get("/Reason")).removeprefix(CODE_KEYWORD)


def unlisted_anchors() -> Iterator[tuple[str, str, Receipt]]:
    """The name, code and anchor of each file signed here that no document points at."""
    listed = set(Document.objects.exclude(file=None).values_list("file__content", flat=True))
    own = own_fingerprints()
    for name in _stored_names():
        if name in listed:
            continue
        with default_storage.open(name) as file:
            pdf = file.read() if file.read(4) == b"%PDF" and not file.seek(0) else b""
        try:
            examined = issued_here(pdf, "", own)
        except RuleError:
            continue  # Somebody's evidence.
        if anchor := anchor_in(examined.original):
            yield name, _code_of(examined), anchor


def _stored_names() -> Iterator[str]:
    try:
        folders, _ = default_storage.listdir("")
    except FileNotFoundError:
        return
    for folder in folders:
        yield from (f"{folder}/{name}" for name in default_storage.listdir(folder)[1])
