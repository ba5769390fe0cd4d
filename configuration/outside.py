"""Values that no report brings: targets set in advance, and what happened before the portal."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from configuration.changes import shown_month
from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import span_of
from contracts.engine.reach import periods_read
from contracts.engine.schema import CONTRACT, PERIOD_MONTHS, Formula, Measurement
from contracts.engine.values import Ref
from contracts.models import Fact
from portal import dates

PLANNED_YEARS = 2
# Lags and yearly sums stop reaching before the portal after this many months.
REACH_MONTHS = 24
SECTIONS = {
    "metas": "Metas e valores planejados",
    "passado": "Medições anteriores ao portal",
    "saldos": "Saldos iniciais",
}


class Outside:
    def __init__(self, basis: Basis) -> None:
        self.basis = basis
        self.case = basis.case(shown_month(basis))
        declared = self.case.mechanism.declaration
        self.symbols: dict[str, dict[str, Measurement | Formula]] = {
            "metas": {name: m for name, m in declared.measurements.items() if m.planned},
            "passado": {name: m for name, m in declared.measurements.items() if not m.planned},
            "saldos": {name: f for name, f in declared.formulas.items() if f.opening_balance},
        }

    def allows(self, section: str, ref: Ref) -> bool:
        span = span_of(self.case.mechanism.symbols[ref.name])
        return section == "metas" or (
            ref.month is not None and self.basis.is_before_portal(ref.month, span)
        )

    def _read_early(self) -> dict[str, set[date]]:
        first = self.basis.contract.first_month
        found: dict[str, set[date]] = {}
        for name, component in self.case.mechanism.declaration.components.items():
            for month in self.basis.periods(
                PERIOD_MONTHS[component.period], first, dates.add_months(first, REACH_MONTHS)
            ):
                for symbol, months in periods_read(
                    replace(self.case, component=name, month=month)
                ).items():
                    found[symbol] = found.get(symbol, set()) | months
        return found

    def refs(self, section: str) -> Iterator[Ref]:
        """Every value that this section could need."""
        early, evaluator = self._read_early(), Evaluator(self.case)
        horizon = min(
            dates.add_months(self.case.month, 12 * PLANNED_YEARS),
            self.basis.last_month() or date.max,
        )
        for name, symbol in self.symbols[section].items():
            months = {
                month
                for month in early.get(name, ())
                if self.basis.is_before_portal(month, span_of(symbol))
            }
            if section == "metas":
                months.update(
                    self.basis.periods(span_of(symbol), self.basis.contract.first_month, horizon)
                )
            units = (
                [None]
                if symbol.scope == CONTRACT
                else [unit.id for unit in evaluator.units_in(symbol.scope)]
            )
            yield from (
                ref
                for month in sorted(months)
                for unit in units
                if evaluator.has_unit(ref := Ref(name, unit, month))
                and (section != "passado" or self._is_read(evaluator, ref))
            )

    def _is_read(self, evaluator: Evaluator, ref: Ref) -> bool:
        try:
            return evaluator.applies(ref) or self.basis.fact(Fact.Kind.VALUE, ref.key) is not None
        except EngineError:
            return True


def past_gaps(basis: Basis) -> list[str]:
    """The periods before the portal that lack a measurement, and have no opening balance."""
    try:
        outside = Outside(basis)
        evaluator, symbols = Evaluator(outside.case), outside.symbols["passado"]
        balanced = {ref.month for ref in outside.case.overrides}
        periods = {
            (ref.month, span_of(symbols[ref.name]))
            for ref in outside.refs("passado")
            if ref.month
            and ref.month not in balanced
            and not getattr(symbols[ref.name], "optional", False)
            and evaluator.find(ref) is None
        }
    except EngineError:
        return []  # The periods' anchor is not set yet.
    return [dates.format_period(*period) for period in sorted(periods)]
