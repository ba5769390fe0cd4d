"""Background tasks. Each is idempotent, takes no argument and finds its work in the database."""

import logging
from datetime import timedelta

from django.conf import settings
from django.utils.module_loading import import_string

from portal import retries
from portal.celery import app
from portal.documents import RENDER_TASK, document_render_next
from portal.mail import mail_deliver_fresh
from portal.models import Turn
from portal.preservation import RENEW_TASK, timestamp_renew_next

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
    """One document a task, so that mail gets its turn and a swollen process can be replaced."""
    if document_render_next():
        retries.nudge_worker(RENDER_TASK)


@app.task
def renew_timestamp() -> None:
    if timestamp_renew_next():
        retries.nudge_worker(RENEW_TASK)
