"""Reads the stored price indices."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cached_property

from django.db.models import Exists, Max, OuterRef, QuerySet

from contracts.engine.indexfile import ACCRUING
from contracts.engine.indexfiles.evidence import SAME_RATE, rates_of
from contracts.engine.indices import Measure, Point, Series
from contracts.models import IndexImport, IndexValue
from portal.models import INSTALLATION
from portal.numbers import format_number


def index_rows(scope: int) -> QuerySet[IndexValue]:
    """Those that were not withdrawn."""
    withdrawn = IndexImport.objects.exclude(withdrawal=None).filter(
        scope=OuterRef("scope"),
        name=OuterRef("name"),
        first_id__lte=OuterRef("pk"),
        last_id__gte=OuterRef("pk"),
    )
    rows = IndexValue.objects.filter(~Exists(withdrawn), scope__in={INSTALLATION, scope})
    return rows.exclude(measure=IndexValue.WITHDRAWAL)


@dataclass(frozen=True)
class Disagreement:
    name: str
    month: date
    own: str
    official: str
    holds: str


def disagreements(scope: int) -> list[Disagreement]:
    """Wherever a contract's figures and the installation's differ, in either measure."""
    own: dict[str, dict[Point, Fraction]] = {}
    rows = index_rows(scope).filter(scope=scope).values_list("name", "measure", "month", "value")
    for name, measure, month, value in rows:
        own.setdefault(name, {})[Measure(measure), month] = Fraction(value)
    indices, found = StoredIndices(scope), []
    for name, values in own.items():
        official, used = indices.official[name].values, indices[name].values
        differing = [
            point for point, value in values.items() if official.get(point, value) != value
        ]
        found += [
            Disagreement(
                name,
                point[1],
                _shown(point[0], values[point]),
                _shown(point[0], official[point]),
                "o do contrato" if used[point] == values[point] else "o do portal",
            )
            for point in differing
        ]
        theirs, told = rates_of(official), {month for _, month in differing}
        found += [
            Disagreement(
                name,
                month,
                _shown(Measure.RATE, rate),
                _shown(Measure.RATE, theirs[month]),
                "o número-índice, onde houver",
            )
            for month, rate in rates_of(values).items()
            if month not in told and abs(theirs.get(month, rate) - rate) > SAME_RATE
        ]
    return sorted(found, key=lambda row: (row.name, row.month))


def _shown(measure: Measure, value: Fraction) -> str:
    return format_number(value, 2, 4) + "%" * (measure is Measure.RATE)


class StoredIndices(Mapping[str, Series]):
    """Loads a series when it is first asked for. An unknown name is an empty series."""

    def __init__(self, scope: int) -> None:
        self._scope = scope
        self._loaded: dict[str, Series] = {}

    @cached_property
    def last_id(self) -> int:
        rows = IndexValue.objects.filter(scope__in={INSTALLATION, self._scope})
        return int(rows.aggregate(last=Max("pk"))["last"] or 0)

    @cached_property
    def official(self) -> "StoredIndices":
        """Without what the contract's own poder concedente imported."""
        return StoredIndices(INSTALLATION)

    def __getitem__(self, name: str) -> Series:
        if name not in self._loaded:
            series = self._loaded[name] = Series(name)
            rows = (
                index_rows(self._scope)
                .filter(name=name, pk__lte=self.last_id)
                .order_by("scope", "pk")
            )
            figures = {
                (scope, Measure(measure), month): (Fraction(value), source)
                for scope, measure, month, value, source in rows.values_list(
                    "scope", "measure", "month", "value", "source"
                )
            }
            for (_, measure, month), (value, source) in figures.items():
                point = measure, month
                # A rate read before its month ended is only ever too low, whoever imported it.
                if name != ACCRUING or value > series.values.get(point, value - 1):
                    series.values[point], series.sources[point] = value, source
        return self._loaded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(
            index_rows(self._scope).order_by("name").values_list("name", flat=True).distinct()
        )

    def __len__(self) -> int:
        return len(list(iter(self)))
