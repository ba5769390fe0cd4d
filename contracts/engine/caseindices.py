"""The `indices` and `readjustment` blocks of a case file."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from contracts.engine import values
from contracts.engine.baskets import checked_basket
from contracts.engine.indices import Measure, Readjustment, Series
from contracts.engine.schema import Declaration, IndexRule, ReadjustmentRule
from portal import dates

Parameters = Mapping[str, list[tuple[date, Any]]]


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
    parameters: Parameters,
    indices: Mapping[str, Series],
) -> Readjustment | None:
    """The general rule. Raises ValueError."""
    if rule is None:
        if choice.enabled:
            raise ValueError("O mecanismo não diz quais parâmetros são reajustados.")
        return None
    stated = _base_date(rule, parameters)
    base_date = dates.parse_date(choice.base_date) if choice.base_date else stated
    if base_date is None or not (rule.enabled if choice.enabled is None else choice.enabled):
        return None
    basket = {name: _number(weight) for name, weight in choice.basket.items()}
    return replace(
        _as_declared(rule, base_date, indices, _rejected(choice, "")),
        lag=rule.lag if choice.lag is None else choice.lag,
        basket=checked_basket(basket) if basket else rule.basket,
    )


def read_own_readjustments(
    declared: Declaration,
    choice: ReadjustmentChoice,
    parameters: Parameters,
    indices: Mapping[str, Series],
) -> dict[str, Readjustment]:
    """By each parameter that has a rule of its own, and a base date. Raises ValueError."""
    return {
        name: replace(_as_declared(rule, base, indices, _rejected(choice, name)), label=each.label)
        for name, each in declared.parameters.items()
        if (rule := each.readjustment) and (base := _base_date(rule, parameters))
    }


def with_default_dates(declared: Declaration, parameters: Parameters) -> Parameters:
    """A base date may be its parameter's `padrao`."""
    names = {rule.base_date for rule in declared.index_rules.values()}
    usual = {n: [(date.min, declared.parameters[n].default_value())] for n in names}
    return {name: usual[name] + parameters.get(name, []) for name in names}


def _base_date(rule: IndexRule, parameters: Parameters) -> date | None:
    return next((value for _, value in reversed(parameters.get(rule.base_date, [])) if value), None)


def _as_declared(
    rule: IndexRule, base_date: date, indices: Mapping[str, Series], rejected: dict[date, str]
) -> Readjustment:
    return Readjustment(
        base_date=base_date,
        lag=rule.lag,
        basket=rule.basket,
        indices=indices,
        rejected=rejected,
        switches=rule.switches,
        delay=int(rule.start == "mes_seguinte"),
        passed_on=rule.passed_on,
        fixed_share=rule.fixed_share,
    )


def rejection_key(parameter: str, month: date) -> str:
    """`parameter` is blank for the general rule."""
    return f"{parameter}@{month:%Y-%m}".removeprefix("@")


def read_rejection_key(key: str) -> tuple[str, date]:
    parameter, _, month = key.rpartition("@")
    return parameter, dates.parse_month(month)


def _rejected(choice: ReadjustmentChoice, parameter: str) -> dict[date, str]:
    found = {read_rejection_key(key): reason for key, reason in choice.rejected.items()}
    return {month: reason for (name, month), reason in found.items() if name == parameter}
