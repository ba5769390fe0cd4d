"""The contract as a comparison with the past sees it: its set-up, and no report or ruling."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

from configuration.changes import shown_month
from contracts.basis import Basis
from contracts.calendars import starting_days
from contracts.engine.case import Case
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import Mechanism, span_of
from contracts.engine.records.source import YEARS_BACK
from contracts.engine.schema import PERIOD_MONTHS, Component
from contracts.engine.syntax import Name
from contracts.engine.values import Ref, Stored
from contracts.models import CauseKind, Fact
from portal import dates

Kind = Fact.Kind
FROM_THE_FILE = "Planilha enviada"


class PastBasis(Basis):
    """With `draft`, that mechanism holds in every month. `since` is the earliest one asked for."""

    def __init__(
        self,
        basis: Basis,
        facts: Iterable[Fact],
        draft: Mechanism | None,
        since: date = date.max,
    ) -> None:
        super().__init__(basis.contract, facts, basis.indices)
        self.draft, self._since = draft, since

    @classmethod
    def of(cls, basis: Basis, draft: Mechanism | None, *, sees_requests: bool) -> "PastBasis":
        hidden = {CauseKind.DISPUTE} if sees_requests else {CauseKind.DISPUTE, CauseKind.REQUEST}

        def is_kept(fact: Fact) -> bool:
            if fact.kind in (Kind.VALUE, Kind.OVERRIDE):
                return fact.cause_kind not in hidden
            return fact.kind not in (Kind.LINE, Kind.RECORD)

        return cls(basis, filter(is_kept, basis.facts), draft)

    def mechanism(self, month: date | None = None) -> Mechanism:
        if self.draft is None:
            return super().mechanism(month)
        return self.draft.under(self._readings(self.draft, month or self.contract.today()))

    @cached_property
    def _closed_days(self) -> list[str]:
        """The contract's own calendar begins shortly before the portal, and a file may be older."""
        contract, first = self.contract, self.contract.first_month.year
        years = range(self._since.year - YEARS_BACK, first - YEARS_BACK)
        earlier = starting_days(contract.calendar_name, contract.optional_days, years)
        known = Basis(contract, (), self.indices)._closed_days
        return sorted({*known, *(day.isoformat() for day in earlier)})

    @cached_property
    def versions(self) -> list[Case]:
        """The contract under each mechanism and reading that it has had, oldest first."""
        turns = self._turning_months
        months = [dates.add_months(turns[0], -1), *turns] if turns else [shown_month(self)]
        return [self.case(month) for month in months]

    @cached_property
    def paid_components(self) -> dict[str, Component]:
        found = (case.mechanism.paid_components for case in self.versions)
        return {name: component for each in found for name, component in each.items()}

    def span(self, component: str) -> int:
        return PERIOD_MONTHS[self.paid_components[component].period]

    def measured_for(self, component: str) -> set[str]:
        """The measurements that its lines can read, in any version."""
        found = set[str]()
        for case in self.versions:
            mechanism = case.mechanism
            if component in mechanism.paid_components:
                lines = (Name(line.symbol) for line in mechanism.paid_components[component].lines)
                behind = mechanism.names_behind(lines, mechanism.expressions_under(case.readings))
                found |= behind & mechanism.declaration.measurements.keys()
        return found

    def reaching(self, since: date) -> "PastBasis":
        return PastBasis(self, self.facts, self.draft, since)

    def given(self, values: Mapping[Ref, Stored], since: date) -> "PastBasis":
        """The file's values replace the stored ones, and the opening balances that they explain."""
        own = {ref.key: value for ref, value in values.items()}
        facts = [fact for fact in self.facts if fact.kind != Kind.VALUE or fact.key not in own]
        facts += [
            Fact(kind=Kind.VALUE, key=key, value=value, source=FROM_THE_FILE)
            for key, value in own.items()
        ]
        filled = PastBasis(self, facts, self.draft, since)
        explained = {
            key
            for key, fact in filled.in_force(Kind.OVERRIDE).items()
            if fact.cause_kind != CauseKind.REQUEST and filled._explains(values, Ref.from_key(key))
        }
        if not explained:
            return filled
        kept = (f for f in facts if f.kind != Kind.OVERRIDE or f.key not in explained)
        return PastBasis(self, kept, self.draft, since)

    def _explains(self, values: Mapping[Ref, Stored], ref: Ref) -> bool:
        """Whether the file measures this opening balance's period, and is enough to calculate it."""
        assert ref.month
        try:
            case = self.case(ref.month)
            formula = case.mechanism.declaration.formulas.get(ref.name)
            if not (formula and formula.opening_balance and ref in case.overrides):
                return False
            others = {other: fixed for other, fixed in case.overrides.items() if other != ref}
            evaluator = Evaluator(replace(case, overrides=others))
            evaluator.value(ref)
        except EngineError:
            return False
        return any(
            read in values
            and read.month
            and dates.last_day(read.month, span_of(case.mechanism.symbols[read.name])) >= ref.month
            for read in evaluator.known
        )
