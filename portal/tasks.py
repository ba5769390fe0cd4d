"""Background tasks. Each is idempotent, takes only ids, and finds its work in the database."""

import logging

from django.conf import settings
from django.utils.module_loading import import_string

from portal import retries
from portal.celery import app
from portal.documents import document_render
from portal.mail import mail_deliver_due
from portal.models import Document

logger = logging.getLogger(__name__)


@app.task
def sweep() -> None:
    for step in settings.SWEEP_STEPS:
        try:
            import_string(step)()
        except Exception:
            logger.exception("Sweep step %s failed", step)


@app.task
def deliver_mail() -> None:
    mail_deliver_due()


@app.task
def render_document(document_id: int) -> None:
    document_render(document_id)


def queue_documents() -> None:
    for pk in retries.due(Document.objects.all()).values_list("pk", flat=True):
        retries.nudge_worker("portal.tasks.render_document", pk)
