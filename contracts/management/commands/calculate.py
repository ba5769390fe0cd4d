import json
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from contracts.engine.batch import Totals
from contracts.engine.case import Case
from contracts.engine.casefile import read_case_file
from contracts.engine.errors import CaseError, EngineError
from contracts.engine.plaintext import as_text
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.statement import Statement, calculate
from portal import dates
from portal.numbers import decimal_text, format_centavos
from portal.sheets import SheetError


class Command(BaseCommand):
    help = "Calcula arquivos de caso e mostra o demonstrativo e a memória de cálculo."
    requires_system_checks = ()

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("cases", nargs="+", type=Path, metavar="CASO.json")
        parser.add_argument("--json", action="store_true", help="uma linha de JSON por arquivo")
        parser.add_argument(
            "--sheet", type=Path, metavar="PLANILHA", help="medições que substituem as do caso"
        )
        parser.add_argument(
            "--xlsx", type=Path, metavar="SAIDA.xlsx", help="grava a planilha com as fórmulas"
        )
        parser.add_argument(
            "--through",
            metavar="AAAA-MM",
            help="só o total de cada período, do mês do caso até este",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if options["xlsx"] and (len(options["cases"]) > 1 or options["through"]):
            raise CommandError("--xlsx grava um só caso, de um só período.")
        succeeded = [self._print(path, options) for path in options["cases"]]
        if not all(succeeded):
            raise SystemExit(1)

    def _print(self, path: Path, options: dict[str, Any]) -> bool:
        try:
            case = _read(path, options["sheet"])
            if options["through"]:
                output = "\n".join(_totals(case, options["through"], as_json=options["json"]))
            else:
                statement = calculate(case)
                if options["xlsx"]:
                    _write_workbook(statement, options["xlsx"])
                output = (
                    json.dumps(statement.as_json())
                    if options["json"]
                    else as_text(statement) + "\n\n"
                )
        except EngineError as error:
            if options["json"]:
                self.stdout.write(json.dumps({"error": str(error)}, ensure_ascii=False))
            else:
                self.stderr.write(f"{path}: {error}")
            return False
        self.stdout.write(output)
        return True


def _read(path: Path, sheet: Path | None) -> Case:
    case = read_case_file(path)
    if sheet is None:
        return case
    from contracts.imports.values import (
        case_with_sheet,  # Loaded only when needed: start-up counts.
    )

    try:
        return case_with_sheet(case, sheet.read_bytes())
    except OSError:
        raise CaseError(f"Não foi possível abrir a planilha {sheet}.") from None
    except SheetError as error:
        raise CaseError(f"Planilha {sheet}:\n{error}") from None


def _write_workbook(statement: Statement, path: Path) -> None:
    from contracts.engine.workbook import statement_workbook

    try:
        path.write_bytes(statement_workbook(statement))
    except OSError:
        raise CaseError(f"Não foi possível gravar o arquivo {path}.") from None


def _totals(case: Case, through: str, *, as_json: bool) -> Iterator[str]:
    try:
        count = dates.months_between(case.month, dates.parse_month(through)) + 1
    except dates.DateError as error:
        raise CaseError(f"--through: {error}") from None
    if count < 1:
        raise CaseError(f"--through: {through} vem antes do mês do caso, {case.month:%Y-%m}.")
    totals, span = (
        Totals(case.mechanism),
        PERIOD_MONTHS[case.mechanism.declaration.components[case.component].period],
    )
    for month in (dates.add_months(case.month, offset) for offset in range(0, count, span)):
        centavos = totals.centavos(replace(case, month=month))
        as_data = {"month": f"{month:%Y-%m}", "total": decimal_text(Fraction(centavos, 100), 2)}
        yield (
            json.dumps(as_data)
            if as_json
            else f"{dates.format_period(month, span)}: {format_centavos(centavos)}"
        )
