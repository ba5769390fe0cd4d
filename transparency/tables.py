"""CSV as Brazilian Excel opens it: a byte order mark, semicolons and decimal commas."""

import csv
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from io import StringIO

from portal.dates import format_date
from portal.numbers import decimal_text
from portal.text import one_line
from transparency.disclosure import Disclosure
from transparency.periods import Line, Period


@dataclass(frozen=True)
class Reais:
    centavos: int


Cell = str | bool | int | date | Fraction | Reais | None
Rows = Iterator[list[Cell]]


@dataclass(frozen=True)
class Table:
    title: str
    columns: str
    rows: Callable[[Disclosure], Rows]


def _about(period: Period) -> list[Cell]:
    return [period.number, period.month, period.end_date, period.label]


def _periods(disclosure: Disclosure) -> Rows:
    for period in disclosure.periods:
        of = period.amounts
        amounts = of.full, of.deducted, of.adjusted, of.payable, of.paid, of.offset, of.balance
        yield [*_about(period), period.standing, of.has_maximum, *map(Reais, amounts)]


def _lines(disclosure: Disclosure) -> Rows:
    for period in disclosure.periods:
        amounts = period.amounts
        for kind, lines in (
            ("valor cheio", (Line("Valor cheio", amounts.full),)),
            ("desconto", amounts.deductions),
            ("ajuste", amounts.adjustments),
        ):
            yield from ([*_about(period), kind, line.label, Reais(line.centavos)] for line in lines)


def _credits(disclosure: Disclosure) -> Rows:
    for period in disclosure.periods:
        for credit in period.amounts.credits:
            yield [*_about(period), credit.day, Reais(credit.centavos), Reais(credit.withheld)]


def _results(disclosure: Disclosure) -> Rows:
    for each in disclosure.results:
        about: list[Cell] = [each.month, each.end_date, each.label, each.kind.value]
        misses = each.misses if each.has_target else None
        yield [*about, each.value, each.least, each.most, each.units or None, misses]


_ABOUT = "demonstrativo inicio fim parcela"
TABLES = {
    "periodos": Table(
        "Totais de cada período",
        f"{_ABOUT} situacao descontos_detalhados valor_cheio descontos ajustes devido pago "
        "compensado falta_pagar",
        _periods,
    ),
    "contas": Table("Cada desconto e cada ajuste", f"{_ABOUT} tipo descricao valor", _lines),
    "pagamentos": Table("Cada pagamento", f"{_ABOUT} data valor tributos_retidos", _credits),
    "indicadores": Table(
        "Indicadores e metas",
        "inicio fim indicador tipo resultado meta_minima meta_maxima unidades metas_nao_atingidas",
        _results,
    ),
}


def _text(cell: Cell) -> str:
    match cell:
        case None:
            return ""
        case bool():
            return "sim" if cell else "não"
        case int():
            return str(cell)
        case date():
            return format_date(cell)
        case Reais():
            return decimal_text(Fraction(cell.centavos, 100), 2).replace(".", ",")
        case Fraction():
            return decimal_text(cell).replace(".", ",")
    # Any other start could be read as a formula, a number or a date.
    text = one_line(cell)
    return text if text[:1].isalpha() else f"'{text}"


def table_csv(table: Table, disclosure: Disclosure) -> bytes:
    heading, output = disclosure.heading, StringIO()
    writer = csv.writer(output, delimiter=";")
    writer.writerow(["contrato", "dados_ficticios", *table.columns.split()])
    for row in table.rows(disclosure):
        cells: list[Cell] = [heading.name, heading.is_fictitious, *row]
        writer.writerow(map(_text, cells))
    return output.getvalue().encode("utf-8-sig")
