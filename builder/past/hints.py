"""Plain causes of a difference. Each is said only where the figures bear it out."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from builder.past.periods import Balances, Period
from contracts.engine.budget import many_periods
from contracts.engine.case import Case
from contracts.engine.errors import EngineError, TooManyPeriodsError
from contracts.engine.statement import calculate_total
from portal import dates
from portal.numbers import Rounding, to_centavos
from portal.text import counted

# Rounding moves each line by a centavo at most, and a spreadsheet may round on the way too.
FEW_CENTAVOS = 5


def hints_add(periods: list[Period]) -> None:
    by_place = {(period.component, period.month): period for period in periods}
    balances: dict[object, Balances] = defaultdict(dict)
    with suppress(TooManyPeriodsError), many_periods():
        for period in (period for period in periods if period.difference):
            months = (dates.add_months(period.month, n * period.span) for n in (-1, 1))
            beside = list(filter(None, (by_place.get((period.component, m)) for m in months)))
            period.hint = next(_causes(period, beside, balances), "")


def _causes(period: Period, beside: list[Period], kept: dict[object, Balances]) -> Iterator[str]:
    """The most telling first."""
    assert period.trial and period.difference
    case, size = period.trial.case, abs(period.difference)
    is_small = size <= max(FEW_CENTAVOS, period.line_count)
    for how, other in _otherwise(case, is_small=is_small):
        with suppress(EngineError):
            total = calculate_total(other, kept[period.trial.totals, how])
            if to_centavos(total) == period.paid:
                yield f"O valor pago é igual ao cálculo {how}."
    if is_small:
        yield f"A diferença é de {counted(size, 'centavo')}, e pode ser só arredondamento."
    for neighbour in beside:
        if neighbour.calculated == period.paid:
            yield f"O valor pago é igual ao calculado para {neighbour.label}."
    for neighbour in beside:
        if neighbour.difference == -period.difference:
            yield f"A diferença de {neighbour.label} compensa exatamente esta."


def _otherwise(case: Case, *, is_small: bool) -> Iterator[tuple[str, Case]]:
    """The period as a spreadsheet may have calculated it."""
    for rounding in Rounding if is_small else ():
        if rounding is not case.rounding:
            yield (
                f"com outro arredondamento ({rounding.description})",
                replace(case, rounding=rounding),
            )
    rules = case.readjustments
    applied = {
        step.effective_from
        for rule in rules.values()
        for step in rule.anniversaries(dates.BEGINNING, dates.last_day(case.month))
        if step.factor is not None
    }
    if applied:
        yield "sem nenhum reajuste", replace(case, readjustment=None, own_readjustments={})
    if len(applied) > 1:
        last = max(applied)
        late = {n: replace(r, rejected={**r.rejected, last: ""}) for n, r in rules.items()}
        yield (
            f"sem o reajuste de {dates.format_period(last)}",
            replace(case, readjustment=late.pop("", None), own_readjustments=late),
        )
