"""A mechanism's worked examples: an annex's own figures, calculated again at every change.

An example stands alone. It takes the default readings, no readjustment and nothing from a contract.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from contracts.engine import values
from contracts.engine.case import Case, Override
from contracts.engine.errors import CaseError, EngineError, FormulaError
from contracts.engine.functions import Context
from contracts.engine.mechanism import Mechanism, Unit, scope_of, span_of
from contracts.engine.schema import (
    CONTRACT,
    PERIOD_MONTHS,
    Attribute,
    Formula,
    Input,
    Measurement,
    Parameter,
    WorkedExample,
)
from contracts.engine.statement import Statement, calculate
from contracts.engine.values import Kind, Ref, Value
from portal import dates
from portal.numbers import Rounding, round_to
from portal.text import slug, suggestion

SOURCE = "Dado do exemplo"
ROUNDINGS = {"usual": Rounding.HALF_UP, "abnt": Rounding.HALF_EVEN, "truncar": Rounding.TRUNCATE}
EXAMPLE_KEY = re.compile(r"(\w+) *(?:\[(.+)\])? *(?:@ *(.+))?")


class Comparison(NamedTuple):
    label: str
    expected: str
    found: str
    agrees: bool


@dataclass(frozen=True)
class ExampleRun:
    example: WorkedExample
    statement: Statement | None = None
    error: str = ""
    # The total comes first.
    comparisons: list[Comparison] = field(default_factory=list)

    @property
    def passes(self) -> bool:
        return not self.fault

    @property
    def fault(self) -> str:
        start = f"O exemplo “{self.example.label}”"
        if self.error:
            return f"{start} não pôde ser calculado. {self.error.splitlines()[0]}"
        wrong = [
            f"{each.label} deveria dar {each.expected}, e deu {each.found}."
            for each in self.comparisons
            if not each.agrees
        ]
        return f"{start} não confere. {' '.join(wrong)}" if wrong else ""


def run_examples(mechanism: Mechanism) -> list[ExampleRun]:
    return [run_example(mechanism, example) for example in mechanism.declaration.examples]


def fixed_formulas(mechanism: Mechanism, example: WorkedExample) -> list[str]:
    """Those whose result the example gives, and so does not test."""
    names = (re.split(r"\W", key)[0] for key in example.given if "@" not in key)
    return [name for name in dict.fromkeys(names) if name in mechanism.declaration.formulas]


def run_example(mechanism: Mechanism, example: WorkedExample) -> ExampleRun:
    try:
        statement = calculate(example_case(mechanism, example))
        shown = (values.show(Kind.MONEY, total) for total in (example.total, statement.total))
        total = Comparison("O total", next(shown), next(shown), example.total == statement.total)
        others = [_compared(statement, key, text) for key, text in example.results.items()]
    except EngineError as error:
        return ExampleRun(example, error=str(error))
    return ExampleRun(example, statement, comparisons=[total, *others])


class _Measured(Mapping[Ref, object]):
    """A value given with no unit holds for every unit, and one with no month for every period."""

    def __init__(self, given: dict[Ref, object]) -> None:
        self.given = given

    def __getitem__(self, ref: Ref) -> object:
        name, unit, month = ref
        for key in (ref, Ref(name, unit), Ref(name, None, month), Ref(name)):
            if key in self.given:
                return self.given[key]
        raise KeyError(ref)

    def __iter__(self) -> Iterator[Ref]:
        return iter(self.given)

    def __len__(self) -> int:
        return len(self.given)


def example_units(mechanism: Mechanism, named: Mapping[str, list[str]]) -> dict[str, Unit]:
    """A group with no units of its own, and none named here, gets one."""
    groups = mechanism.declaration.groups
    for wrong in named.keys() - groups.keys():
        raise CaseError(f"“{wrong}” não é um grupo.{suggestion(wrong, groups)}")
    units: dict[str, Unit] = {}
    for group_id, group in groups.items():
        own = {slug(u.name): u for u in mechanism.units.values() if u.group == group_id}
        names = named.get(group_id) or [unit.name for unit in own.values()] or ["1"]
        for name in names:
            new = Unit(slug(f"{group_id} {name}"), name, group_id, group.label_for(name).strip())
            unit = own.get(slug(name), new)
            units[unit.id] = replace(unit, attributes=dict(unit.attributes))
    return units


def example_case(mechanism: Mechanism, example: WorkedExample) -> Case:
    mechanism = mechanism.under({})
    components = mechanism.declaration.components
    component = example.component or mechanism.main_component
    if component not in components:
        raise CaseError(f"“{component}” não é um demonstrativo.{suggestion(component, components)}")
    measured: dict[Ref, object] = {}
    case = Case(
        mechanism,
        component,
        example.month,
        {},
        example_units(mechanism, example.units),
        _Measured(measured),
        rounding=ROUNDINGS[example.rounding],
        is_from_file=False,
        calendar="nacional",
    )
    given = [(*_read(case, key, text), key) for key, text in example.given.items()]
    # Parameters say where periods start, and a unit's own value comes after the one for all.
    given.sort(key=lambda each: (_rank(mechanism, each[0]), each[0].month or date.min))
    for ref, value, key in given:
        symbol = mechanism.symbols[ref.name]
        case.sources[ref.name] = SOURCE
        units = [
            unit
            for unit in case.units.values()
            if unit.belongs_to(scope_of(symbol)) and ref.unit in (None, unit.id)
        ]
        month = ref.month and case.period_start(ref.month, span_of(symbol))
        if isinstance(symbol, Parameter):
            case.parameters.setdefault(ref.name, []).append((month or date.min, value))
        elif isinstance(symbol, Measurement):
            measured[ref._replace(month=month)] = values.store(symbol.kind, value)
        elif isinstance(symbol, Formula):
            month = month or case.period_start(example.month, span_of(symbol))
            unit_ids: list[str | None] = [unit.id for unit in units]
            for unit_id in unit_ids or [None]:
                case.overrides[Ref(ref.name, unit_id, month)] = Override(value, f"{SOURCE}.")
        elif isinstance(symbol, Attribute) and not month:
            for unit in units:
                unit.attributes[ref.name] = value
        else:
            raise CaseError(f"{key}: um dado da unidade não tem mês.")
    span = PERIOD_MONTHS[components[component].period]
    return replace(case, month=case.period_start(example.month, span))


def _rank(mechanism: Mechanism, ref: Ref) -> tuple[bool, bool]:
    return not isinstance(mechanism.symbols[ref.name], Parameter), bool(ref.unit)


def read_key(mechanism: Mechanism, units: Mapping[str, Unit], key: str) -> Ref:
    """`NAME`, `NAME[unit]` or either with `@mm/aaaa`. Raises ValueError."""
    parts = EXAMPLE_KEY.fullmatch(key.strip())
    name = parts[1] if parts else key
    if not parts or not isinstance(mechanism.symbols.get(name), Input | Formula):
        raise ValueError(f"não é um dado nem uma fórmula.{suggestion(name, mechanism.symbols)}")
    month = dates.parse_sheet_month(parts[3]) if parts[3] else None
    if not parts[2]:
        return Ref(name, None, month)
    if (scope := scope_of(mechanism.symbols[name])) == CONTRACT:
        raise ValueError("este valor é do contrato todo, e não de uma unidade.")
    own = [unit for unit in units.values() if unit.belongs_to(scope)]
    wanted = slug(parts[2])
    found = [unit for unit in own if wanted == unit.id]
    found = found or [unit for unit in own if wanted in (slug(unit.name), slug(unit.label))]
    if len(found) != 1:
        hint = suggestion(parts[2], [unit.label for unit in own])
        raise ValueError(f"“{parts[2]}” não identifica uma unidade do exemplo.{hint}")
    return Ref(name, found[0].id, month)


def _read(case: Case, key: str, text: str) -> tuple[Ref, Value]:
    try:
        ref = read_key(case.mechanism, case.units, key)
        symbol = case.mechanism.symbols[ref.name]
        if isinstance(symbol, Input):
            return ref, symbol.read_typed(text)
        return ref, values.read_typed(symbol.kind, text)
    except ValueError as error:
        raise CaseError(f"{key}: {error}") from None


def _compared(statement: Statement, key: str, text: str) -> Comparison:
    """An annex prints rounded figures, so a number agrees to the places that were typed."""
    case, evaluator = statement.case, statement.evaluator
    asked, expected = _read(case, key, text)
    unit = case.units[asked.unit] if asked.unit else None
    try:
        ref = evaluator.ref(asked.name, Context(unit, asked.month or case.month, 1))
    except FormulaError:
        raise CaseError(f"{key}: diga de qual unidade, como em {asked.name}[Norte].") from None
    symbol, found = case.mechanism.symbols[ref.name], evaluator.value(ref)
    agrees = found == expected
    if isinstance(found, Fraction) and not agrees:
        typed = re.search(r",([0-9]+)", text)
        places = max(2, len(typed[1]) if typed else 0) + 2 * ("%" in text)
        agrees = round_to(found, places, case.rounding) == expected
    label = f"“{symbol.label}”" + (f" de {unit.label}" if unit else "")
    shown = (values.show(symbol.kind, value) for value in (expected, found))
    return Comparison(label, next(shown), next(shown), agrees)
