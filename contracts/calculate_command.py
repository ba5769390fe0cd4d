"""The `calculate` command. Start-up is much of its time: no Django, and late imports."""

import json
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from contracts.engine.batch import Totals
from contracts.engine.case import Case
from contracts.engine.casefile import read_case_file
from contracts.engine.errors import CaseError, EngineError
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.statement import Statement, calculate
from portal import dates
from portal.numbers import decimal_text, format_centavos
from portal.sheets import SheetError

DESCRIPTION = "Calcula arquivos de caso e mostra o demonstrativo e a memória de cálculo."
Write = Callable[[str], object]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASO.json")
    parser.add_argument("--json", action="store_true", help="uma linha de JSON por arquivo")
    parser.add_argument(
        "--sheet", type=Path, metavar="PLANILHA", help="medições que substituem as do caso"
    )
    parser.add_argument(
        "--xlsx", type=Path, metavar="SAIDA.xlsx", help="grava a planilha com as fórmulas"
    )
    parser.add_argument(
        "--through", metavar="AAAA-MM", help="só o total de cada período, do mês do caso até este"
    )


def run(options: Mapping[str, Any], out: Write, err: Write) -> None:
    if options["xlsx"] and (len(options["cases"]) > 1 or options["through"]):
        err("--xlsx grava um só caso, de um só período.")
        raise SystemExit(1)
    has_failed = False
    for path in options["cases"]:
        try:
            out(_output(_read(path, options["sheet"]), options))
        except EngineError as error:
            has_failed = True
            if options["json"]:
                out(json.dumps({"error": str(error)}, ensure_ascii=False))
            else:
                err(f"{path}: {error}")
    if has_failed:
        raise SystemExit(1)


def _output(case: Case, options: Mapping[str, Any]) -> str:
    if options["through"]:
        return "\n".join(_totals(case, options["through"], as_json=options["json"]))
    statement = calculate(case)
    if options["xlsx"]:
        _write_workbook(statement, options["xlsx"])
    if options["json"]:
        return json.dumps(statement.as_json())
    from contracts.engine.plaintext import as_text

    return as_text(statement) + "\n"


def _read(path: Path, sheet: Path | None) -> Case:
    case = read_case_file(path)
    if sheet is None:
        return case
    from contracts.imports.values import case_with_sheet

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
        Totals(case),
        PERIOD_MONTHS[case.mechanism.declaration.components[case.component].period],
    )
    for month in (dates.add_months(case.month, offset) for offset in range(0, count, span)):
        centavos = totals.centavos(month)
        as_data = {"month": f"{month:%Y-%m}", "total": decimal_text(Fraction(centavos, 100), 2)}
        yield (
            json.dumps(as_data)
            if as_json
            else f"{dates.format_period(month, span)}: {format_centavos(centavos)}"
        )


def main(arguments: list[str]) -> bool:
    """False, with nothing done, if an argument is not its own: it may be one of Django's."""
    parser = ArgumentParser(prog="apura calculate", description=DESCRIPTION)
    add_arguments(parser)
    options, unknown = parser.parse_known_args(arguments)
    if not unknown:
        run(vars(options), print, partial(print, file=sys.stderr))
    return not unknown
