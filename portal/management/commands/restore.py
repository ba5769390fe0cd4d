import zipfile
import zlib
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.backup import BackupError, backup_restore


class Command(BaseCommand):
    help = "Restaura uma cópia em uma instalação vazia."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="COPIA.zip")
        parser.add_argument(
            "--identity", type=Path, metavar="PRIVADA.key", help="a chave de uma cópia cifrada"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            rows, files = backup_restore(options["file"], identity=options["identity"])
        except (zipfile.BadZipFile, zlib.error, KeyError):
            raise CommandError("O arquivo não é uma cópia do Apura, ou está danificado.") from None
        except (BackupError, OSError) as error:
            raise CommandError(f"A cópia não foi restaurada: {error}") from None
        self.stdout.write(f"Restaurados {rows} registros e {files} arquivos.")
