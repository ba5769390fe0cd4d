from typing import Any

from django.core.management.base import BaseCommand

from portal.documents import documents_retry


class Command(BaseCommand):
    help = "Devolve à fila os PDFs que foram postos de lado depois de falhar."

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(f"Documentos devolvidos à fila: {documents_retry()}.")
