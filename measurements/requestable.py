"""What a contract's parties can ask for, as its mechanism declares it."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from contracts.basis import Basis
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import Mechanism, span_of
from contracts.engine.schema import CONTRACT, Attribute, Column, Formula, Measurement, RequestRule
from contracts.engine.values import Kind, Ref
from contracts.grid import holds
from contracts.models import Fact
from measurements.calculator import StoredReports
from measurements.models import Request
from portal import dates

Symbol = Attribute | Measurement | Formula
RECENT_PERIODS = 6


def requestable(mechanism: Mechanism) -> dict[str, tuple[Symbol, RequestRule]]:
    symbols = mechanism.symbols.items()
    return {name: (s, s.request) for name, s in symbols if isinstance(s, Symbol) and s.request}


def requested_column(mechanism: Mechanism, name: str) -> tuple[Column, RequestRule] | None:
    """`name` is `LIST.COLUMN`. Such a request starts from the list, so `requestable` has none."""
    column = mechanism.fields.get(name)
    return (column, column.request) if isinstance(column, Column) and column.request else None


def is_requestable(mechanism: Mechanism, name: str) -> bool:
    return name in requestable(mechanism) or requested_column(mechanism, name) is not None


def facts_asked(mechanism: Mechanism, request: Request) -> list[Fact]:
    name = Ref.from_key(request.key).name
    kind = _fact_kind(mechanism.symbols.get(name) or mechanism.fields.get(name))
    return [Fact(kind=kind, key=key, value=request.value) for key in request.keys]


def _fact_kind(symbol: object) -> str:
    kinds: dict[type, str] = {
        Attribute: Fact.Kind.ATTRIBUTE,
        Formula: Fact.Kind.OVERRIDE,
        Column: Fact.Kind.RECORD,
    }
    return kinds.get(type(symbol), Fact.Kind.VALUE)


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
        found = requested_column(self.case.mechanism, self.name)
        self.symbol: Any
        self.symbol, self.rule = found or requestable(self.case.mechanism)[self.name]
        self.is_acceptance = isinstance(self.symbol, Attribute)
        self.asks_value = self.symbol.kind is not Kind.YES_NO

    @property
    def fact_kind(self) -> str:
        return _fact_kind(self.symbol)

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
