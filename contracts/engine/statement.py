"""One component's statement: its lines, total and the readings that shaped it."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from contracts.engine.budget import Budget
from contracts.engine.case import Adjustment, Case
from contracts.engine.errors import (
    CalculationError,
    EngineError,
    FormulaError,
    ImpossibleRecordsError,
    MissingValueError,
    TooMuchWorkError,
)
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Context
from contracts.engine.mechanism import Unit
from contracts.engine.rules import broken_rules
from contracts.engine.schema import (
    CONTRACT,
    PERIOD_MONTHS,
    Component,
    Formula,
    Line,
    Measurement,
    Panel,
)
from contracts.engine.values import Kind, Ref, Value
from portal.dates import add_months
from portal.numbers import MAX_MAGNITUDE, decimal_text

MAX_LISTED_ERRORS = 100
# Explaining or exporting a result reads its formulas several times over.
EXPLAINING_TIMES = 20


@dataclass(frozen=True)
class StatementLine:
    ref: Ref
    unit: Unit | None
    # Negative where the line is subtracted.
    amount: Fraction
    columns: list[Ref]
    # What a decision adds to the total through this line.
    ruled: Fraction = Fraction(0)

    @property
    def worth(self) -> Fraction:
        return self.amount + self.ruled


@dataclass(frozen=True)
class StatementPanel:
    panel: Panel
    rows: list[tuple[Unit | None, list[Ref]]]


@dataclass(frozen=True)
class Statement:
    evaluator: Evaluator
    lines: list[StatementLine]
    summary: list[Ref]
    panels: list[StatementPanel]
    notices: list[str]

    @property
    def case(self) -> Case:
        return self.evaluator.case

    @property
    def component(self) -> Component:
        return self.case.mechanism.declaration.components[self.case.component]

    @property
    def total(self) -> Fraction:
        return sum((line.worth for line in self.lines), Fraction(0))

    @property
    def rulings(self) -> list[Adjustment]:
        found = []
        for line in (line for line in self.lines if line.ruled):
            label = self.case.mechanism.symbols[line.ref.name].label
            label += f", {line.unit.label}" if line.unit else ""
            reason = self.case.rulings[line.ref].reason or "Decisão"
            found.append(Adjustment(f"{reason}: {label}", line.ruled))
        return found

    @property
    def payable(self) -> Fraction:
        return sum((adjustment.amount for adjustment in self.case.adjustments), self.total)

    def as_json(self) -> dict[str, object]:
        """A symbol known in several periods is reported for the statement's own, else the last."""
        found: dict[str, str] = {}
        known = self.evaluator.known
        own = self.case.month
        for ref in sorted(known, key=lambda r: (r.month == own, r.month or own)):
            symbol, value = self.case.mechanism.symbols[ref.name], known[ref]
            if isinstance(symbol, Formula | Measurement) and isinstance(value, Fraction):
                found[ref.item] = decimal_text(value, 2 if symbol.kind is Kind.MONEY else 0)
        return {
            "total": decimal_text(self.total, 2),
            "payable": decimal_text(self.payable, 2),
            "values": found,
            **({"notices": self.notices} if self.notices else {}),
        }


def calculate(case: Case) -> Statement:
    """Raises CalculationError, naming every line's fault and not only the first."""
    evaluator = Evaluator(case)
    lines = _every_line(evaluator, columns=True)
    declared = case.mechanism.declaration
    component = declared.components[case.component]
    context = Context(None, case.month, PERIOD_MONTHS[component.period])
    summary = [evaluator.ref(name, context) for name in component.summary]
    for ref in summary:
        evaluator.value(ref)
    panels = [_panel(evaluator, panel, context) for panel in component.panels if lines]
    probe = evaluator.copy()
    notices = [n.text for n in declared.notices if probe.holds(n.when, context._replace(span=1))]
    steps = [step for readjusted in evaluator.readjusted.values() for step, _ in readjusted.steps]
    notices += dict.fromkeys(step.remark for step in steps if step.factor is None)
    evaluator.budget = Budget(case, EXPLAINING_TIMES)
    return Statement(evaluator, lines, summary, [p for p in panels if p.rows], notices)


def calculate_total(case: Case, balances: dict[Ref, Value | None] | None = None) -> Fraction:
    lines = _every_line(Evaluator(case, balances), columns=False)
    return sum((line.worth for line in lines), Fraction(0))


