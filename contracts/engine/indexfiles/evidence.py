"""Checks what a series is said to be by its numbers: for a plausible year, and against those stored."""

from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from itertools import pairwise
from math import prod

from contracts.engine.indexfiles.identity import KNOWN, is_same_index
from contracts.engine.indices import Measure, Point, Series
from portal import dates
from portal.numbers import format_number

# Before the real settled, nothing was implausible.
STABLE_SINCE = date(1996, 1, 1)
# By months in a row: a rise in percent somewhat above any that such an index has had since.
_CONSUMER_LIMITS = {1: 4, 3: 10, 6: 16, 12: 25}
_OTHER_LIMITS = {1: 7, 3: 16, 6: 28, 12: 45}
# Published rates have two decimals, and index numbers their own rounding.
SAME_RATE = Fraction(3, 100)
ENOUGH_MONTHS = 3


def rates_of(values: Mapping[Point, Fraction]) -> dict[date, Fraction]:
    """In percent: as given, or between consecutive index numbers."""
    rates = {}
    for (measure, month), value in values.items():
        if measure is Measure.NUMBER and (
            before := values.get((measure, dates.add_months(month, -1)))
        ):
            rates[month] = (value / before - 1) * 100
    return rates | {month: v for (measure, month), v in values.items() if measure is Measure.RATE}


def yearly_rates(values: Mapping[Point, Fraction]) -> Iterator[tuple[int, int, Fraction]]:
    """Each year, how many of its months there are, and their rate in percent."""
    rates, series = rates_of(values), Series("", dict(values))
    for year in sorted({month.year for month in rates}):
        months = [month for n in range(1, 13) if (month := date(year, n, 1)) in rates]
        ratio = series.ratio(dates.add_months(months[0], -1), months[-1])
        factor = ratio.value if ratio else prod(1 + rates[month] / 100 for month in months)
        yield year, len(months), Fraction((factor - 1) * 100)


def implausibility(
    name: str, values: Mapping[Point, Fraction], new: Mapping[Point, Fraction]
) -> str:
    """Of `values`, where the new ones have a part. Empty if they could be that index's."""
    limits = _CONSUMER_LIMITS if name.startswith(("IPC", "INPC")) else _OTHER_LIMITS
    rates = {
        month: float(rate) for month, rate in rates_of(values).items() if month >= STABLE_SINCE
    }
    touched = {
        dates.add_months(month, n)
        for measure, month in new
        for n in range(1 + (measure is Measure.NUMBER))
    }
    dated = {month for measure, month in new if measure is Measure.RATE}
    if len(dated) > 1 and len({month.month for month in dated}) == 1:
        return "Há um só mês de cada ano: as taxas parecem ser as do ano inteiro"
    for count, limit in reversed(limits.items()):
        for start in sorted(touched & rates.keys()):
            run = [dates.add_months(start, n) for n in range(count)]
            if all(month in rates for month in run):
                rise = (prod(1 + rates[month] / 100 for month in run) - 1) * 100
                if not -limit <= rise <= limit:
                    span = (
                        f"em {start:%m/%Y}" if count == 1 else f"de {start:%m/%Y} a {run[-1]:%m/%Y}"
                    )
                    shown = format_number(Fraction(rise), 2, 2)
                    return (
                        f"Os números dão {shown}% {span}, muito para {name or 'um índice'}. "
                        "Uma taxa de 12 meses, ou ao ano, não serve como mensal"
                    )
    numbers = sorted(
        (month, v) for (measure, month), v in values.items() if measure is Measure.NUMBER
    )
    for (start, early), (end, late) in pairwise(numbers):
        years = 1 + dates.months_between(start, end) // 12
        is_seam = ((Measure.NUMBER, start) in new) != ((Measure.NUMBER, end) in new)
        if is_seam and start >= STABLE_SINCE and not 0.9 < late / early < 1.45**years:
            return (
                f"Os números-índice de {start:%m/%Y} e de {end:%m/%Y} parecem ter bases diferentes"
            )
    return ""


def contradiction(name: str, values: Mapping[Point, Fraction], known: Mapping[str, Series]) -> str:
    """Why these cannot be that index's, by what is stored. Empty if they can."""
    rates = rates_of(values)
    for other in (other for other in known if other in KNOWN and not is_same_index(name, other)):
        common, differing = _compare(rates, rates_of(known[other].values))
        if len({rates[month] for month in common}) >= 2 * ENOUGH_MONTHS and not differing:
            return f"Os números são os do {other} já registrado, e não os do {name}."
    stored = known[name].values if name in known else {}
    common, differing = _compare(rates, theirs := rates_of(stored))
    advice = "Se o errado é o que está registrado, quem o importou deve retirá-lo antes."
    if len(differing) >= ENOUGH_MONTHS and 3 * len(differing) > len(common):
        month = differing[-1]
        return (
            f"Os números não são os do {name} já registrado: diferem em {len(differing)} de {len(common)} "
            f"meses. Em {month:%m/%Y}, {format_number(rates[month], 2, 2)}% contra "
            f"{format_number(theirs[month], 2, 2)}%. {advice}"
        )
    numbers = {point for point in stored if point[0] is Measure.NUMBER}
    shared = [point for point in values if point in numbers]
    is_rebased = len(shared) > 1 and all(
        abs(values[p] / stored[p] - 1) > Fraction(1, 100) for p in shared
    )
    if is_rebased and len(shared) < len(numbers):
        return f"Os números-índice têm outra base que os do {name} já registrado, e não se misturam com eles. {advice}"
    return ""


def _compare(
    one: Mapping[date, Fraction], other: Mapping[date, Fraction]
) -> tuple[list[date], list[date]]:
    common = sorted(month for month in one if month in other and month >= STABLE_SINCE)
    return common, [month for month in common if abs(one[month] - other[month]) > SAME_RATE]
