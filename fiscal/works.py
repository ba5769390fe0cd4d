"""The works that are not accepted yet, and the day from which a projection counts each."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Context
from contracts.engine.schema import RequestRule
from contracts.engine.values import Ref
from contracts.grid import holds
from contracts.models import Fact
from portal import dates


@dataclass(frozen=True)
class PendingWork:
    item: str
    # None where the mechanism gives it no due date: it is then never counted.
    expected: date | None


def pending_works(basis: Basis, through: date) -> list[PendingWork]:
    today, found = basis.contract.today(), dict[str, PendingWork]()
    for day in (today, max(today, through)):  # An amendment to come may bring others.
        with suppress(EngineError):  # Each period then says what is wrong.
            evaluator = Evaluator(basis.case(dates.add_months(day, 0)))
            found |= {work.item: work for work in _pending(evaluator, today)}
    return list(found.values())


def expected_acceptances(basis: Basis, through: date) -> list[Fact]:
    return [
        Fact(kind=Fact.Kind.ATTRIBUTE, key=work.item, value=work.expected.isoformat())
        for work in pending_works(basis, through)
        if work.expected
    ]


def _pending(evaluator: Evaluator, today: date) -> Iterator[PendingWork]:
    month = evaluator.case.month
    for name, attribute in evaluator.mechanism.declaration.attributes.items():
        if (rule := attribute.request) is None:
            continue
        for unit in evaluator.units_in(attribute.scope):
            ref, context = Ref(name, unit.id), Context(unit, month, 1)
            if (
                unit.until >= month
                and not evaluator.find(evaluator.ref(name, context))
                and holds(evaluator, rule.applies, ref, otherwise=True)
            ):
                due = _due(evaluator, rule, context)
                # A late work earns nothing for the days that have already passed.
                yield PendingWork(ref.item, due and max(due, today))


def _due(evaluator: Evaluator, rule: RequestRule, context: Context) -> date | None:
    try:
        return evaluator.expect(date, rule.due, context) if rule.due else None
    except EngineError:
        return None
