import re
from datetime import date

from contracts.imports.table import Reader, headings
from portal import dates


def read_holidays(content: bytes) -> dict[date, str]:
    """Reads ANBIMA's list too, whose footnotes stand in the column of dates."""
    names = headings({}, day="data dia", name="feriado motivo nome descricao")
    reader = Reader(content, names, anchors=("day",), expected="Use as colunas “Data” e “Motivo”.")
    days: dict[date, str] = {}
    for row in reader.rows():
        text = row.text("day")
        if not row.text("name") and not re.match(r"[0-9]+\s*[-/.]\s*\w+\s*[-/.]", text):
            continue
        try:
            days.setdefault(dates.parse_sheet_date(text), row.text("name") or "Feriado")
        except ValueError as error:
            reader.problems.append(f"{row.place('day')}: {error}")
    if not days and not reader.problems:
        reader.problems.append("A planilha não traz nenhuma data.")
    reader.finish()
    return days
