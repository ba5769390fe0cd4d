"""Reads index series as IBGE (SIDRA) and Banco Central (SGS) publish them."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Any

from contracts.engine.indices import Measure, Point
from portal import dates
from portal.numbers import format_number, parse_number
from portal.sheets import Raw, Sheet, SheetError, read_sheets
from portal.sheets.cells import MAX_FILE_BYTES, cell_text, column_name
from portal.text import decode, slug

# SIDRA's signs for a value that does not exist or is not out yet. Its "-" is a true zero.
_ABSENT = {"", "...", "..", "X"}
# No Brazilian month came near this; an index number taken for a rate would pass it.
MAX_MONTHLY_RATE = 100
# (place, month, number as typed in Brazil)
Entry = tuple[str, date, str]


@dataclass(frozen=True)
class IndexFile:
    values: dict[Point, Fraction]
    # The index that the file says it holds, if it says.
    name: str = ""


def read_index_file(content: bytes) -> IndexFile:
    """Raises SheetError."""
    text = decode(content[:MAX_FILE_BYTES]).lstrip()
    if text.startswith(("[", "{")):
        return _from_json(text)
    sheet = read_sheets(content)[0]
    entries, first_row = _across(sheet) or _down(sheet)
    heading = [cell_text(cell) for row in sheet.rows[:first_row] for cell in row]
    # SIDRA's title lists every variable of the table; only this line says which was chosen.
    variable = [text for text in heading if slug(text).startswith("variavel-")]
    return _collected(entries, " ".join(variable or heading))


def _from_json(text: str) -> IndexFile:
    try:
        rows = json.loads(text, parse_float=str, parse_int=str)
        if not isinstance(rows, list):
            raise TypeError
        if rows and "V" in rows[0]:
            return _from_sidra(rows)
        entries = [_json_entry(n, row["data"], row["valor"]) for n, row in enumerate(rows, start=1)]
    except SheetError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise SheetError("O JSON não tem o formato do SGS (data e valor) nem o do SIDRA.") from None
    return _collected(entries, "valor")


def _from_sidra(rows: list[dict[str, Any]]) -> IndexFile:
    columns = {slug(label): key for key, label in rows[0].items()}
    month_key, variable_key = columns.get("mes-codigo") or columns["mes"], columns["variavel"]
    by_variable: dict[str, list[Entry]] = {}
    for number, row in enumerate(rows[1:], start=2):
        entry = _json_entry(number, row[month_key], row["V"])
        by_variable.setdefault(row[variable_key], []).append(entry)
    usable = [name for name in by_variable if "acumulad" not in slug(name)] or [*by_variable, ""][
        :1
    ]
    files = [_collected(by_variable.get(name, []), name) for name in usable]
    return IndexFile({p: v for file in files for p, v in file.values.items()}, files[0].name)


def _json_entry(number: int, month: str, value: str | None) -> Entry:
    found = _month(month.strip())
    if found is None:
        raise SheetError(f"Item {number}: “{month}” não é um mês.")
    text = (value or "").strip()
    return (
        f"Item {number}",
        found,
        text if text in _ABSENT or "," in text else text.replace(".", ","),
    )


def _month(cell: Raw) -> date | None:
    text = cell_text(cell)
    try:
        return dates.parse_sheet_month(re.sub(r"^([12][0-9]{3})([01][0-9])$", r"\1-\2", text))
    except dates.DateError:
        return None


def _place(row: int, column: int) -> str:
    return f"Linha {row + 1}, coluna {column_name(column)}"


def _across(sheet: Sheet) -> tuple[list[Entry], int] | None:
    """SIDRA's layout: one month to a column."""
    for index, row in enumerate(sheet.rows):
        months = {column: month for column, cell in enumerate(row) if (month := _month(cell))}
        if len(months) > 1 or (months and 0 not in months and _says_month(sheet, index - 1)):
            last = max(months)
            below = [
                n for n in range(index + 1, len(sheet.rows)) if len(sheet.rows[n]) > min(months)
            ]
            data = [
                n for n in below if re.search("[0-9]", cell_text(sheet.rows[n][min(months)])[:3])
            ]
            if len(data) > 1 and any(len(sheet.rows[n]) > last for n in data[1:]):
                raise SheetError(
                    f"Linha {data[1] + 1}: há mais de uma série. Baixe só a do Brasil."
                )
            if not below:
                break
            number = (data or below)[0]
            values = [*sheet.rows[number], *[""] * last]
            return [
                (_place(number, c), m, sheet.number_text(values[c])) for c, m in months.items()
            ], index
    return None


