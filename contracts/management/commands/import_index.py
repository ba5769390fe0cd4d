from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from contracts.engine.indexfile import read_index_file
from contracts.publishers import indices_update
from contracts.services.indices import index_import
from portal.errors import RuleError
from portal.sheets import SheetError


class Command(BaseCommand):
    help = "Importa um índice de um arquivo do IBGE (SIDRA) ou do Banco Central (SGS)."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", nargs="?", type=Path, metavar="ARQUIVO")
        parser.add_argument(
            "--name", default="", help="a sigla, como IPCA ou SELIC, se o arquivo não a diz"
        )
        parser.add_argument(
            "--online", action="store_true", help="consulta as APIs do IBGE e do Banco Central"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"]
        if options["online"]:
            self.stdout.write("\n".join(indices_update()))
            return
        if path is None:
            raise CommandError("Indique o arquivo, ou use --online.")
        try:
            file = read_index_file(path.read_bytes())
            name = options["name"] or file.name or _name_in(path.name)
            self.stdout.write(index_import(actor=None, name=name, file=file, source=path.name))
        except OSError:
            raise CommandError(f"Não foi possível abrir o arquivo {path}.") from None
        except SheetError as error:
            raise CommandError(f"{path}: {error}") from None
        except RuleError as error:
            raise CommandError(f"--name: {error}") from None


def _name_in(filename: str) -> str:
    """SGS files carry only their series' number, and only in the file's name."""
    marks = {
        "sgs.4390": "SELIC",
        "sgs4390": "SELIC",
        "sgs.433": "IPCA",
        "sgs433": "IPCA",
        "ipca_": "IPCA",
    }
    plain = filename.lower()
    for mark, name in marks.items():
        if mark in plain and not plain.partition(mark)[2][:1].isdigit():
            return name
    return ""
