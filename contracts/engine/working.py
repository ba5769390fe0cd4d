"""A statement's inputs and steps on one page, for a calculation that is not stored."""

from dataclasses import dataclass

from contracts.engine.memo import Step, explain_all
from contracts.engine.statement import Statement
from portal.numbers import format_money

MAX_SHOWN = 150


@dataclass(frozen=True)
class Working:
    inputs: list[Step]
    steps: list[Step]
    # Inputs and steps beyond what a page can take.
    left_out: int
    lines: list[tuple[str, str]]
    total: str


def present_working(statement: Statement) -> Working:
    found = explain_all(statement.evaluator, [line.ref for line in statement.lines])
    inputs = [step for step in found if step.given and not step.formula]
    steps = [step for step in found if step.formula]
    symbols = statement.case.mechanism.symbols
    lines = [
        (
            symbols[line.ref.name].label + (f", {line.unit.label}" if line.unit else ""),
            format_money(line.worth),
        )
        for line in statement.lines
    ]
    left_out = sum(len(each[MAX_SHOWN:]) for each in (inputs, steps))
    return Working(
        inputs[:MAX_SHOWN], steps[:MAX_SHOWN], left_out, lines, format_money(statement.total)
    )
