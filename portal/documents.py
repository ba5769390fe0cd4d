"""A document is requested with its content, then rendered, signed and stored exactly once."""

import logging
import secrets
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.conf import settings
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import QuerySet
from django.template.loader import get_template
from django.urls import reverse

from portal import clock, retries
from portal.alerts import Alert
from portal.audit import audit_head
from portal.copies import current_file as current_file
from portal.files import content_by_hash, file_store
from portal.models import Document
from portal.preservation import preservation_record
from portal.printing.limits import RenderError, within_limits
from portal.receipts import Receipt

logger = logging.getLogger(__name__)

RENDER_TASK = "portal.tasks.render_document"
# Crockford's base 32 leaves out the letters that are mistaken for digits.
CODE_ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
CODE_LENGTH = 16
CODE_KEYWORD = "apura:"
ANCHOR_KEYWORD = "auditoria:"
MAX_RENDER_ATTEMPTS = 3
# Keys of a document's context: the hashes of stored files to attach, by name, and of others that it shows.
ATTACHED, PICTURED = "attached_files", "pictured_files"
# What a rendering may take on top of its caps for each megabyte of those.
MEGABYTES_PER_STORED, SECONDS_PER_STORED = 20, 3


def document_request(
    *,
    scope: int,
    title: str,
    filename: str,
    template: str,
    context: dict[str, Any],
    embedded: dict[str, str] | None = None,
    supersedes: Document | None = None,
) -> Document:
    head = audit_head(scope)
    document = Document.objects.create(
        scope=scope,
        code="".join(secrets.choice(CODE_ALPHABET) for _ in range(CODE_LENGTH)),
        title=title[:300],
        filename=filename,
        template=template,
        context=context,
        embedded=embedded or {},
        audit_sequence=head.sequence if head else 0,
        audit_digest=head.digest if head else "",
        supersedes=supersedes,
    )
    retries.nudge_worker(RENDER_TASK)
    return document


def unrendered() -> QuerySet[Document]:
    return Document.objects.filter(file=None)


def set_aside() -> QuerySet[Document]:
    return unrendered().filter(next_attempt_at=None)


def documents_retry() -> int:
    """Gives those set aside their attempts again."""
    count = set_aside().update(attempts=0, next_attempt_at=clock.now(), last_error="")
    retries.nudge_worker(RENDER_TASK)
    return count


def failure_of(document: Document) -> str:
    return document.last_error.removeprefix(f"{RenderError.__name__}: ")[:300]


def document_alerts() -> Iterator[Alert]:
    for document in set_aside():
        text = (
            f"O PDF de código {document.printed_code} falhou {document.attempts} vezes e foi posto "
            f"de lado. O ato vale, e o conteúdo está guardado. Causa: {failure_of(document)} Corrija-a, "
            "ou aumente APURA_RENDER_SECONDS ou APURA_RENDER_MEGABYTES, e rode retry_documents."
        )
        yield Alert("document_set_aside", "Um PDF não pôde ser gerado", text, document.code)


def document_want(document: Document) -> None:
    """Somebody is waiting for it: it goes ahead of any backlog."""
    unrendered().filter(pk=document.pk).update(wanted_at=clock.now())


def document_progress(document: Document) -> dict[str, Any]:
    """For one that is not ready."""
    others = unrendered().exclude(pk=document.pk).filter(next_attempt_at__gt=clock.now())
    return {
        "is_set_aside": document.next_attempt_at is None,
        "is_started": bool(document.attempts) and not document.last_error,
        "ahead": others.filter(last_error="").count(),
        "failure": failure_of(document),
    }


def documents_nudge() -> None:
    is_busy = (
        unrendered().filter(next_attempt_at__gt=clock.now(), attempts=1, last_error="").exists()
    )
    waited_long = retries.claim_turn("render", 6 * retries.FIRST_WAIT)
    if retries.due(unrendered()).exists() and (waited_long or not is_busy):
        retries.nudge_worker(RENDER_TASK)


def document_render_next() -> bool:
    """False when no document is due."""
    candidates = (
        retries.due(unrendered()).order_by("-wanted_at", "-pk").values_list("pk", flat=True)
    )
    return any(document_render(pk) for pk in list(candidates[:10]))


def document_render(document_id: int) -> bool:
    rows = unrendered()
    document = retries.claim(rows, document_id)
    if document is None:
        return False
    try:
        content, certificate = _signed_pdf(document)
        content, expires_at = _timestamped(content)
        with transaction.atomic():
            if rows.select_for_update().filter(pk=document_id).values_list("pk").first():
                stored = file_store(ContentFile(content, name=document.filename))
                rows.filter(pk=document_id).update(
                    file=stored, certificate_sha256=certificate, next_attempt_at=None, last_error=""
                )
                if expires_at:
                    preservation_record(document, stored, stored, expires_at)
    except Exception as error:
        logger.exception("Document %s was not produced", document_id)
        retries.retry_later(rows, document, error)
        # A missing certificate or a full disk is mended some day, and is tried until then.
        if isinstance(error, RenderError) and document.attempts >= MAX_RENDER_ATTEMPTS:
            rows.filter(pk=document_id).update(next_attempt_at=None)
    return True


def _timestamped(pdf: bytes) -> tuple[bytes, datetime | None]:
    from portal.proof.timestamps import timestamped

    return timestamped(pdf) if settings.TIMESTAMP_URL else (pdf, None)


def _signed_pdf(document: Document) -> tuple[bytes, str]:
    # Imported here because only workers need them, and they are slow to load.
    import segno

    from portal import pdf, signing
    from portal.printing.glyphs import fonts
    from portal.proof.own import certificate_remember

    signer = signing.load_signer()
    certificate: Any = signer.signing_cert
    holder = signing.holder_name(certificate)
    certificate_remember(certificate)
    anchor = Receipt(document.audit_sequence, document.audit_digest)
    address = settings.BASE_URL + reverse("verify")
    qr_code = segno.make(f"{address}?codigo={document.code}", error="m")
    attached: dict[str, str] = document.context.get(ATTACHED, {})
    hashes = (*attached.values(), *document.context.get(PICTURED, ()))
    stored = {sha256: content_by_hash(sha256) for sha256 in hashes}
    size = sum(map(len, stored.values())) // 2**20
    context = {
        **document.context,
        "stored_files": stored,
        "document": document,
        "keyword": f"{CODE_KEYWORD}{document.code}, {ANCHOR_KEYWORD}{anchor}",
        "verify_url": address,
        "qr_code": qr_code.png_data_uri(scale=10, border=0),
        "signature": {"holder": holder, "icp_brasil": signing.claims_icp_brasil(certificate)},
    }
    template = get_template(document.template)
    embedded = document.embedded | {name: stored[sha256] for name, sha256 in attached.items()}
    fonts()  # Found once here, and not again by each child.
    rendered = within_limits(
        lambda: pdf.render_pdf(template.render(context), embedded),
        seconds=settings.RENDER_SECONDS + size * SECONDS_PER_STORED,
        megabytes=settings.RENDER_MEGABYTES + size * MEGABYTES_PER_STORED,
    )
    return signing.sign_pdf(
        rendered, signer, reason=CODE_KEYWORD + document.code
    ), certificate.sha256.hex()
