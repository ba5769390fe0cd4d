"""The `calculate` command. Start-up is much of its time: no Django, and late imports."""

import json
import sys
from argparse import ArgumentParser
from collections.abc import Callable, Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from contracts.engine.batch import Totals
from contracts.engine.budget import many_periods
from contracts.engine.case import Case
from contracts.engine.casefile import read_case_file
from contracts.engine.errors import CaseError, EngineError, TooManyPeriodsError
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.statement import Statement, calculate
from portal import dates
from portal.numbers import decimal_text, format_centavos, to_centavos
from portal.sheets import SheetError, read_book
from portal.sheets.account import Account, Outcome, add_answer_argument, answers_from

DESCRIPTION = "Calcula arquivos de caso e mostra o demonstrativo e a memória de cálculo."
Write = Callable[[str], object]


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("cases", nargs="+", type=Path, metavar="CASO.json")
    parser.add_argument("--json", action="store_true", help="uma linha de JSON por arquivo")
    parser.add_argument(
        "--sheet", type=Path, metavar="PLANILHA", help="medições que substituem as do caso"
    )
    add_answer_argument(parser)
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
        account = None
        try:
            case = read_case_file(path, answers_from(options).given)
            if options["sheet"]:
                outcome = _study(case, options)
                account = outcome.account
                case = _settled(outcome, options["sheet"])
            out(_output(case, options, account))
        except (EngineError, TooManyPeriodsError) as error:
            has_failed = True
            if options["json"]:
                out(json.dumps({"error": str(error)} | _about(account)))
            else:
                err(f"{path}: {error}")
    if has_failed:
        raise SystemExit(1)


def _about(account: Account | None) -> dict[str, Any]:
    return {"sheet": account.as_data()} if account else {}


def _about_lists(statement: Statement) -> dict[str, Any]:
    if not statement.case.mechanism.lists:
        return {}
    from contracts.engine.records.presentation import list_accounts

    accounts = list_accounts(statement.evaluator)
    return {"records": {key: account.as_data() for key, account in accounts.items()}}


def _output(case: Case, options: Mapping[str, Any], account: Account | None) -> str:
    said = (
        [
            "Leitura da planilha",
            *(f"  {line}" for line in account.as_lines() or ["Tudo foi lido."]),
            "",
        ]
        if account
        else []
    )
    if options["through"]:
        with many_periods():
            totals = list(_totals(case, options["through"]))
        if not options["json"]:
            return "\n".join([*said, *(text for _, text in totals)])
        totals[0][0].update(_about(account))
        return "\n".join(json.dumps(data) for data, _ in totals)
    statement = calculate(case)
    if options["xlsx"]:
        _write_workbook(statement, options["xlsx"])
    if options["json"]:
        return json.dumps(statement.as_json() | _about(account) | _about_lists(statement))
    from contracts.engine.plaintext import as_text

    return "\n".join([*said, as_text(statement), ""])


def _study(case: Case, options: Mapping[str, Any]) -> Outcome[Case]:
    from contracts.imports.values import study_for_case

    path, answers = options["sheet"], answers_from(options)
    through = _through(options["through"]) if options["through"] else None
    try:
        sheets = read_book(path.read_bytes())
        outcome = study_for_case(case, sheets, answers, through)
    except OSError:
        raise CaseError(f"Não foi possível abrir a planilha {path}.") from None
    except SheetError as error:
        raise CaseError(f"Planilha {path}:\n{error}") from None
    outcome.price_options(
        answers, lambda other: study_for_case(case, sheets, other, through), _total
    )
    return outcome


def _total(case: Case) -> int | None:
    try:
        return to_centavos(calculate(case).total)
    except EngineError:
        return None


def _settled(outcome: Outcome[Case], path: Path) -> Case:
    try:
        return outcome.settled()
    except SheetError as error:
        raise CaseError(f"Planilha {path}:\n{error}") from None


def _through(text: str) -> date:
    try:
        return dates.parse_month(text)
    except dates.DateError as error:
        raise CaseError(f"--through: {error}") from None


def _write_workbook(statement: Statement, path: Path) -> None:
    from contracts.engine.workbook import statement_workbook

    try:
        path.write_bytes(statement_workbook(statement))
    except OSError:
        raise CaseError(f"Não foi possível gravar o arquivo {path}.") from None


def _totals(case: Case, through: str) -> Iterator[tuple[dict[str, Any], str]]:
    """Each period's, as data and as text."""
    count = dates.months_between(case.month, _through(through)) + 1
    if count < 1:
        raise CaseError(f"--through: {through} vem antes do mês do caso, {case.month:%Y-%m}.")
    totals, span = (
        Totals(case),
        PERIOD_MONTHS[case.mechanism.declaration.components[case.component].period],
    )
    for month in (dates.add_months(case.month, offset) for offset in range(0, count, span)):
        centavos = totals.centavos(month)
        as_data = {"month": f"{month:%Y-%m}", "total": decimal_text(Fraction(centavos, 100), 2)}
        yield as_data, f"{dates.format_period(month, span)}: {format_centavos(centavos)}"


def main(arguments: list[str]) -> bool:
    """False, with nothing done, if an argument is not its own: it may be one of Django's."""
    parser = ArgumentParser(prog="apura calculate", description=DESCRIPTION)
    add_arguments(parser)
    options, unknown = parser.parse_known_args(arguments)
    if not unknown:
        run(vars(options), print, partial(print, file=sys.stderr))
    return not unknown
