"""How the works stand against their due dates."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.core.cache import caches

from contracts import charts
from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Context
from contracts.engine.schema import RequestRule
from contracts.engine.values import Ref
from contracts.grid import holds
from portal import dates


@dataclass
class Works:
    label: str
    count: int = 0
    accepted: int = 0
    # Only where the mechanism gives due dates.
    dated: list[dict[str, Any]] = field(default_factory=list)

    @property
    def width(self) -> int:
        return self.accepted * charts.WIDTH // max(self.count, 1)


def works_of(basis: Basis) -> list[Works]:
    today = basis.contract.today()
    # Facts are only ever added, so the last one stands for them all.
    key = f"works:{basis.contract.pk}:{basis.last_fact_id}:{today}"
    return caches["process"].get_or_set(key, lambda: _works(basis, today)) or []


def _works(basis: Basis, today: date) -> list[Works]:
    month = dates.add_months(today, 0)
    evaluator, found = Evaluator(basis.case(month)), []
    for name, attribute in evaluator.mechanism.declaration.attributes.items():
        if rule := attribute.request:
            works = Works(rule.label)
            for unit in evaluator.terms_in(attribute.scope, Context(None, month, 1), None):
                context = Context(unit, month, 1)
                if holds(evaluator, rule.applies, Ref(name, unit.id), otherwise=True):
                    accepted = evaluator.find(evaluator.ref(name, context))
                    works.count, works.accepted = works.count + 1, works.accepted + bool(accepted)
                    if due := _due(evaluator, rule, context):
                        day = accepted if isinstance(accepted, date) else None
                        works.dated.append(
                            {
                                "label": unit.label,
                                "due": due,
                                "accepted": day,
                                "is_late": (day or today) > due,
                            }
                        )
            found += [works] if works.count else []
    return found


def _due(evaluator: Evaluator, rule: RequestRule, context: Context) -> date | None:
    try:
        due = evaluator.evaluate(rule.due, context) if rule.due else None
    except EngineError:
        return None
    return due if isinstance(due, date) else None
