"""What stands in for the measurements of a period whose report is not issued."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Literal

from contracts.basis import Basis, ReportKey, Trial
from contracts.engine.mechanism import span_of
from contracts.engine.schema import Formula, Measurement, RecordList
from contracts.engine.values import Kind, Ref, store
from fiscal.issued import IssuedReports
from portal import dates
from portal.numbers import round_to
from portal.text import unaccent

# Which end of its range a measurement takes when it has never been measured.
Bound = Literal["minimum", "maximum"]

# A mechanism declares neither of these traits, so its labels tell them.
_PENALTY = re.compile(r"\b(multas?|penalidades?|sanc(ao|oes)|glosas?|indenizac(ao|oes))\b")
_PER_DAY = re.compile(r"\w-(dia|hora)s?\b|\bdiarias\b|^(dias|horas)\b(?! uteis)")
MEAN_PLACES = 6


@cache
def _says(pattern: re.Pattern[str], label: str) -> bool:
    return bool(pattern.search(unaccent(label).lower()))


def is_one_off(symbol: Measurement) -> bool:
    """A penalty, or an amount that a report may leave out."""
    is_occasional = symbol.kind is Kind.MONEY and (symbol.optional or symbol.default is not None)
    return is_occasional or (symbol.kind is Kind.MONEY and _says(_PENALTY, symbol.label))


def counts_days(symbol: Measurement) -> bool:
    return symbol.kind in (Kind.NUMBER, Kind.INTEGER) and _says(_PER_DAY, symbol.label)


class History:
    """What is known of a contract's measurements, shared by all the periods of a projection."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self.reports = basis, IssuedReports(basis.contract)
        self._last_day = basis.last_day() or date.max

    def is_open(self, symbol: Measurement | RecordList | Formula, month: date) -> bool:
        """Its report is still to come. One from before the portal never will."""
        return ReportKey(symbol.period, month) not in self.reports and not (
            self.basis.is_before_portal(month, span_of(symbol))
        )

    def issued_before(self, period: str, month: date) -> Iterator[date]:
        return (issued for issued in self.reports.months[period] if issued < month)

    def known_before(self, symbol: Measurement, ref: Ref) -> Iterator[date]:
        """The periods that may hold an earlier value, the latest first."""
        assert ref.month
        if symbol.is_reported:
            yield from self.issued_before(symbol.period, ref.month)
        yield from (month for month in self._stated[ref.item] if month < ref.month)

    @cached_property
    def _stated(self) -> dict[str, list[date]]:
        """By item: the months of its plan, or of its history from before the portal."""
        found: dict[str, list[date]] = defaultdict(list)
        for ref in sorted(self.basis.fixed_values, key=lambda r: r.month or date.min, reverse=True):
            found[ref.item] += [ref.month] if ref.month else []
        return found

    def days_of_service(self, month: date, span: int) -> int:
        return max(0, (min(dates.last_day(month, span), self._last_day) - month).days + 1)


class StandIns(Mapping[Ref, object]):
    """A trial's measurements, with a stand-in wherever a report is still to come."""

    def __init__(self, trial: Trial, history: History, bound: Bound | None = None) -> None:
        self._case, self._known = trial.case, trial.values
        self._history, self._bound = history, bound
        self.has_assumed = False

    def get(self, ref: Ref, default: Any = None) -> Any:
        found = self._known.get(ref)
        symbol = self._case.mechanism.symbols[ref.name]
        if (
            found is None
            and type(symbol) is Measurement
            and symbol.request is None  # What a request grants holds for its own period only.
            and ref.month
            and (ref.unit is None or ref.unit in self._case.units)
            and self._history.is_open(symbol, ref.month)
        ):
            self.has_assumed = True
            found = self._stand_in(symbol, ref)
        return default if found is None else found

    def _stand_in(self, symbol: Measurement, ref: Ref) -> object:
        if is_one_off(symbol):
            return None if symbol.optional or symbol.default is not None else "0"
        found = self._latest(symbol, ref)
        if found is None and not _may_be_blank(symbol):
            found = self._mean_of_others(symbol, ref)
            if found is None and self._bound and _is_grade(symbol):
                found = store(symbol.kind, getattr(symbol, self._bound))
        return found

    def _latest(self, symbol: Measurement, ref: Ref) -> object:
        assert ref.month
        for month in self._history.known_before(symbol, ref):
            found = self._known.get(ref._replace(month=month))
            if found not in (None, ""):
                return self._scaled(symbol, found, month, ref.month)
            if _may_be_blank(symbol):
                break
        return None

    def _scaled(self, symbol: Measurement, stored: object, source: date, month: date) -> object:
        if not counts_days(symbol):
            return stored
        value, span = Fraction(str(stored)), span_of(symbol)
        days = [self._history.days_of_service(each, span) for each in (month, source)]
        scaled = round_to(value * days[0] / max(days[1], 1), 0 if value.denominator == 1 else 2)
        return store(symbol.kind, scaled if symbol.maximum is None else min(scaled, symbol.maximum))

    def _mean_of_others(self, symbol: Measurement, ref: Ref) -> object:
        """A new unit is graded like the others. Its quantities cannot be guessed from theirs."""
        if ref.unit is None or not _is_grade(symbol):
            return None
        others = (self._latest(symbol, ref._replace(unit=unit)) for unit in self._case.units)
        grades = [Fraction(str(grade)) for grade in others if grade is not None]
        places = 0 if symbol.kind is Kind.INTEGER else MEAN_PLACES
        mean = round_to(sum(grades, Fraction(0)) / max(len(grades), 1), places)
        return store(symbol.kind, mean) if grades else None

    def __getitem__(self, ref: Ref) -> object:
        if (value := self.get(ref)) is None:
            raise KeyError(ref)
        return value

    def __iter__(self) -> Iterator[Ref]:
        return iter(self._known)

    def __len__(self) -> int:
        return len(self._known)


def _may_be_blank(symbol: Measurement) -> bool:
    if not symbol.is_reported:
        return symbol.default_value() is not None
    return symbol.default_value() is not None or (symbol.optional and not symbol.required_when)


def _is_grade(symbol: Measurement) -> bool:
    return symbol.kind is not Kind.MONEY and None not in (symbol.minimum, symbol.maximum)
