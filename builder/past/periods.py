"""Recalculates each period of a file, and sets it against what was paid."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from builder.past.basis import PastBasis
from builder.past.gaps import Gap, contract_gaps, gaps_of, index_gaps
from builder.past.reading import PastValues
from contracts.basis import Trial
from contracts.engine.budget import many_periods
from contracts.engine.errors import EngineError, TooManyPeriodsError
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import span_of
from contracts.engine.rules import broken_rules
from contracts.engine.statement import StatementLine, calculate_lines
from contracts.engine.values import Ref, Value, show
from portal import dates
from portal.numbers import format_money, has_places, rounded_units, to_centavos

Balances = dict[Ref, Value | None]


@dataclass
class Period:
    component: str
    title: str
    month: date
    span: int
    # In centavos. None where the file does not say, or it cannot be calculated.
    paid: int | None = None
    calculated: int | None = None
    gaps: list[Gap] = field(default_factory=list)
    # What was assumed, and what may explain the difference.
    remarks: list[str] = field(default_factory=list)
    hint: str = ""
    trial: Trial | None = None
    # Kept for the hints, and so only where there is a difference.
    lines: list[StatementLine] = field(default_factory=list)

    @property
    def key(self) -> str:
        return f"{self.component}@{self.month:%Y-%m}"

    @property
    def label(self) -> str:
        return dates.format_period(self.month, self.span)

    @property
    def difference(self) -> int | None:
        """Positive where too much was paid."""
        return None if self.paid is None or self.calculated is None else self.paid - self.calculated


def periods_compared(basis: PastBasis, values: PastValues) -> list[Period]:
    """By component, oldest first."""
    basis = basis.given(values.measured, values.months[0])
    periods = list(_periods(basis, values))
    # By reading of the facts, since each version calculates a balance from its start.
    balances: dict[object, Balances] = defaultdict(dict)
    try:
        with many_periods():
            for period in periods:
                _calculate(basis, period, balances)
    except TooManyPeriodsError as error:
        for period in periods:
            if period.calculated is None and not period.gaps:
                period.gaps = [Gap(str(error))]
    return periods


def _periods(basis: PastBasis, values: PastValues) -> Iterator[Period]:
    for name, component in basis.paid_components.items():
        span = basis.span(name)
        paid = {month: amount for (own, month), amount in values.paid.items() if own == name}
        measured = {m for m in _measured(basis, values, name) if _is_paid(basis, name, m)}
        for month in sorted({*paid, *measured}):
            period = Period(name, component.label, month, span)
            if month in paid:
                period.paid = rounded_units(paid[month], 2)
                if not has_places(paid[month], 2):
                    period.remarks.append(
                        f"A planilha traz {format_money(paid[month], 9)}, com frações de "
                        "centavo. Vale o valor arredondado."
                    )
            yield period


def _measured(basis: PastBasis, values: PastValues, component: str) -> set[date]:
    """A yearly amount is not called for by a month's measurements, where it has yearly ones."""
    span, names = basis.span(component), basis.measured_for(component)
    spans = {
        name: span_of(symbol)
        for case in basis.versions
        for name, symbol in case.mechanism.declaration.measurements.items()
        if name in names and not symbol.planned
    }
    spans = {name: own for name, own in spans.items() if own == span} or spans
    given = {(r.month, spans[r.name]) for r in values.measured if r.month and r.name in spans}
    return {
        month
        for first, own in given
        for month in basis.periods(span, first, dates.add_months(first, own - 1))
    }


def _is_paid(basis: PastBasis, component: str, month: date) -> bool:
    last = dates.add_months(month, basis.span(component) - 1)
    return component in basis.mechanism(last).paid_components


def _calculate(basis: PastBasis, period: Period, kept: dict[object, Balances]) -> None:
    if not _is_paid(basis, period.component, period.month):
        period.gaps = [Gap("O mecanismo que valia neste período não prevê este pagamento.")]
        return
    try:
        trial = basis.trial(period.component, period.month, span=period.span)
    except EngineError as error:
        period.gaps = [Gap(str(error))]
        return
    period.gaps = list(contract_gaps(basis, trial.case))
    if period.gaps:
        return
    balances = kept[trial.totals]
    settled, evaluator = len(balances), Evaluator(trial.case, balances)
    lines, errors = calculate_lines(evaluator)
    gaps = [gap for error in errors for gap in gaps_of(basis, trial.case, error)]
    try:
        gaps += map(Gap, broken_rules(evaluator, evaluator.known))
    except EngineError as error:
        gaps += gaps_of(basis, trial.case, error)
    period.gaps = list(dict.fromkeys([*gaps, *index_gaps(evaluator)]))
    if period.gaps:
        # A balance made of refused values must stop the later periods too.
        while len(balances) > settled:
            balances.popitem()
        return
    period.calculated = to_centavos(sum((line.worth for line in lines), Fraction(0)))
    period.trial, period.lines = trial, lines if period.difference else []
    period.remarks += _assumed(trial, evaluator)


def _assumed(trial: Trial, evaluator: Evaluator) -> list[str]:
    """The figures that came from neither the file nor the formulas."""
    declared, found = trial.case.mechanism.declaration, {}
    for ref, value in evaluator.known.items():
        symbol = declared.measurements.get(ref.name)
        if ref in trial.case.overrides:
            label = declared.formulas[ref.name].label
            found[ref.name] = f"“{label}” tem valor fixado no contrato, e não foi recalculado."
        elif symbol and symbol.default is not None and ref not in trial.values.used:
            found[ref.name] = (
                f"Onde falta “{symbol.label}”, vale o padrão do mecanismo: "
                f"{show(symbol.kind, value)}."
            )
    return list(found.values())
