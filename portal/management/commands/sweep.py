from typing import Any

from django.core.management.base import BaseCommand

from portal.documents import document_render_next
from portal.tasks import sweep


class Command(BaseCommand):
    help = "Faz agora uma varredura completa, sem worker: prazos, demonstrativos, e-mails e PDFs."

    def handle(self, *args: Any, **options: Any) -> None:
        sweep()
        while document_render_next():
            pass
