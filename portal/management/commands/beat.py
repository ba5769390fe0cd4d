from typing import Any

from django.core.management.base import BaseCommand

from portal.celery import app
from portal.retries import nudge_worker
from portal.startup import require_ready


class Command(BaseCommand):
    help = "Inicia o relógio que dispara a varredura de prazos (Celery beat)."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        require_ready()
        nudge_worker("portal.tasks.sweep")  # Beat itself waits a whole interval first.
        app.start(["--quiet", "beat", "--loglevel=WARNING"])
