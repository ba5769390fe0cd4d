"""What a contract's parties can ask for, as its mechanism declares it."""

from dataclasses import dataclass
from datetime import date

from contracts.basis import Basis
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import Mechanism, span_of
from contracts.engine.schema import CONTRACT, Attribute, Formula, Measurement, RequestRule
from contracts.engine.values import Kind, Ref
from contracts.grid import holds
from contracts.models import Fact
from measurements.calculator import StoredReports
from portal import dates

Symbol = Attribute | Measurement | Formula
RECENT_PERIODS = 6


def requestable(mechanism: Mechanism) -> dict[str, tuple[Symbol, RequestRule]]:
    symbols = mechanism.symbols.items()
    return {name: (s, s.request) for name, s in symbols if isinstance(s, Symbol) and s.request}


@dataclass
class Requestable:
    basis: Basis
    name: str

    def __post_init__(self) -> None:
        contract = self.basis.contract
        self.today = contract.today()
        self.case = self.basis.trial(
            "", dates.add_months(self.today, 0), StoredReports(contract)
        ).case
        self.symbol, self.rule = requestable(self.case.mechanism)[self.name]
        self.is_acceptance = isinstance(self.symbol, Attribute)
        self.asks_value = self.symbol.kind is not Kind.YES_NO

    @property
    def fact_kind(self) -> str:
        kinds = {
            Attribute: Fact.Kind.ATTRIBUTE,
            Measurement: Fact.Kind.VALUE,
            Formula: Fact.Kind.OVERRIDE,
        }
        return kinds[type(self.symbol)]

    @property
    def route(self) -> list[str]:
        steps = self.rule.steps
        for name, reading in self.case.mechanism.declaration.readings.items():
            steps = reading.options[self.case.readings.get(name, reading.default)].steps.get(
                self.name, steps
            )
        return list(steps)

    def months(self) -> list[date | None]:
        if self.is_acceptance:
            return [None]
        span = span_of(self.symbol)
        first = dates.add_months(self.today, 0 if self.rule.in_advance else -span * RECENT_PERIODS)
        through = dates.add_months(self.today, span if self.rule.in_advance else 0)
        return [
            *reversed(
                list(self.basis.periods(span, max(first, self.basis.contract.first_month), through))
            )
        ]

    def choices(self) -> dict[str, str]:
        """What can still be asked for: its description, by `Ref.key`."""
        evaluator = Evaluator(self.case)
        units = [None] if self.symbol.scope == CONTRACT else evaluator.units_in(self.symbol.scope)
        taken = set(
            self.basis.contract.requests.filter(state="aberto").values_list("key", flat=True)
        )
        taken |= {
            key
            for key, fact in self.basis.in_force(self.fact_kind).items()
            if fact.value is not False
        }
        found = {}
        for month in self.months():
            for unit in units:
                ref = Ref(self.name, unit.id if unit else None, month)
                if ref.key not in taken and holds(
                    evaluator, self.rule.applies, ref, otherwise=self.rule.applies is None
                ):
                    period = dates.format_period(month, span_of(self.symbol)) if month else ""
                    found[ref.key] = ", ".join(filter(None, [unit.label if unit else "", period]))
        return found
