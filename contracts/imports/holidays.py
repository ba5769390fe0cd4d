import re
from datetime import date, timedelta

from contracts.imports.table import FieldError, Reader, Row, Source, headings
from portal import dates
from portal.sheets.account import NO_ANSWERS, Answers, Outcome
from portal.sheets.months import day_in

MAX_RECESS_DAYS = 62


def read_holidays(content: bytes) -> dict[date, str]:
    return study_holidays(content).settled()


def study_holidays(content: Source, answers: Answers = NO_ANSWERS) -> Outcome[dict[date, str]]:
    """Reads ANBIMA's list too, whose footnotes stand in the column of dates."""
    reader = Reader(
        content,
        headings(
            {},
            day="data dia de inicio data-inicial",
            last="ate fim termino data-final",
            name="feriado motivo nome descricao",
        ),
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
            span = _days_of(row)
        except FieldError as error:
            reader.problems.append(f"{row.place(error.field)}: {error}")
            continue
        if all(day in days for day in span):
            reader.leave(row, "dia repetido")
        else:
            days |= {day: row.text("name") or "Feriado" for day in span if day not in days}
            reader.note_time(row.place("day"), text)
            reader.keep(row)
    if not days and not reader.problems:
        reader.problems.append("A planilha não traz nenhuma data.")
    return Outcome(days, reader.close())


def _days_of(row: Row) -> list[date]:
    ends = []
    for key in ("day",) if row.is_blank("last") else ("day", "last"):
        try:
            ends.append(dates.parse_sheet_date(row.text(key)))
        except ValueError as error:
            raise FieldError(str(error), key) from None
    length = (ends[-1] - ends[0]).days + 1
    if not 1 <= length <= MAX_RECESS_DAYS:
        raise FieldError(f"Um recesso vai de 1 a {MAX_RECESS_DAYS} dias. Confira as datas.", "last")
    return [ends[0] + timedelta(days=n) for n in range(length)]
