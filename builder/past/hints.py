"""Plain causes of a difference. Each is said only where the figures bear it out."""

from collections import Counter, defaultdict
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
MAX_NAMED_LINES = 3
# By whether the line is a deduction, and whether the payment has it once too often.
_SLIPS = {
    (True, False): "esse desconto pode não ter sido feito",
    (True, True): "esse desconto pode ter sido feito duas vezes",
    (False, False): "essa parcela pode não ter sido paga",
    (False, True): "essa parcela pode ter sido paga duas vezes",
}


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
    is_small = size <= max(FEW_CENTAVOS, len(period.lines))
    for how, other in _otherwise(case, is_small=is_small):
        with suppress(EngineError):
            total = calculate_total(other, kept[period.trial.totals, how])
            if to_centavos(total) == period.paid:
                yield f"O valor pago é igual ao cálculo {how}."
    yield from _one_line(period, case)
    if is_small:
        yield f"A diferença é de {counted(size, 'centavo')}, e pode ser só arredondamento."
    for neighbour in beside:
        if neighbour.calculated == period.paid:
            yield f"O valor pago é igual ao calculado para {neighbour.label}."
    for neighbour in beside:
        if neighbour.difference == -period.difference:
            yield f"A diferença de {neighbour.label} compensa exatamente esta."


def _one_line(period: Period, case: Case) -> Iterator[str]:
    """A line that was left out or counted twice: one unit's, or else every unit's."""
    assert period.difference
    single, whole = list[tuple[str, int]](), Counter[str]()
    for line in period.lines:
        label, worth = case.mechanism.symbols[line.ref.name].label, to_centavos(line.worth)
        single.append((f"“{label}”" + (f" de {line.unit.label}" if line.unit else ""), worth))
        if line.unit:
            whole[f"“{label}” de todas as unidades"] += worth
    for lines in (single, list(whole.items())):
        # By what would have happened to them: lines of one size cannot be told apart.
        matches: dict[str, list[str]] = defaultdict(list)
        for name, worth in lines:
            if abs(worth) == abs(period.difference):
                matches[_SLIPS[worth < 0, worth == period.difference]].append(name)
        said = [f"{_either(names)}: {slip}" for slip, names in matches.items()]
        if said:
            yield f"A diferença é igual à linha {'; ou à linha '.join(said)}."


def _either(names: list[str]) -> str:
    rest = ["outra de mesmo valor"] if names[MAX_NAMED_LINES:] else []
    return " ou ".join([*names[:MAX_NAMED_LINES], *rest])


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
