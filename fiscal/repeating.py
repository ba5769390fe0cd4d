"""Repeats results, where repeating the measurements behind them would mislead."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from contracts.engine.case import Case
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Arguments, Context, Selection
from contracts.engine.mechanism import Mechanism
from contracts.engine.syntax import Name
from contracts.engine.values import Ref, Value
from fiscal.standins import History


@dataclass
class Repeated:
    """What the periods under one reading of the facts share."""

    mechanism: Mechanism
    balances: dict[Ref, Value | None] = field(default_factory=dict)
    selections: dict[tuple[object, ...], Selection] = field(default_factory=dict)
    results: dict[Ref, Value | None] = field(default_factory=dict)

    @cached_property
    def indicators(self) -> set[str]:
        """Those measured against a plan: an old measurement would fail ever stricter targets."""
        declared = self.mechanism.declaration
        planned = {name for name, each in declared.measurements.items() if each.planned}
        works = {name for name, each in declared.attributes.items() if each.request}
        names = {i.value for rule in declared.reports.values() for i in rule.indicators}
        behind = {n: self.mechanism.names_behind([Name(n)]) for n in names & set(declared.formulas)}
        return {name for name, read in behind.items() if read & planned and not read & works}


class RepeatingEvaluator(Evaluator):
    def __init__(self, case: Case, history: History, repeated: Repeated) -> None:
        super().__init__(case, repeated.balances)
        self._history, self._repeated = history, repeated
        self.has_assumed = False

    def select(
        self, name: str, terms: Arguments, conditions: Arguments, context: Context
    ) -> Selection:
        """Records carry their own dates, so they are counted in the period that they came from."""
        source = self._source(self.ref(name, context._replace(unit=None)))
        if source is None:
            return super().select(name, terms, conditions, context)
        key = name, source, tuple(terms), tuple(conditions), context.unit and context.unit.id
        if key not in self._repeated.selections:
            earlier = context._replace(month=source)
            self._repeated.selections[key] = super().select(name, terms, conditions, earlier)
        return self._repeated.selections[key]

    def find(self, ref: Ref) -> Value | None:
        if ref.name not in self._repeated.indicators or ref in self.case.overrides:
            return super().find(ref)
        earlier = ref._replace(month=self._source(ref))
        if earlier.month is None or not (self.applies(ref) and self.applies(earlier)):
            return super().find(ref)
        if earlier not in self._repeated.results:
            self._repeated.results[earlier] = super().find(earlier)
        return self._repeated.results[earlier]

    def _source(self, ref: Ref) -> date | None:
        """The issued period that stands in for this one, if it needs one."""
        declared = self.mechanism.declaration
        symbol = declared.lists.get(ref.name) or declared.formulas[ref.name]
        if ref.month is None or not self._history.is_open(symbol, ref.month):
            return None
        self.has_assumed = True
        return next(self._history.issued_before(symbol.period, ref.month), None)
