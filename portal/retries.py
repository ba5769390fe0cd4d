"""Claiming and rescheduling background work, so that no two workers do the same row."""

import logging
from datetime import timedelta
from typing import TypeVar

from django.db import transaction
from django.db.models import F, QuerySet

from portal import clock
from portal.celery import app
from portal.models import Retried

logger = logging.getLogger(__name__)

# After this long, a claim is taken to belong to a worker that died.
LEASE = timedelta(minutes=5)
FIRST_WAIT = timedelta(seconds=15)
LONGEST_WAIT = timedelta(minutes=15)

Work = TypeVar("Work", bound=Retried)


def due(rows: QuerySet[Work]) -> QuerySet[Work]:
    return rows.filter(next_attempt_at__lte=clock.now()).order_by("pk")


def claim(rows: QuerySet[Work], pk: int) -> Work | None:
    won = due(rows).filter(pk=pk).update(
        attempts=F("attempts") + 1, next_attempt_at=clock.now() + LEASE
    )
    return rows.get(pk=pk) if won else None


def retry_later(rows: QuerySet[Work], work: Work, error: Exception) -> None:
    wait = min(FIRST_WAIT * 2 ** min(work.attempts - 1, 10), LONGEST_WAIT)
    rows.filter(pk=work.pk, next_attempt_at__isnull=False).update(
        next_attempt_at=clock.now() + wait, last_error=f"{type(error).__name__}: {error}"[:1000]
    )


def nudge_worker(task: str, *ids: int) -> None:
    """Only makes things sooner: if the broker is down, the sweep finds the row later."""

    def send() -> None:
        try:
            app.send_task(task, args=ids, retry=False)
        except Exception as error:
            logger.warning("Broker unavailable for %s: %s", task, error)

    transaction.on_commit(send)
