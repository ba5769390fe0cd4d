"""Values to show while a mechanism is being built: its first example, with any gap made up."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from contracts.engine import values
from contracts.engine.case import Case
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.examples import example_case
from contracts.engine.functions import Context
from contracts.engine.mechanism import Mechanism, scope_of
from contracts.engine.memo import Step, explain
from contracts.engine.schema import CONTRACT, PERIOD_MONTHS, Input, WorkedExample
from contracts.engine.statement import calculate_total
from contracts.engine.values import Kind, Ref
from portal.dates import add_months

# Far enough back for a grace period to be over.
MADE_UP_DATE_MONTHS = -24


@dataclass(frozen=True)
class SampleValue:
    step: Step | None = None
    error: str = ""


class Sample:
    def __init__(self, mechanism: Mechanism, month: date) -> None:
        blank = WorkedExample.model_validate({"rotulo": "", "mes": f"{month:%m/%Y}", "total": "0"})
        for example in (*mechanism.declaration.examples[:1], blank):
            with suppress(EngineError):
                self.case = _filled(mechanism, example)
                self.label = example.label
                break
        self.evaluator = Evaluator(self.case)

    def of(self, name: str) -> SampleValue:
        """For the first unit, where it has one for each."""
        try:
            return SampleValue(explain(self.evaluator, self._ref(name)))
        except EngineError as error:
            return SampleValue(error=str(error))

    def text(self, name: str) -> str:
        with suppress(EngineError):
            if name in self.case.mechanism.symbols:
                found = self.evaluator.find(self._ref(name))
                kind = self.case.mechanism.symbols[name].kind
                return "" if found is None else values.show(kind, found, brief=True)
        return ""

    def total(self, component: str) -> str:
        span = PERIOD_MONTHS[self.case.mechanism.declaration.components[component].period]
        with suppress(EngineError):
            month = self.case.period_start(self.case.month, span)
            total = calculate_total(replace(self.case, component=component, month=month))
            return values.show(Kind.MONEY, total)
        return ""

    def unit(self, name: str) -> str:
        """The one that `text` speaks of."""
        with suppress(EngineError):
            if name in self.case.mechanism.symbols and (unit := self._ref(name).unit):
                return self.case.units[unit].label
        return ""

    def _ref(self, name: str) -> Ref:
        scope = scope_of(self.case.mechanism.symbols[name])
        units = [] if scope == CONTRACT else self.evaluator.units_in(scope)
        return self.evaluator.ref(name, Context(next(iter(units), None), self.case.month, 1))


def _filled(mechanism: Mechanism, example: WorkedExample) -> Case:
    """The calculator makes up numbers for a trial, but no dates."""
    declared, long_ago = mechanism.declaration, add_months(example.month, MADE_UP_DATE_MONTHS)
    inputs: dict[str, Input] = {**declared.parameters, **declared.attributes}
    made_up = {
        name: values.as_typed(symbol.kind, long_ago)
        for name, symbol in inputs.items()
        if symbol.kind in (Kind.DATE, Kind.MONTH)
        and not (symbol.optional or symbol.default)
        and (not symbol.example or name == declared.period_anchor)
    }
    whole = example.model_copy(update={"given": made_up | example.given})
    return replace(example_case(mechanism, whole), is_sample=True)
