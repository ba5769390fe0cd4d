import re
from datetime import date

from contracts.imports.table import Reader, Source, headings
from portal import dates
from portal.sheets.account import NO_ANSWERS, Answers, Outcome
from portal.sheets.months import day_in


def read_holidays(content: bytes) -> dict[date, str]:
    return study_holidays(content).settled()


def study_holidays(content: Source, answers: Answers = NO_ANSWERS) -> Outcome[dict[date, str]]:
    """Reads ANBIMA's list too, whose footnotes stand in the column of dates."""
    reader = Reader(
        content,
        headings({}, day="data dia", name="feriado motivo nome descricao"),
        anchors=("day",),
        expected="Use as colunas “Data” e “Motivo”.",
        wanted={"name": "o motivo"},
        recognises=lambda cell: day_in(cell) is not None,
        answers=answers,
    )
    days: dict[date, str] = {}
    for row in reader.rows():
        text = row.text("day")
        if not row.text("name") and not re.match(r"[0-9]+\s*[-/.]\s*\w+|[0-9]+º? de ", text):
            reader.leave(row, "subtítulo ou nota")
            continue
        try:
            day = dates.parse_sheet_date(text)
        except ValueError as error:
            reader.problems.append(f"{row.place('day')}: {error}")
            continue
        if day in days:
            reader.leave(row, "dia repetido")
        else:
            days[day] = row.text("name") or "Feriado"
            reader.note_time(row.place("day"), text)
            reader.keep(row)
    if not days and not reader.problems:
        reader.problems.append("A planilha não traz nenhuma data.")
    return Outcome(days, reader.close())
