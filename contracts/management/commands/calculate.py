import json
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from contracts.engine.casefile import read_case_file
from contracts.engine.errors import EngineError
from contracts.engine.plaintext import as_text
from contracts.engine.statement import calculate


class Command(BaseCommand):
    help = "Calcula arquivos de caso e mostra o demonstrativo e a memória de cálculo."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("cases", nargs="+", type=Path, metavar="CASO.json")
        parser.add_argument("--json", action="store_true", help="uma linha de JSON por arquivo")

    def handle(self, *args: Any, **options: Any) -> None:
        succeeded = [self._print(path, as_json=options["json"]) for path in options["cases"]]
        if not all(succeeded):
            raise SystemExit(1)

    def _print(self, path: Path, *, as_json: bool) -> bool:
        try:
            statement = calculate(read_case_file(path))
            output = json.dumps(statement.as_json()) if as_json else as_text(statement) + "\n\n"
        except EngineError as error:
            if as_json:
                self.stdout.write(json.dumps({"error": str(error)}, ensure_ascii=False))
            else:
                self.stderr.write(f"{path}: {error}")
            return False
        self.stdout.write(output)
        return True
