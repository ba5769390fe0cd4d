"""The files that follow a liquidação's cover, each exactly as it was signed or sent."""

import zipfile
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile
from typing import IO

from contracts.models import Attachment
from payments.taxes import standing_notes
from portal.copies import current_file
from portal.errors import RuleError
from portal.files import MAX_IN_MEMORY, file_bytes
from portal.models import Audience, Document, StoredFile
from portal.text import slug
from treasury.models import Liquidation
from treasury.order import Payable

COVER = "00-capa.pdf"
CERTIFICATE = "Certidão: "


def enclosures(payable: Payable) -> dict[str, tuple[str, StoredFile]]:
    """What each is, and its file, by its name in the archive."""
    by_content: dict[str, tuple[list[str], StoredFile]] = {}
    for title, file in (*_documents(payable), *_invoice(payable), *_certificates(payable)):
        by_content.setdefault(file.sha256, ([], file))[0].append(title)
    found = {}
    for number, (titles, file) in enumerate(by_content.values(), start=1):
        extension = slug(file.name.rpartition(".")[2])[:10] if "." in file.name else "bin"
        found[f"{number:02}-{slug(titles[0])[:60].strip('-')}.{extension}"] = (
            _joined(titles),
            file,
        )
    return found


def _joined(titles: list[str]) -> str:
    """One file may be several certificates."""
    return "; ".join([titles[0], *(title.removeprefix(CERTIFICATE) for title in titles[1:])])


def _documents(payable: Payable) -> Iterator[tuple[str, StoredFile]]:
    instalment = payable.instalment
    reports = instalment.reports.exclude(version=None).order_by("month", "pk")
    documents: list[Document] = [r.version.document for r in reports if r.version]
    documents += [s.document for s in (instalment.provisional, instalment.final) if s]
    for document in documents:
        if (file := current_file(document)) is None:
            raise RuleError(
                f"O PDF de “{document.title}” ainda está sendo gerado. Tente de novo em instantes."
            )
        yield document.title, file


def _shared(subject: str) -> list[StoredFile]:
    rows = Attachment.objects.filter(subject=subject, audience=Audience.ALL).select_related("file")
    return [row.file for row in rows]


def _invoice(payable: Payable) -> Iterator[tuple[str, StoredFile]]:
    invoice, standing = payable.invoice, standing_notes(payable.invoice)
    yield from ((f"NFS-e nº {row.note.number}", row.file) for row in standing)
    of_notes = set(invoice.notes.values_list("file__sha256", flat=True))
    others = (file for file in _shared(invoice.subject) if file.sha256 not in of_notes)
    yield from ((f"Fatura nº {invoice.number}", file) for file in others)


def _certificates(payable: Payable) -> Iterator[tuple[str, StoredFile]]:
    month = payable.instalment.end_date.replace(day=1)
    asked = payable.terms.payment_rules(payable.instalment).options.certificates
    valid = {c.kind: c for c in payable.terms.certificates if c.covers(payable.today, month)}
    for certificate in (valid[kind] for kind in asked if kind in valid):
        yield from ((f"{CERTIFICATE}{certificate}", file) for file in _shared(certificate.subject))


def archive_of(liquidation: Liquidation) -> IO[bytes] | None:
    """None until the cover is signed. Joining the PDFs into one would break their signatures."""
    cover = current_file(liquidation.document)
    if cover is None:
        return None
    stored = StoredFile.objects.in_bulk(liquidation.files.values())
    content = SpooledTemporaryFile(MAX_IN_MEMORY)  # noqa: SIM115
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(COVER, file_bytes(cover))
        for name, pk in liquidation.files.items():
            archive.writestr(name, file_bytes(stored[pk]))
    content.seek(0)
    return content
