"""A mechanism's own conditions on its inputs, such as META ≤ LO1 < LO2."""

from collections.abc import Iterable

from contracts.engine.errors import MissingValueError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Context
from contracts.engine.schema import CONTRACT, PERIOD_MONTHS, Rule
from contracts.engine.syntax import Name, walk
from contracts.engine.values import Ref
from portal.dates import format_period


def broken_rules(
    evaluator: Evaluator, refs: Iterable[Ref], rules: list[Rule] | None = None
) -> list[str]:
    """Rules on measurements are tried in the periods of `refs`; the others, in the case's month."""
    rules = evaluator.mechanism.declaration.rules if rules is None else rules
    if not rules:
        return []
    touched = {(ref.name, ref.month) for ref in refs if ref.month}
    probe = evaluator.copy()
    messages = []
    for rule in rules:
        names = {node.name for _, node in walk(rule.condition) if isinstance(node, Name)}
        measured = names & evaluator.mechanism.declaration.measurements.keys()
        months = {month for name, month in touched if name in measured}
        for month in sorted(months) if measured else [evaluator.case.month]:
            for unit in [None] if rule.scope == CONTRACT else evaluator.units_in(rule.scope):
                context = Context(unit, month, PERIOD_MONTHS[rule.period])
                if (unit is None or unit.is_present(month, context.span)) and _is_broken(
                    probe, rule, context
                ):
                    place = [unit.label] if unit else []
                    place += [format_period(month, context.span)] if measured else []
                    messages.append(f"{', '.join(place)}: {rule.text}" if place else rule.text)
    return messages


def _is_broken(evaluator: Evaluator, rule: Rule, context: Context) -> bool:
    try:
        return not evaluator.holds(rule.condition, context)
    except MissingValueError:
        return False  # If the result needs that value, the calculation itself says so.
