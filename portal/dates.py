"""Months and dates in Portuguese. A month is the date of its first day. No Django."""

import re
from datetime import date, datetime, time, timedelta

from portal.text import slug

FIRST_YEAR, LAST_YEAR = 1900, 2199

BEGINNING = date(FIRST_YEAR, 1, 1)

MONTH_NAMES = (
    "janeiro", "fevereiro", "março", "abril", "maio", "junho",
    "julho", "agosto", "setembro", "outubro", "novembro", "dezembro",
)  # fmt: skip


class DateError(ValueError):
    """The message is for the user."""


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def months_between(start: date, end: date) -> int:
    return (end.year - start.year) * 12 + end.month - start.month


def last_day(month: date, span: int = 1) -> date:
    return add_months(month, span) - timedelta(days=1)


def same_day_later(day: date, months: int) -> date:
    """The same day so many months on, or that month's last day where it has no such day."""
    end = last_day(add_months(day, months))
    return end.replace(day=min(day.day, end.day))


def format_date(day: date) -> str:
    return f"{day:%d/%m/%Y}"


def format_moment(moment: datetime) -> str:
    return f"{moment:%d/%m/%Y} às {moment:%H:%M}"


def format_period(month: date, span: int = 1) -> str:
    first = MONTH_NAMES[month.month - 1]
    if span == 1:
        return f"{first} de {month.year}"
    end = add_months(month, span - 1)
    start = first if end.year == month.year else format_period(month)
    return f"{start} a {format_period(end)}"


def parse_date(text: str) -> date:
    """Read `31/03/2025` (always day first) or `2025-03-31`."""
    text = text.strip()
    if found := re.fullmatch(r"([0-9]{4})-([0-9]{2})-([0-9]{2})", text):
        return _existing(text, *found.groups())
    if found := re.fullmatch(r"([0-9]{1,2})/([0-9]{1,2})/([0-9]{4})", text):
        return _existing(text, *reversed(found.groups()))
    if re.fullmatch(r"[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}", text):
        raise DateError(f"“{text}”: escreva o ano com quatro algarismos, como 31/03/2025.")
    raise DateError(f"“{text}” não é uma data. Escreva dia/mês/ano, como 31/03/2025.")


def format_clock(moment: datetime) -> str:
    """As a list shows it, with seconds only where it has them."""
    return f"{moment:%d/%m/%Y %H:%M:%S}".removesuffix(":00")


def parse_moment(text: str) -> datetime:
    """A day and a time of day, with no zone: `31/03/2025 14:30` or `2025-03-31T14:30:00`."""
    found = re.fullmatch(
        r"(.+?)(?:T|,? +(?:às +|- +)?)([0-9]{1,2})[:h]([0-9]{2})(?::([0-9]{2}))?", text.strip()
    )
    if not found:
        raise DateError(f"“{text}” não é uma data com hora. Escreva como 31/03/2025 14:30.")
    day = parse_sheet_date(found[1])
    try:
        return datetime.combine(day, time(int(found[2]), int(found[3]), int(found[4] or 0)))
    except ValueError:
        raise DateError(f"A hora de “{text}” não existe.") from None


def parse_month(text: str) -> date:
    text = text.strip()
    if found := re.fullmatch(r"([0-9]{4})-([0-9]{2})", text):
        return _existing(text, found[1], found[2], "1")
    if found := re.fullmatch(r"([0-9]{1,2})/([0-9]{4})", text):
        return _existing(text, found[2], found[1], "1")
    raise DateError(f"“{text}” não é um mês. Escreva como 2025-03 ou 03/2025.")


def parse_sheet_date(text: str) -> date:
    """Also the other ways in which a spreadsheet writes a day. The year needs its four digits."""
    plain = re.sub(r"[ T]+[0-9]{1,2}:[0-9]{2}(:[0-9.]+)?Z?$", "", text.strip())
    if found := re.fullmatch(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})", plain):
        return _existing(text, *found.groups())
    found = re.fullmatch(
        r"([0-9]{1,2})o?-(?:de-)?([0-9]{1,2}|[a-z]+)-(?:de-)?([0-9]{4})", slug(plain)
    )
    if found and (month := _month_number(found[2])):
        return _existing(text, found[3], month, found[1])
    return parse_date(text)


def parse_sheet_month(text: str) -> date:
    """Also `março 2025`, `mar/2025`, or the month's first day."""
    found = re.fullmatch(r"([0-9]{1,2}|[a-z]+)-(?:de-)?([0-9]{4})", slug(text))
    if (
        found
        and not re.search("[.,]", text.replace("./", "/"))
        and (month := _month_number(found[1]))
    ):
        return _existing(text, found[2], month, "1")
    try:
        day = parse_sheet_date(text)
    except DateError:
        return parse_month(re.sub(r"^([0-9]{4})/", r"\1-", text.strip()))
    if day.day != 1:
        raise DateError(f"“{text}” é um dia, e não um mês. Escreva como 03/2025.")
    return day


def _month_number(word: str) -> str:
    if word.isdecimal():
        return word
    names = enumerate(map(slug, MONTH_NAMES), start=1)
    return next((str(number) for number, name in names if word in (name, name[:3])), "")


def _existing(text: str, year: str, month: str, day: str) -> date:
    if not FIRST_YEAR <= int(year) <= LAST_YEAR:
        raise DateError(f"O ano de “{text}” deve estar entre {FIRST_YEAR} e {LAST_YEAR}.")
    try:
        return date(int(year), int(month), int(day))
    except ValueError:
        raise DateError(f"“{text}” não existe no calendário.") from None
