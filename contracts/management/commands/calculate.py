import json
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from contracts.engine.casefile import read_case_file
from contracts.engine.errors import CaseError, EngineError
from contracts.engine.plaintext import as_text
from contracts.engine.statement import Statement, calculate
from contracts.engine.workbook import statement_workbook
from contracts.imports.values import case_with_sheet
from portal.sheets import SheetError


class Command(BaseCommand):
    help = "Calcula arquivos de caso e mostra o demonstrativo e a memória de cálculo."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("cases", nargs="+", type=Path, metavar="CASO.json")
        parser.add_argument("--json", action="store_true", help="uma linha de JSON por arquivo")
        parser.add_argument("--sheet", type=Path, metavar="PLANILHA", help="medições que substituem as do caso")
        parser.add_argument("--xlsx", type=Path, metavar="SAIDA.xlsx", help="grava a planilha com as fórmulas")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["xlsx"] and len(options["cases"]) > 1:
            raise CommandError("--xlsx grava um só caso de cada vez.")
        succeeded = [self._print(path, options) for path in options["cases"]]
        if not all(succeeded):
            raise SystemExit(1)

    def _print(self, path: Path, options: dict[str, Any]) -> bool:
        try:
            statement = _calculated(path, options["sheet"], options["xlsx"])
            output = json.dumps(statement.as_json()) if options["json"] else as_text(statement) + "\n\n"
        except EngineError as error:
            if options["json"]:
                self.stdout.write(json.dumps({"error": str(error)}, ensure_ascii=False))
            else:
                self.stderr.write(f"{path}: {error}")
            return False
        self.stdout.write(output)
        return True


def _calculated(path: Path, sheet: Path | None, workbook: Path | None) -> Statement:
    case = read_case_file(path)
    try:
        case = case_with_sheet(case, sheet.read_bytes()) if sheet else case
    except OSError:
        raise CaseError(f"Não foi possível abrir a planilha {sheet}.") from None
    except SheetError as error:
        raise CaseError(f"Planilha {sheet}:\n{error}") from None
    statement = calculate(case)
    try:
        if workbook:
            workbook.write_bytes(statement_workbook(statement))
    except OSError:
        raise CaseError(f"Não foi possível gravar o arquivo {workbook}.") from None
    return statement
