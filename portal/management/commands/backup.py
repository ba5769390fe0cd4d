from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.backup import BackupError, backup_write


class Command(BaseCommand):
    help = "Grava em um só arquivo o banco de dados e os arquivos guardados."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="COPIA.zip")
        parser.add_argument(
            "--overwrite", action="store_true", help="substitui uma cópia existente"
        )
        parser.add_argument(
            "--encrypt-to",
            action="append",
            metavar="age1…",
            help="cifra para esta chave pública, em vez das de APURA_BACKUP_RECIPIENTS; pode ser repetido",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        recipients = options["encrypt_to"] or settings.BACKUP_RECIPIENTS
        try:
            rows, files = backup_write(
                options["file"], overwrite=options["overwrite"], recipients=recipients
            )
        except (BackupError, OSError) as error:
            raise CommandError(f"A cópia não foi feita: {error}") from None
        self.stdout.write(
            f"Cópia gravada: {rows} registros e {files} arquivos. A chave secreta e o certificado "
            f"não vão nela. Ela {'está' if recipients else 'não está'} cifrada."
        )