def _every_line(evaluator: Evaluator, *, columns: bool) -> list[StatementLine]:
    lines, errors = calculate_lines(evaluator, columns=columns)
    if errors and isinstance(errors[-1], TooMuchWorkError):
        raise errors[-1]
    errors = [*map(CalculationError, broken_rules(evaluator, evaluator.known)), *errors]
    if errors:
        raise _combined(errors)
    return lines


def _combined(errors: list[CalculationError]) -> CalculationError:
    messages = list(dict.fromkeys(map(str, errors)))
    rest = len(messages) - MAX_LISTED_ERRORS
    text = "\n".join([*messages[:MAX_LISTED_ERRORS], *([f"E mais {rest}."] if rest > 0 else [])])
    missing = [ref for e in errors if isinstance(e, MissingValueError) for ref in e.refs]
    is_waiting = missing or all(isinstance(e, ImpossibleRecordsError) for e in errors)
    return MissingValueError(text, missing) if is_waiting else CalculationError(text)


def calculate_lines(
    evaluator: Evaluator, *, columns: bool = False
) -> tuple[list[StatementLine], list[CalculationError]]:
    """The lines that can be calculated, and why the others cannot."""
    declared = evaluator.mechanism.declaration
    lines: list[StatementLine] = []
    errors: list[CalculationError] = []
    for line in declared.components[evaluator.case.component].lines:
        scope = declared.formulas[line.symbol].scope
        for unit in [None] if scope == CONTRACT else evaluator.units_in(scope):
            try:
                lines += _line(evaluator, line, unit, line.columns if columns else [])
            except TooMuchWorkError as error:
                return lines, [*errors, error]
            except CalculationError as error:
                errors.append(error)
    return lines, errors


def _shown(evaluator: Evaluator, names: list[str], context: Context) -> list[Ref]:
    try:
        refs = [evaluator.ref(name, context) for name in names]
    except FormulaError as error:
        raise CalculationError(str(error)) from None
    for ref in refs:
        if evaluator.applies(ref):
            evaluator.find(ref)
    return refs


def _panel(evaluator: Evaluator, panel: Panel, context: Context) -> StatementPanel:
    rows = []
    for unit in [None] if panel.scope == CONTRACT else evaluator.units_in(panel.scope):
        inner = Context(unit, add_months(context.month, -panel.months_before), context.span)
        if unit and not unit.is_present(inner.month, inner.span):
            continue
        if panel.when is None or evaluator.holds(panel.when, inner):
            refs = _shown(evaluator, panel.columns, inner)
            if any(evaluator.known.get(ref) is not None for ref in refs):
                rows.append((unit, refs))
    return StatementPanel(panel, rows)


def _line(
    evaluator: Evaluator, line: Line, unit: Unit | None, names: list[str]
) -> Iterator[StatementLine]:
    ref = Ref(line.symbol, unit.id if unit else None, evaluator.case.month)
    amount = evaluator.value(ref)
    assert isinstance(amount, Fraction)
    if abs(amount) >= MAX_MAGNITUDE:
        raise CalculationError(f"{evaluator.case.describe(ref)}: o valor passa de 13 algarismos.")
    if ref in evaluator.case.overrides or evaluator.applies(ref):
        columns = _shown(evaluator, names, evaluator.context(ref))
        sign, ruling = -1 if line.subtracts else 1, evaluator.case.rulings.get(ref)
        ruled = ruling.amount if ruling else Fraction(0)
        if amount >= 0:
            ruled = max(ruled, -amount)  # A cut takes no more than the line has.
        yield StatementLine(ref, unit, sign * amount, columns, sign * ruled)


def readings_behind(evaluator: Evaluator, refs: list[Ref]) -> list[str]:
    """The names of the readings that affected any of these values."""
    probe = evaluator.copy()

    def affected(name: str) -> bool:
        reading = evaluator.mechanism.declaration.readings[name]
        for ref in refs:
            if ref.name == reading.affects:
                try:
                    if (ref in probe.case.overrides or probe.applies(ref)) and (
                        reading.when is None or probe.holds(reading.when, probe.context(ref))
                    ):
                        return True
                except EngineError:
                    continue  # The condition asks for an input that the result did not need.
        return False

    return [name for name in evaluator.mechanism.declaration.readings if affected(name)]
