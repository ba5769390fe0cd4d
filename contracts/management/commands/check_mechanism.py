from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from contracts.engine.errors import EngineError
from contracts.engine.examples import run_examples
from contracts.engine.loader import check_new, find_mechanism


class Command(BaseCommand):
    help = "Confere um arquivo de mecanismo e aponta a linha e a causa de cada problema."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "file", metavar="ARQUIVO", help="um arquivo, ou o nome de um mecanismo embutido"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            mechanism = check_new(find_mechanism(options["file"]))
        except EngineError as error:
            self.stderr.write(str(error))
            raise SystemExit(1) from None
        runs = run_examples(mechanism)
        for warning in (*mechanism.warnings, *(run.fault for run in runs if run.fault)):
            self.stdout.write(f"Aviso. {warning}")
        if runs:
            self.stdout.write(
                f"Exemplos que conferem: {sum(r.passes for r in runs)} de {len(runs)}."
            )
        self.stdout.write(f"O mecanismo “{mechanism.declaration.title}” está correto.")