def _says_month(sheet: Sheet, index: int) -> bool:
    cells = (
        [slug(cell_text(cell)) for cell in sheet.rows[index] if cell != ""] if index >= 0 else []
    )
    return cells == ["mes"]


def _down(sheet: Sheet) -> tuple[list[Entry], int]:
    dated = [
        (index, column)
        for index, row in enumerate(sheet.rows)
        for column, cell in enumerate(row)
        if _month(cell) or re.match("[0-9]+/[0-9]+/", cell_text(cell))
    ]
    if not dated:
        raise SheetError(
            "Nenhum mês foi encontrado. Envie o arquivo como o IBGE ou o Banco Central o fornece."
        )
    (first, column), last = dated[0], dated[-1][0]
    return list(_rows(sheet, range(first, last + 1), column)), first


def _rows(sheet: Sheet, span: range, month_column: int) -> Iterator[Entry]:
    header = next((row for row in reversed(sheet.rows[: span.start]) if any(row)), [])
    named = [n for n, cell in enumerate(header) if n != month_column and cell != ""]
    known = [n for n in named if re.search("valor|indice|variacao", slug(cell_text(header[n])))]
    if len(known or named) > 1:
        raise SheetError("Há mais de uma coluna de valores. Deixe só a do mês e a do índice.")
    column = next(iter(known or named), month_column + 1)
    for index in span:
        row = [*sheet.rows[index], *[""] * (max(column, month_column) + 1)]
        month = _month(row[month_column])
        if not any(row) or sheet.rows[index] == header:
            continue
        if month is None:
            raise SheetError(
                f"{_place(index, month_column)}: “{cell_text(row[month_column])}” não é um mês."
            )
        if header and len(sheet.rows[index]) > max(len(header), column + 1):
            raise SheetError(f"Linha {index + 1}: há mais colunas do que no cabeçalho.")
        yield _place(index, column), month, sheet.number_text(row[column])


def _measure(heading: str) -> Measure:
    words = slug(heading)
    if "acumulad" in words:
        what = "em 12 meses" if "12-meses" in words else "de vários meses"
        raise SheetError(
            f"O arquivo traz a variação acumulada {what}, que não serve para calcular mês a mês. "
            "Baixe o número-índice ou a variação mensal."
        )
    if re.search("numero-?indice", words) or re.search(r"(^|-)indice$", words):
        return Measure.NUMBER
    if "variacao" in words or "valor" in words or "%" in heading:
        return Measure.RATE
    raise SheetError(
        "O cabeçalho não diz o que são os valores. Use “numero_indice” ou “variacao_mensal”."
    )


def _collected(entries: list[Entry], heading: str) -> IndexFile:
    values: dict[Point, Fraction] = {}
    given = [entry for entry in entries if entry[2] not in _ABSENT]
    if not given:
        raise SheetError("O arquivo não traz nenhum valor.")
    measure = _measure(heading)
    for place, month, text in given:
        try:
            value = Fraction(0) if text == "-" else parse_number(text.removesuffix("%"))
            check_index_value(measure, value)
            if (measure, month) in values:
                raise ValueError(
                    f"O mês {month:%m/%Y} aparece duas vezes; a série deve ser mensal."
                )
        except ValueError as error:
            raise SheetError(f"{place}: {error}") from None
        values[measure, month] = value
    name = re.search(r"\b(IPCA-15|IPCA|INPC|IGP-M|IGP-DI|INCC|SELIC)\b", heading.upper())
    return IndexFile(values, name[1] if name else "")


def check_index_value(measure: Measure, value: Fraction) -> None:
    if measure is Measure.NUMBER and value <= 0:
        raise ValueError("Um número-índice deve ser maior que zero.")
    if measure is Measure.RATE and abs(value) >= MAX_MONTHLY_RATE:
        raise ValueError(
            f"{format_number(value)}% não é uma variação mensal plausível. "
            "Se são números-índice, chame a coluna de “numero_indice”."
        )
