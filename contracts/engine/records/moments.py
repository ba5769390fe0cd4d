"""Reads a column of dates with times, as exports write them."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, timezone
from typing import Any
from zoneinfo import ZoneInfo

from portal import dates
from portal.sheets.account import Account, Question, samples
from portal.sheets.cells import Raw, cell_text

_YEAR, _TIME = r"(?:19|20|21)\d\d", r"\d\d:\d\d(?::\d\d)?"
_ISO = re.compile(rf"(?:(?:{_YEAR}-\d\d-\d\d[ T]{_TIME})?\n)*+", re.ASCII)
_BRAZILIAN = re.compile(rf"(?:(?:\d\d/\d\d/{_YEAR} {_TIME})?\n)*+", re.ASCII)
_PARTS = re.compile(
    r"(?P<day>.+?)(?:(?:T|,? +(?:às +|- +)?)(?P<time>\d\d?[:h]\d\d(?::\d\d)?)(?P<fraction>[.,]\d+)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>Z|UTC|[-+]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE,
)
_SLASHED = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})")
TIME_OF_DAY = re.compile(r"\d\d?[:h]\d\d(:\d\d)?")
_DAY_ENDS = {"inicio": time(), "fim": time(23, 59, 59)}


def plain_moments(cells: Sequence[Any]) -> list[Any] | None:
    """The quick way, for the two usual forms. None leaves the column to `Moments`."""
    try:
        text, read = "\n".join(cells) + "\n", datetime.fromisoformat
        if _ISO.fullmatch(text):
            return [read(cell) if cell else None for cell in cells]
        if _BRAZILIAN.fullmatch(text):
            return [read(f"{c[6:10]}-{c[3:5]}-{c[:2]}{c[10:]}") if c else None for c in cells]
    except (TypeError, ValueError):
        pass
    return None


def is_month_first(account: Account, columns: Sequence[Sequence[Raw]], months: set[date]) -> bool:
    """One order for the whole file. `months` are the period's, where its dates are expected."""
    starts = {cell[:12] for column in columns for cell in column if type(cell) is str}
    found = [
        (int(m[1]), int(m[2]), int(m[3]), m[0]) for s in starts if (m := _SLASHED.match(s.strip()))
    ]
    if not found or any(first > 12 for first, *_ in found):
        return False
    period = {(month.month, month.year) for month in months}
    gain = sum(((a, year) in period) - ((b, year) in period) for a, b, year, _ in found)
    has_halves = any(str(cell)[-2:].upper() in ("AM", "PM") for c in columns for cell in c[:100])
    if gain <= 0 and not has_halves and all(second <= 12 for _, second, *_ in found):
        return False
    question = Question(
        "datas",
        "As datas parecem ter o mês antes do dia. Em que ordem estão?",
        {"mes-dia": "mês/dia/ano", "dia-mes": "dia/mês/ano"},
        "mes-dia",
        samples(sorted({text for *_, text in found}, reverse=True)),
    )
    return account.ask(question) == "mes-dia"


def day_first(text: str) -> str:
    return _SLASHED.sub(r"\2/\1/\3", text) if _SLASHED.match(text) else text


class Moments:
    def __init__(
        self, account: Account, name: str, title: str, cells: Sequence[Raw], zone: str, swaps: bool
    ) -> None:
        self.account, self.name, self.title, self.cells = account, name, title, cells
        self.zone = ZoneInfo(zone)
        self._swaps = swaps
        # A spreadsheet gives midnight as a plain day.
        self._has_times = any(isinstance(cell, datetime) for cell in cells)

    def read(self, cell: Raw) -> datetime:
        """Raises ValueError."""
        if isinstance(cell, datetime):
            return cell
        if isinstance(cell, date):
            return datetime.combine(cell, time() if self._has_times else self._time_of_day(cell))
        parts = _PARTS.fullmatch(cell) if isinstance(cell, str) else None
        if parts is None:
            raise ValueError(f"“{cell_text(cell)}” não é uma data com hora, como 31/03/2025 14:30.")
        day = day_first(parts["day"]) if self._swaps else parts["day"]
        if not parts["time"]:
            if ":" in day:
                return dates.parse_moment(day)
            return datetime.combine(dates.parse_sheet_date(day), self._time_of_day(cell))
        moment = dates.parse_moment(f"{day} {parts['time']}")
        if half := parts["half"]:
            moment = moment.replace(hour=moment.hour % 12 + 12 * (half.upper() == "PM"))
        if (parts["fraction"] or "").strip(".,0"):
            self.account.note(f"{self.title}: as frações de segundo foram desprezadas.")
        return self._local(moment, parts["zone"]) if parts["zone"] else moment

    def _time_of_day(self, cell: Raw) -> time:
        question = Question(
            f"hora:{self.name}",
            f"{self.title}: há datas sem hora, e a hora pode decidir um prazo. Qual vale?",
            {"inicio": "00:00, o início do dia", "fim": "23:59:59, o fim do dia"},
            "fim",
            samples([cell]),
        )
        return _DAY_ENDS[self.account.ask(question)]

    def _local(self, moment: datetime, zone: str) -> datetime:
        digits = re.sub(r"\D", "", zone).ljust(4, "0")
        offset = timedelta(hours=int(digits[:2]) % 24, minutes=int(digits[2:]) % 60)
        given = moment.replace(tzinfo=timezone(-offset if zone[0] == "-" else offset))
        local = given.astimezone(self.zone).replace(tzinfo=None)
        if local != moment:
            self.account.note(
                f"{self.title}: as horas vêm em outro fuso, e foram passadas para o do contrato. "
                f"{dates.format_clock(moment)} {zone} é {dates.format_clock(local)}.",
                f"fuso:{self.name}",
            )
        return local
