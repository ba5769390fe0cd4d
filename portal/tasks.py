"""Background tasks. Each is idempotent, takes no argument and finds its work in the database."""

import logging
from collections.abc import Callable
from datetime import timedelta

from django.conf import settings
from django.utils.module_loading import import_string

from portal import retries
from portal.celery import app
from portal.documents import RENDER_TASK, document_render_next, unrendered
from portal.mail import mail_deliver_fresh
from portal.models import Turn
from portal.preservation import RENEW_TASK, timestamp_renew_next
from portal.printing.slots import slot_taken

logger = logging.getLogger(__name__)


@app.task
def sweep() -> None:
    for step in settings.SWEEP_STEPS:
        try:
            import_string(step)()
        except Exception:
            logger.exception("Sweep step %s failed", step)
    retries.claim_turn(Turn.SWEEP, timedelta())


@app.task
def deliver_mail() -> None:
    mail_deliver_fresh()


@app.task
def render_document() -> None:
    """One document a task, so that a swollen process can be replaced."""
    # The last look is after the slot is free: a task that found it taken has gone.
    if _in_a_slot(document_render_next) is not None and retries.due(unrendered()).exists():
        retries.nudge_worker(RENDER_TASK)


@app.task
def renew_timestamp() -> None:
    if _in_a_slot(timestamp_renew_next):
        retries.nudge_worker(RENEW_TASK)


def _in_a_slot(work: Callable[[], bool]) -> bool | None:
    """None if only the process kept for mail and deadlines is free."""
    slots = max((app.conf.worker_concurrency or 0) - 1, 1)
    with slot_taken(settings.DATA_DIR / "slots", slots) as is_free:
        return work() if is_free else None
