import json
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import transaction

from contracts.engine.indexfile import study_index
from contracts.models import IndexFailure
from contracts.publishers import index_wanted, indices_update
from contracts.services.indices import index_import
from portal.errors import RuleError
from portal.models import INSTALLATION
from portal.rehearsal import rehearsal
from portal.sheets import SheetError
from portal.sheets.account import Account, add_answer_argument, answers_from


class Command(BaseCommand):
    help = "Importa um índice de um arquivo do IBGE, do Banco Central, do Ipeadata ou feito à mão."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", nargs="?", type=Path, metavar="ARQUIVO")
        parser.add_argument(
            "--name", default="", help="a sigla, como IPCA ou SELIC, se o arquivo não a diz"
        )
        parser.add_argument(
            "--online", action="store_true", help="consulta as APIs do IBGE e do Banco Central"
        )
        parser.add_argument("--dry-run", action="store_true", help="só mostra; não importa")
        parser.add_argument("--json", action="store_true", help="uma linha de JSON")
        add_answer_argument(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"]
        if options["online"]:
            self._update(is_trial=options["dry_run"])
            return
        if path is None:
            raise CommandError("Indique o arquivo, ou use --online.")
        account: Account | None = None
        try:
            wanted = index_wanted(INSTALLATION, options["name"], path.name)
            outcome = study_index(path.read_bytes(), wanted, answers_from(options))
            account = outcome.account
            with rehearsal() if options["dry_run"] else transaction.atomic():
                said = index_import(
                    actor=None, name=options["name"], file=outcome.settled(), source=path.name
                )
        except OSError:
            raise CommandError(f"Não foi possível abrir o arquivo {path}.") from None
        except (SheetError, RuleError) as error:
            if options["json"]:
                self._write_json({"error": str(error)}, account)
            raise CommandError(
                f"{path if isinstance(error, SheetError) else '--name'}: {error}"
            ) from None
        if options["json"]:
            self._write_json({"summary": said}, account)
        else:
            ending = ["Nada foi importado."] if options["dry_run"] else []
            self.stdout.write("\n".join([said, *account.as_lines(), *ending]))

    def _update(self, *, is_trial: bool) -> None:
        with rehearsal() if is_trial else nullcontext():
            self.stdout.write("\n".join(indices_update()))
            failed = list(IndexFailure.objects.values_list("name", flat=True))
            if is_trial:
                self.stdout.write("Nada foi importado.")
        if failed:
            raise CommandError(f"Nenhuma fonte serviu para: {', '.join(failed)}.")

    def _write_json(self, data: dict[str, Any], account: Account | None) -> None:
        self.stdout.write(json.dumps(data | ({"sheet": account.as_data()} if account else {})))
