"""Price indices that go on past their last published month, at an assumed rate."""

from dataclasses import dataclass
from datetime import date
from decimal import Context, Decimal
from fractions import Fraction

from contracts.engine.indices import Ratio, Series
from contracts.indices import StoredIndices
from portal import dates

_PRECISION = Context(prec=20)


def growth(yearly: Fraction, months: int) -> Fraction:
    """Exact for whole years."""
    years, rest = divmod(months, 12)
    base = _PRECISION.divide(*map(Decimal, (1 + yearly).as_integer_ratio()))
    return (1 + yearly) ** years * Fraction(_PRECISION.power(base, _PRECISION.divide(rest, 12)))


@dataclass(frozen=True)
class _Extended(Series):
    yearly: Fraction = Fraction(0)

    def ratio(self, start: date, end: date) -> Ratio:
        """As far as it is published, and the assumed rate for the months left."""
        months = dates.months_between(start, end)
        for assumed in range(months):
            if known := super().ratio(start, dates.add_months(end, -assumed)):
                return known._replace(value=known.value * growth(self.yearly, assumed))
        return Ratio(growth(self.yearly, months), f"{self.name} suposto", [])


class AssumedIndices(StoredIndices):
    """The mechanism's own rule then decides when, and how much of it, reaches each value."""

    def __init__(self, published: StoredIndices, scope: int, yearly: Fraction) -> None:
        super().__init__(scope)
        self._published, self._yearly = published, yearly

    def __getitem__(self, name: str) -> Series:
        series = self._published[name]
        return _Extended(name, series.values, series.sources, self._yearly)
