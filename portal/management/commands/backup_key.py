from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from portal.encryption import identity_create


class Command(BaseCommand):
    help = "Cria o par de chaves que cifra as cópias de segurança."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, metavar="PRIVADA.key")

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"]
        try:
            public = identity_create(path)
        except FileExistsError:
            raise CommandError(f"{path} já existe, e pode ser a chave de outras cópias.") from None
        except OSError as error:
            raise CommandError(f"Não foi possível gravar {path}: {error.strerror}.") from None
        self.stdout.write(
            f"Guarde {path} fora deste servidor: sem esse arquivo, nenhuma cópia abre.\n"
            f"Acrescente à configuração:\nAPURA_BACKUP_RECIPIENTS={public}"
        )
