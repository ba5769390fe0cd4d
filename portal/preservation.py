"""Keeps every document under a timestamp that has not expired."""

import logging
from datetime import datetime, timedelta

from django.conf import settings
from django.core.files.base import ContentFile
from django.db import transaction

from portal import clock, retries
from portal.copies import current_file, signed_file
from portal.files import file_bytes, file_store
from portal.models import Document, Preservation, StoredFile

logger = logging.getLogger(__name__)

RENEW_TASK = "portal.tasks.renew_timestamp"
RENEW_BEFORE = timedelta(days=180)
# While the authority still signs with the certificate that is ending.
ASK_AGAIN_AFTER = timedelta(days=7)
NEW_ROWS_PER_SWEEP = 500


def preservation_record(
    document: Document, source: StoredFile, file: StoredFile, expires_at: datetime
) -> None:
    due = max(expires_at - RENEW_BEFORE, clock.now() + ASK_AGAIN_AFTER)
    Preservation.objects.update_or_create(
        document=document,
        defaults={
            "source": source,
            "file": file,
            "expires_at": expires_at,
            "next_attempt_at": due,
            "attempts": 0,
            "last_error": "",
        },
    )


def preservation_ask(document: Document) -> None:
    """It has a new signature, whose validation data must be kept too."""
    Preservation.objects.filter(document=document).update(next_attempt_at=clock.now())


def timestamps_nudge() -> None:
    """Also takes up the documents issued before there was an authority."""
    if not settings.TIMESTAMP_URL:
        return
    bare = (
        Document.objects.exclude(file=None).filter(preservation=None).values_list("pk", flat=True)
    )
    rows = [Preservation(document_id=pk) for pk in bare[:NEW_ROWS_PER_SWEEP]]
    Preservation.objects.bulk_create(rows, ignore_conflicts=True)
    if retries.due(Preservation.objects.all()).exists():
        retries.nudge_worker(RENEW_TASK)


def timestamp_renew_next() -> bool:
    """False when none is due, or this one failed: the rest would only wait for time-outs."""
    rows = Preservation.objects.all()
    pk = retries.due(rows).order_by("next_attempt_at").values_list("pk", flat=True).first()
    row = retries.claim(rows, pk) if pk and settings.TIMESTAMP_URL else None
    if row is None:
        return False
    try:
        _renew(row)
    except Exception as error:
        logger.warning("Document %s was not timestamped: %s", row.document_id, error)
        retries.retry_later(rows, row, error)
        return False
    return True


def _renew(row: Preservation) -> None:
    from portal.proof.timestamps import timestamped

    document = row.document
    source, file = signed_file(document), current_file(document)
    assert source and file
    content, expires_at = timestamped(file_bytes(file))
    with transaction.atomic():
        if file == row.file and row.expires_at and expires_at <= row.expires_at:
            expires_at = row.expires_at  # The new one would add no time.
        else:
            file = file_store(ContentFile(content, name=document.filename))
        preservation_record(document, source, file, expires_at)
    if signed_file(document) != source:
        preservation_ask(document)
