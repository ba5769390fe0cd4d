"""Reads the stored price indices."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from django.db.models import Max, QuerySet

from contracts.engine.indices import Measure, Series
from contracts.models import IndexValue
from portal.models import INSTALLATION


def index_rows(scope: int) -> QuerySet[IndexValue]:
    return IndexValue.objects.filter(scope__in={INSTALLATION, scope})


class StoredIndices(Mapping[str, Series]):
    """Loads a series when it is first asked for. An unknown name is an empty series."""

    def __init__(self, scope: int) -> None:
        self._scope = scope
        self._loaded: dict[str, Series] = {}

    @cached_property
    def last_id(self) -> int:
        return int(index_rows(self._scope).aggregate(last=Max("pk"))["last"] or 0)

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
            for measure, month, value, source in rows.values_list(
                "measure", "month", "value", "source"
            ):
                point = Measure(measure), month
                series.values[point], series.sources[point] = Fraction(value), source
        return self._loaded[name]

    def __iter__(self) -> Iterator[str]:
        return iter(
            index_rows(self._scope).order_by("name").values_list("name", flat=True).distinct()
        )

    def __len__(self) -> int:
        return len(list(iter(self)))
