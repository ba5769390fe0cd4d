"""A document is requested with its content, then rendered, signed and stored exactly once."""

import logging
from typing import Any

from django.core.files.base import ContentFile
from django.db import transaction
from django.template.loader import render_to_string

from portal import retries
from portal.audit import audit_head
from portal.files import file_store
from portal.models import Document

logger = logging.getLogger(__name__)


def document_request(
    *,
    scope: int,
    title: str,
    filename: str,
    template: str,
    context: dict[str, Any],
    embedded: dict[str, str] | None = None,
) -> Document:
    head = audit_head(scope)
    document = Document.objects.create(
        scope=scope,
        title=title[:300],
        filename=filename,
        template=template,
        context=context | {"audit": head and {"sequence": head.sequence, "digest": head.digest}},
        embedded=embedded or {},
    )
    retries.nudge_worker("portal.tasks.render_document", document.pk)
    return document


def document_render(document_id: int) -> None:
    rows = Document.objects.filter(file=None)
    document = retries.claim(rows, document_id)
    if document is None:
        return
    try:
        content = _signed_pdf(document)
        with transaction.atomic():
            if rows.select_for_update().filter(pk=document_id).values_list("pk").first():
                stored = file_store(ContentFile(content, name=document.filename))
                rows.filter(pk=document_id).update(file=stored, next_attempt_at=None, last_error="")
    except Exception as error:
        logger.exception("Document %s was not produced", document_id)
        retries.retry_later(rows, document, error)


def _signed_pdf(document: Document) -> bytes:
    # Imported here because only workers need them, and they are slow to load.
    from portal import pdf, signing

    signer = signing.load_signer()
    signature = {
        "holder": signing.holder_name(signer.signing_cert),
        "icp_brasil": signing.claims_icp_brasil(signer.signing_cert),
    }
    context = {**document.context, "title": document.title, "signature": signature}
    rendered = pdf.render_pdf(render_to_string(document.template, context), document.embedded)
    return signing.sign_pdf(rendered, signer, reason=document.title)
