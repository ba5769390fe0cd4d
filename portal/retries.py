"""Claiming and rescheduling background work, so that no two workers do the same row."""

import logging
from collections.abc import Callable
from datetime import timedelta
from functools import cache
from typing import TypeVar

from django.conf import settings
from django.db import connection, transaction
from django.db.models import F, QuerySet

from portal import clock
from portal.models import Retried, Turn

logger = logging.getLogger(__name__)

FIRST_WAIT = timedelta(seconds=15)
LONGEST_WAIT = timedelta(minutes=15)

Work = TypeVar("Work", bound=Retried)


def due(rows: QuerySet[Work]) -> QuerySet[Work]:
    return rows.filter(next_attempt_at__lte=clock.now()).order_by("pk")


def claim(rows: QuerySet[Work], pk: int) -> Work | None:
    lease_end = clock.now() + timedelta(seconds=settings.LEASE_SECONDS)
    won = due(rows).filter(pk=pk).update(attempts=F("attempts") + 1, next_attempt_at=lease_end)
    return rows.filter(pk=pk).first() if won else None


def retry_later(rows: QuerySet[Work], work: Work, error: Exception) -> None:
    first = min(FIRST_WAIT, timedelta(seconds=settings.SWEEP_SECONDS))
    wait = min(first * 2 ** min(work.attempts - 1, 10), LONGEST_WAIT)
    cause = f"{type(error).__name__}: {error}".replace("\0", "")[:1000]
    rows.filter(pk=work.pk, next_attempt_at__isnull=False).update(
        next_attempt_at=clock.now() + wait, last_error=cause
    )


def claim_turn(name: str, every: timedelta) -> bool:
    """True for one caller in each interval, however many sweeps run."""
    now = clock.now()
    _, is_first = Turn.objects.get_or_create(name=name, defaults={"taken_at": now})
    return is_first or bool(
        Turn.objects.filter(name=name, taken_at__lte=now - every).update(taken_at=now)
    )


def nudge_worker(task: str) -> None:
    """Only makes things sooner: if the broker is down, the sweep finds the rows later."""
    send = _sender(task)
    if not any(queued[1] is send for queued in connection.run_on_commit):
        transaction.on_commit(send)


@cache
def _sender(task: str) -> Callable[[], None]:
    def send() -> None:
        from portal.celery import app  # Slow to load, and most commands never send.

        try:
            app.send_task(task, retry=False)
        except Exception as error:
            logger.warning("Broker unavailable for %s: %s", task, error)

    return send
