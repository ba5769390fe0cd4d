"""A disclosure by year, since a page cannot hold thirty years of periods."""

from collections import defaultdict
from dataclasses import dataclass, field

from transparency.disclosure import Disclosure, Paper
from transparency.indicators import Result
from transparency.periods import Amounts, Period, total_of


@dataclass
class Year:
    """Its lists are newest first. A period belongs to the year in which it begins."""

    number: int
    periods: list[Period] = field(default_factory=list)
    results: list[Result] = field(default_factory=list)
    papers: list[Paper] = field(default_factory=list)

    @property
    def total(self) -> Amounts:
        return total_of(self.periods)

    @property
    def indicators(self) -> list[tuple[str, str, list[Result]]]:
        found = defaultdict(list)
        for result in self.results:
            found[result.name].append(result)
        return sorted(
            ((r[0].label, r[0].note, r) for r in found.values()), key=lambda each: each[0]
        )


def years_of(disclosure: Disclosure) -> list[Year]:
    """Newest first."""
    numbers = {p.month.year for p in disclosure.periods} | {
        r.month.year for r in disclosure.results
    }
    return [
        Year(
            number,
            [each for each in reversed(disclosure.periods) if each.month.year == number],
            [each for each in reversed(disclosure.results) if each.month.year == number],
            [each for each in reversed(disclosure.papers) if each.month.year == number],
        )
        for number in sorted(numbers, reverse=True)
    ]
