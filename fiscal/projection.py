"""What the periods that are not billed yet will be worth, by the mechanism in force in each."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

from contracts.basis import Basis, Trial
from contracts.engine.batch import Totals
from contracts.engine.budget import many_periods
from contracts.engine.errors import EngineError, MissingValueError, TooManyPeriodsError
from contracts.engine.functions import Context
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.statement import calculate_lines
from contracts.engine.syntax import Name
from fiscal.assumptions import Assumptions as Assumptions
from fiscal.assumptions import Performance as Performance
from fiscal.inflation import AssumedIndices
from fiscal.repeating import Repeated, RepeatingEvaluator
from fiscal.standins import Bound, History, StandIns
from fiscal.works import expected_acceptances
from payments.accounts import last_billed_month
from portal import dates
from portal.numbers import round_to, to_centavos

NOTHING_TO_REPEAT = "Não há relatório emitido de onde repetir o valor."


@dataclass(frozen=True)
class ProjectedPeriod:
    component: str
    month: date
    span: int
    label: str
    # None if it cannot be calculated; `reason` then says why.
    centavos: int | None
    reason: str


@many_periods()
def projected_periods(
    basis: Basis,
    through: date,
    assumptions: Assumptions = Assumptions(),  # noqa: B008 (it is frozen)
) -> list[ProjectedPeriod]:
    """Every paid period with no billed statement that starts by `through`, in order of month."""
    contract = basis.contract
    indices = AssumedIndices(basis.indices, contract.pk, assumptions.inflation)
    assumed = Basis(contract, [*basis.facts, *expected_acceptances(basis, through)], indices)
    pricing = _Pricing(assumed, assumptions.performance)
    periods = sorted(_unbilled(assumed, through), key=lambda period: period.month)
    return [period if period.reason else pricing.priced(period) for period in periods]


def _unbilled(basis: Basis, through: date) -> Iterator[ProjectedPeriod]:
    """Not priced yet. One whose periods cannot even be placed comes with the reason."""
    first = basis.contract.first_month
    rows = basis.contract.instalments.exclude(final=None, provisional=None).filter(is_opening=False)
    billed = set(rows.values_list("component", "month"))
    shapes = dict.fromkeys(
        (name, component.period)
        for mechanism in basis.mechanisms()
        for name, component in mechanism.paid_components.items()
    )
    for name, period in shapes:
        span, reason = PERIOD_MONTHS[period], ""
        last = min(through, last_billed_month(basis, name) or date.max)
        try:
            months = list(basis.periods(span, first, last))
        except EngineError as error:
            count = dates.months_between(first, last) + 1
            months, reason = [dates.add_months(first, n) for n in range(0, count, span)], str(error)
        for month in months:
            component = basis.mechanism(dates.last_day(month, span)).paid_components.get(name)
            if component and component.period == period and (name, month) not in billed:
                yield ProjectedPeriod(name, month, span, component.label, None, reason)


class _Pricing:
    def __init__(self, basis: Basis, performance: Performance) -> None:
        self._basis, self._performance = basis, performance
        self._history, self._today = History(basis), basis.contract.today()
        self._repeated: dict[tuple[Totals | None, Bound | None], Repeated] = {}

    def priced(self, period: ProjectedPeriod) -> ProjectedPeriod:
        try:
            trial = self._basis.trial(
                period.component, period.month, self._history.reports, period.span
            )
            return replace(period, centavos=self._worth(trial, period))
        except (EngineError, TooManyPeriodsError) as error:
            reason = str(error).partition("\n")[0]
            if isinstance(error, MissingValueError) and self._awaits_report(trial, error):
                reason += f" {NOTHING_TO_REPEAT}"
            return replace(period, reason=reason)

    def _awaits_report(self, trial: Trial, error: MissingValueError) -> bool:
        declared = trial.case.mechanism.declaration
        return any(
            symbol.is_reported and ref.month and self._history.is_open(symbol, ref.month)
            for ref in error.refs
            if (symbol := declared.measurements.get(ref.name) or declared.lists.get(ref.name))
        )

    def _worth(self, trial: Trial, period: ProjectedPeriod) -> int:
        try:
            total, is_assumed = self._total(trial)
        except MissingValueError as error:
            if self._performance == Performance.LATEST or not self._awaits_report(trial, error):
                raise
            if (most := self._ceiling(trial, period) or self._at_best_grades(trial)) is None:
                raise
            return most
        is_settled = not is_assumed and dates.last_day(period.month, period.span) < self._today
        if self._performance != Performance.MAXIMUM or is_settled:
            return total
        most = self._ceiling(trial, period)
        # A bonus, or a sum paid for a work, may pass the maximum.
        return total if most is None else max(total, most)

    def _total(self, trial: Trial, bound: Bound | None = None) -> tuple[int, bool]:
        """And whether it rests on any stand-in."""
        values = StandIns(trial, self._history, bound)
        if trial.totals and not self._shared(trial, bound).indicators:
            quick = None if trial.case.mechanism.carried else trial.totals
            if quick and (amounts := quick.by_unit(trial.case.month, values)) is not None:
                return sum(amounts.values()), values.has_assumed
        evaluator = self._evaluator(trial, values, bound)
        lines, errors = calculate_lines(evaluator)
        if errors:
            raise errors[0]
        total = sum(to_centavos(line.worth) for line in lines)
        return total, values.has_assumed or evaluator.has_assumed

    def _ceiling(self, trial: Trial, period: ProjectedPeriod) -> int | None:
        """The most that the period could pay, where the mechanism says what that is."""
        waterfall = trial.case.mechanism.declaration.components[period.component].waterfall
        if waterfall is None:
            return None
        evaluator = self._evaluator(trial, StandIns(trial, self._history), None)
        context = Context(None, period.month, period.span)
        with suppress(MissingValueError):
            most = evaluator.expect(Fraction, Name(waterfall.maximum), context)
            return to_centavos(round_to(most, 2, trial.case.rounding))
        return None

    def _at_best_grades(self, trial: Trial) -> int | None:
        """A mechanism does not say which end of a grade's range is the good one."""
        with suppress(EngineError):
            return max(self._total(trial, "minimum")[0], self._total(trial, "maximum")[0])
        return None

    def _evaluator(self, trial: Trial, values: StandIns, bound: Bound | None) -> RepeatingEvaluator:
        case = replace(trial.case, measurements=values)
        return RepeatingEvaluator(case, self._history, self._shared(trial, bound))

    def _shared(self, trial: Trial, bound: Bound | None) -> Repeated:
        return self._repeated.setdefault((trial.totals, bound), Repeated(trial.case.mechanism))
