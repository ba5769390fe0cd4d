"""Counting days by Lei 9.784 art. 66, and the calendars that a contract can start from."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from portal.dates import last_day

ONE_DAY = timedelta(days=1)
LAST_KNOWN_YEAR = 2100


@dataclass(frozen=True)
class Preset:
    label: str
    time_zone: str
    # (month, day) to name.
    local_holidays: dict[tuple[int, int], str]


PRESETS = {
    "nacional": Preset("Nacional", "America/Sao_Paulo", {}),
    "recife": Preset(
        "Recife",
        "America/Recife",
        {
            (3, 6): "Data Magna de Pernambuco",
            (6, 24): "São João",
            (7, 16): "Nossa Senhora do Carmo",
            (12, 8): "Nossa Senhora da Conceição",
        },
    ),
    "belo-horizonte": Preset(
        "Belo Horizonte",
        "America/Sao_Paulo",
        {(8, 15): "Assunção de Nossa Senhora", (12, 8): "Imaculada Conceição"},
    ),
    "sao-paulo": Preset(
        "São Paulo",
        "America/Sao_Paulo",
        {(1, 25): "Aniversário de São Paulo", (7, 9): "Revolução Constitucionalista"},
    ),
}
# The holidays package counts these as optional, and leaves them out.
_DAYS_FROM_EASTER = {-48: "Carnaval", -47: "Carnaval", 60: "Corpus Christi"}


@cache
def preset_days(name: str, years: range) -> dict[date, str]:
    # Slow to load, and needed only to fill a calendar.
    import holidays
    from dateutil.easter import easter

    days: dict[date, str] = dict(holidays.country_holidays("BR", years=years, language="pt_BR"))
    for year in years:
        for offset, label in _DAYS_FROM_EASTER.items():
            days.setdefault(easter(year) + timedelta(days=offset), label)
        for (month, day), label in PRESETS[name].local_holidays.items():
            days.setdefault(date(year, month, day), label)
    return days


# Pontos facultativos, on which many governments close.
OPTIONAL_DAYS = {
    "cinzas": "Quarta-feira de Cinzas",
    "servidor": "Dia do Servidor Público (28/10)",
    "vespera-natal": "Véspera de Natal (24/12)",
    "vespera-ano-novo": "Véspera de Ano-Novo (31/12)",
}


def starting_days(name: str, optional: Iterable[str], years: range) -> dict[date, str]:
    from dateutil.easter import easter

    days: dict[date, str] = {}
    for year in years:
        dated = {
            "cinzas": easter(year) - timedelta(days=46),
            "servidor": date(year, 10, 28),
            "vespera-natal": date(year, 12, 24),
            "vespera-ano-novo": date(year, 12, 31),
        }
        days |= {dated[key]: OPTIONAL_DAYS[key] for key in optional}
    return days | preset_days(name, years)


@dataclass(frozen=True)
class Calendar:
    closed: Container[date]

    def is_business_day(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self.closed

    def next_business_day(self, day: date) -> date:
        """`day` itself, if it is one."""
        while not self.is_business_day(day):
            day += ONE_DAY
        return day

    def day_of(self, month: date, number: int, *, business: bool) -> date:
        """The month's day or business day of that number, or its last one if it has fewer."""
        days = [month + timedelta(days=n) for n in range(last_day(month).day)]
        counted = list(filter(self.is_business_day, days)) if business else days
        return (counted or days)[:number][-1]

    def days_counted(self, start: date, through: date, *, business: bool) -> int:
        days = (start + timedelta(days=n + 1) for n in range((through - start).days))
        return sum(not business or self.is_business_day(day) for day in days)

    def due_date(self, start: date, days: int, *, business: bool = False) -> date:
        """Leaves the first day out and counts the last."""
        if not business:
            return self.next_business_day(start + timedelta(days=days))
        for _ in range(days):
            start = self.next_business_day(start + ONE_DAY)
        return self.next_business_day(start)
