"""Price indices, and the yearly readjustment that they drive."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from enum import StrEnum
from fractions import Fraction
from math import prod
from typing import Any, NamedTuple

from portal import dates
from portal.numbers import (
    Rounding,
    decimal_text,
    format_money,
    format_number,
    format_percent,
    round_to,
)


class Measure(StrEnum):
    NUMBER = "numero_indice"
    # In percent, as published: 0.75 is 0,75%.
    RATE = "variacao_mensal"

    @property
    def label(self) -> str:
        return "número-índice" if self is Measure.NUMBER else "variação mensal (%)"


Point = tuple[Measure, date]


class Ratio(NamedTuple):
    value: Fraction
    working: str
    points: list[Point]


@dataclass(frozen=True)
class Series:
    name: str
    values: dict[Point, Fraction] = field(default_factory=dict)
    sources: dict[Point, str] = field(default_factory=dict)

    def ratio(self, start: date, end: date) -> Ratio | None:
        """Index numbers are preferred: chained monthly rates carry their rounding along."""
        ends = [(Measure.NUMBER, end), (Measure.NUMBER, start)]
        if all(point in self.values for point in ends):
            late, early = (self.values[point] for point in ends)
            working = f"{format_number(late, 2)} ({end:%m/%Y}) / {format_number(early, 2)} ({start:%m/%Y})"
            return Ratio(late / early, self._credited(working, ends), ends)
        months = [dates.add_months(start, n + 1) for n in range(dates.months_between(start, end))]
        rates = [(Measure.RATE, month) for month in months]
        if not rates or not all(point in self.values for point in rates):
            return None
        value = prod((1 + self.values[point] / 100 for point in rates), start=Fraction(1))
        working = f"{format_number(value)} ({months[0]:%m/%Y} a {end:%m/%Y})"
        return Ratio(value, self._credited(working, rates), rates)

    def _credited(self, working: str, points: list[Point]) -> str:
        sources = dict.fromkeys(filter(None, map(self.sources.get, points)))
        return f"{self.name}, por {points[0][0].label}: {working}" + "".join(
            f"; fonte: {source}" for source in sources
        )

    def as_data(self, points: Iterable[Point]) -> dict[str, Any]:
        """The case file's form."""
        data: dict[str, Any] = {}
        for measure, month in sorted(set(points)):
            value = decimal_text(self.values[measure, month], 0, 30)
            source = self.sources.get((measure, month), "")
            data.setdefault(measure.value, {})[f"{month:%Y-%m}"] = {
                "value": value,
                "source": source,
            }
        return data


@dataclass(frozen=True)
class Anniversary:
    """One yearly readjustment. Without a factor, it is rejected or still waits for an index."""

    effective_from: date
    factor: Fraction | None
    ratios: dict[str, Ratio]
    remark: str
    # The weights in force that year.
    basket: Mapping[str, Fraction] = field(default_factory=dict)


@dataclass(frozen=True)
class Readjustment:
    base_date: date
    # Months from the index's month to the anniversary's.
    lag: int
    basket: dict[str, Fraction]
    indices: Mapping[str, Series]
    # By first month in force: the reason.
    rejected: dict[date, str] = field(default_factory=dict)
    # By first month in force: the basket that replaces the earlier one.
    switches: Mapping[date, dict[str, Fraction]] = field(default_factory=dict)
    # Months from the anniversary's to the first one with the new value.
    delay: int = 1
    # The share of the index's change that reaches the value.
    passed_on: Fraction = Fraction(1)
    # The share of the stated value that is never readjusted.
    fixed_share: Fraction = Fraction(0)
    # Names the parameter in messages, where the rule is its own.
    label: str = ""
    # Every later month asks for them again.
    _found: dict[date, Anniversary] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def anniversaries(self, after: date, through: date) -> Iterator[Anniversary]:
        for year in range(1, dates.months_between(self.base_date, through) // 12 + 1):
            effective_from = dates.add_months(self.base_date, 12 * year + self.delay)
            if after < effective_from <= through:
                if effective_from not in self._found:
                    rule = self.as_of(effective_from)
                    self._found[effective_from] = rule._anniversary(effective_from)
                yield self._found[effective_from]

    def as_of(self, month: date) -> "Readjustment":
        since = max((start for start in self.switches if start <= month), default=None)
        return replace(self, basket=self.switches[since]) if since else self

    def _anniversary(self, effective_from: date) -> Anniversary:
        title = f"O reajuste de {dates.format_period(effective_from)}"
        title += f" (“{self.label}”)" if self.label else ""
        if effective_from in self.rejected:
            remark = f"{title} foi rejeitado: {self.rejected[effective_from]}"
            return Anniversary(effective_from, None, {}, remark)
        end = dates.add_months(effective_from, -self.delay - self.lag)
        start = dates.add_months(end, -12)
        ratios = self.ratios(start, end)
        if missing := [name for name in self.basket if name not in ratios]:
            remark = (
                f"{title} ainda não foi aplicado: falta o {' e o '.join(missing)} de {start:%m/%Y} "
                f"a {end:%m/%Y}. Vale o valor anterior; a diferença virá em outro demonstrativo."
            )
            return Anniversary(effective_from, None, {}, remark)
        factor, working = self.weighted(ratios), self.working(ratios)
        return Anniversary(effective_from, factor, ratios, working, self.basket)

    def working(self, ratios: Mapping[str, Ratio]) -> str:
        text = " + ".join(
            (f"{format_percent(weight)} × " if weight != 1 else "") + f"[{ratios[name].working}]"
            for name, weight in self.basket.items()
        )
        text = f"({text})" if len(self.basket) > 1 else text
        if self.passed_on == 1:
            return text
        return f"(1 + {format_percent(self.passed_on)} × ({text} - 1))"

    def ratios(self, start: date, end: date) -> dict[str, Ratio]:
        found = {
            name: self.indices.get(name, Series(name)).ratio(start, end) for name in self.basket
        }
        return {name: ratio for name, ratio in found.items() if ratio}

    def weighted(self, ratios: Mapping[str, Ratio]) -> Fraction:
        whole = sum(weight * ratios[name].value for name, weight in self.basket.items())
        return 1 + self.passed_on * (whole - 1)


@dataclass(frozen=True)
class Readjusted:
    """A parameter's stated value, and what each anniversary since then made of it."""

    stated: Fraction
    steps: list[tuple[Anniversary, Fraction]]
    places: int = 2
    # The reais of `stated` that are never readjusted.
    fixed: Fraction = Fraction(0)

    @classmethod
    def of(
        cls,
        stated: Fraction,
        anniversaries: Iterable[Anniversary],
        rounding: Rounding,
        places: int = 2,
        fixed_share: Fraction = Fraction(0),
    ) -> "Readjusted":
        value, steps, fixed = stated, [], stated * fixed_share
        for anniversary in anniversaries:
            if anniversary.factor is not None:
                value = round_to(fixed + (value - fixed) * anniversary.factor, places, rounding)
            steps.append((anniversary, value))
        return cls(stated, steps, places, fixed)

    @property
    def value(self) -> Fraction:
        return self.steps[-1][1] if self.steps else self.stated

    def workings(self) -> Iterator[str]:
        before = self.stated
        fixed = f"{format_money(self.fixed, 9)} (parte fixa) + " if self.fixed else ""
        for anniversary, value in self.steps:
            if anniversary.factor is not None:
                yield (
                    f"Desde {anniversary.effective_from:%m/%Y}: "
                    f"{fixed}{format_money(before - self.fixed, 9)} × "
                    f"{anniversary.remark} = {format_money(value, max(self.places, 2))}"
                )
            before = value
