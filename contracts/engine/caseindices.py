"""The `indices` and `readjustment` blocks of a case file."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from contracts.engine import values
from contracts.engine.indices import Measure, Readjustment, Series
from contracts.engine.schema import ReadjustmentRule
from portal import dates
from portal.numbers import format_percent


class IndexEntry(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    value: str
    source: str = ""


InlineSeries = dict[Measure, dict[str, IndexEntry]]


class ReadjustmentChoice(BaseModel):
    """What a contract sets; whatever it leaves out comes from the mechanism."""

    model_config = ConfigDict(extra="forbid")

    enabled: bool | None = None
    base_date: str | None = None
    lag: Annotated[int, Field(ge=0, le=24)] | None = None
    basket: dict[str, str] = {}
    rejected: dict[str, str] = {}


def _number(text: str) -> Fraction:
    value = values.read_stored(values.Kind.NUMBER, text)
    assert isinstance(value, Fraction)
    return value


def read_series(name: str, given: str | InlineSeries, folder: Path) -> Series:
    """Raises ValueError."""
    # Imported here because it is slow to load, and a case without indices needs none of it.
    from contracts.engine.indexfile import Wanted, check_index_value, read_index_file

    if isinstance(given, str):
        try:
            content = (folder / given).read_bytes()
        except (OSError, ValueError):
            raise ValueError(f"Não foi possível abrir o arquivo {given}.") from None
        found = read_index_file(content, Wanted(name, Path(given).name)).values
        return Series(name, found, dict.fromkeys(found, Path(given).name))
    series = Series(name)
    for measure, entries in given.items():
        for month, entry in entries.items():
            point = measure, dates.parse_month(month)
            series.values[point], series.sources[point] = _number(entry.value), entry.source
            check_index_value(measure, series.values[point])
    return series


def read_readjustment(
    rule: ReadjustmentRule | None,
    choice: ReadjustmentChoice,
    parameters: Mapping[str, list[tuple[date, Any]]],
    indices: Mapping[str, Series],
) -> Readjustment | None:
    """Raises ValueError."""
    if rule is None:
        if choice.enabled:
            raise ValueError("O mecanismo não diz quais parâmetros são reajustados.")
        return None
    stated = next(
        (value for _, value in reversed(parameters.get(rule.base_date, [])) if value), None
    )
    base_date = dates.parse_date(choice.base_date) if choice.base_date else stated
    if base_date is None or not (rule.enabled if choice.enabled is None else choice.enabled):
        return None
    basket = {name: _number(weight) for name, weight in choice.basket.items()}
    total = sum(basket.values(), Fraction(0))
    if basket and (total != 1 or min(basket.values()) <= 0):
        raise ValueError(
            f"Os pesos dos índices devem ser positivos e somar 100%; somam {format_percent(total)}."
        )
    return Readjustment(
        base_date=base_date,
        lag=rule.lag if choice.lag is None else choice.lag,
        basket=basket or {rule.index: Fraction(1)},
        indices=indices,
        rejected={dates.parse_month(month): reason for month, reason in choice.rejected.items()},
    )
