"""Reads a case file, or its parsed JSON, into a `Case`."""

import json
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, NotRequired

from pydantic import BaseModel, ConfigDict, ValidationError, with_config
from typing_extensions import TypedDict

from contracts.engine import values
from contracts.engine.case import EVERY_UNIT, Adjustment, Case, LineRuling, Override, no_files
from contracts.engine.caseindices import (
    InlineSeries,
    ReadjustmentChoice,
    read_own_readjustments,
    read_readjustment,
    read_series,
    with_default_dates,
)
from contracts.engine.document import explain_validation
from contracts.engine.errors import CaseError, CasePartError
from contracts.engine.indices import Series
from contracts.engine.loader import find_mechanism, load_mechanism
from contracts.engine.mechanism import Mechanism, Unit, scope_of, span_of
from contracts.engine.schema import CONTRACT, GROUP, PERIOD_MONTHS, Formula, Input, Measurement
from contracts.engine.values import Kind, Ref, Value
from portal import dates
from portal.numbers import Rounding, has_places
from portal.text import decode, suggestion

UNIT_NAME, SINCE, UNTIL = "NOME", "DESDE", "ATE"


_STRICT = ConfigDict(extra="forbid", str_strip_whitespace=True, defer_build=True)


class _Strict(BaseModel):
    model_config = _STRICT


# Not a model: a case may hold tens of thousands of these.
@with_config(_STRICT)
class _Entry(TypedDict):
    name: str
    unit: NotRequired[str | None]
    period: str
    value: Any


@with_config(_STRICT)
class _OverrideEntry(_Entry):
    reason: NotRequired[str]


class _AdjustmentEntry(_Strict):
    label: str
    amount: str


class _File(_Strict):
    format: Literal["1"] = "1"
    mechanism: str
    mechanism_source: str = ""
    component: str = "mensal"
    month: str
    parameters: dict[str, Any] = {}
    units: dict[str, dict[str, Any] | None] = {}
    values: list[_Entry] = []
    records: dict[str, Any] = {}
    calendar: str | list[str] | None = None
    readings: dict[str, str] = {}
    rounding: Rounding = Rounding.HALF_UP
    overrides: list[_OverrideEntry] = []
    rulings: list[_OverrideEntry] = []
    adjustments: list[_AdjustmentEntry] = []
    sources: dict[str, str] = {}
    indices: dict[str, str | InlineSeries] = {}
    readjustment: ReadjustmentChoice = ReadjustmentChoice()
    about: Any = None
    expect: Any = None
    expect_error: Any = None


def read_case_file(path: Path, answers: Mapping[str, str] | None = None) -> Case:
    try:
        text = decode(path.read_bytes())
    except OSError:
        raise CaseError(f"Não foi possível abrir o arquivo {path}.") from None
    return read_case_text(text, path.parent, answers=answers)


def read_case_text(
    text: str,
    folder: Path = Path(),
    *,
    files: Callable[[str], bytes] | None = None,
    answers: Mapping[str, str] | None = None,
) -> Case:
    try:
        # Numbers stay text, so that none passes through a float.
        data = json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_no_repeats
        )
    except json.JSONDecodeError as error:
        raise CaseError(
            f"Linha {error.lineno}, coluna {error.colno}: o arquivo não é um JSON válido. "
            "Confira vírgulas, aspas e chaves."
        ) from None
    except RecursionError:
        raise CaseError("O arquivo tem blocos demais, um dentro do outro.") from None
    return read_case(data, folder=folder, files=files, answers=answers)


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise CaseError(f"A chave “{name}” aparece duas vezes no mesmo bloco.")
    return found


def read_case(
    data: object,
    *,
    mechanism: Mechanism | None = None,
    folder: Path = Path(),
    any_component: bool = False,
    indices: Mapping[str, Series] | None = None,
    files: Callable[[str], bytes] | None = None,
    answers: Mapping[str, str] | None = None,
) -> Case:
    """With `mechanism` or `indices` given, the data's own are not used.

    `any_component` is for a case that is only looked at, and whose total nobody asks for. `files`
    gives a stored list of records by its hash, and `answers` are for one in a spreadsheet.
    """
    file = _validated(data)
    if mechanism is None:
        source = file.mechanism_source
        mechanism = load_mechanism(source) if source else find_mechanism(file.mechanism, folder)
    declared = mechanism.declaration
    if any_component:
        file.component = next(iter(declared.components))
    with _at("component"):
        _known(file.component, declared.components, "um componente do mecanismo")
    for name, option in file.readings.items():
        with _at(f"readings › {name}"):
            _known(name, declared.readings, "uma leitura do mecanismo")
            _known(option, declared.readings[name].options, "uma opção desta leitura")
    mechanism = mechanism.under(file.readings)
    with _at("month"):
        month = dates.parse_month(file.month)
    parameters = {name: _parameter(mechanism, name, raw) for name, raw in file.parameters.items()}
    series = {}
    for name, given in file.indices.items():
        with _at(f"indices › {name}"):
            series[name] = read_series(name, given, folder)
    with _at("readjustment"):
        available = series if indices is None else indices
        given_rules = file.readjustment, with_default_dates(declared, parameters), available
        readjustment = read_readjustment(declared.readjustment, *given_rules)
        own_readjustments = read_own_readjustments(declared, *given_rules)
    case = Case(
        readjustment=readjustment,
        own_readjustments=own_readjustments,
        mechanism=mechanism,
        component=file.component,
        month=month,
        parameters=parameters,
        units=_units(mechanism, file.units),
        measurements={},
        readings=file.readings,
        rounding=file.rounding,
        adjustments=[_adjustment(entry) for entry in file.adjustments],
        sources=file.sources,
        files=files or no_files,
    )
    if not any_component:
        with _at("month"):
            span = PERIOD_MONTHS[declared.components[file.component].period]
            _check_period_start(case, month, span)
    case = _with_entries(case, file)
    if not file.records and file.calendar is None:
        return case
    from contracts.engine.records.casefile import with_records  # Most cases start sooner without.

    return with_records(case, file.records, file.calendar, folder, files, answers or {})


def _validated(data: object) -> _File:
    try:
        return _File.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        parts = (f"item {p + 1}" if isinstance(p, int) else p for p in first["loc"])
        raise CaseError(f"{' › '.join(parts) or 'Arquivo'}: {explain_validation(first)}") from None


@contextmanager
def _at(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise CasePartError(place, str(error)) from None


def _known(name: str, known: Mapping[str, object], what: str) -> None:
    if name not in known:
        listed = f" Use: {', '.join(known)}." if 0 < len(known) <= 6 else ""
        raise ValueError(f"“{name}” não é {what}.{suggestion(name, known) or listed}")


def _parameter(mechanism: Mechanism, name: str, raw: object) -> list[tuple[date, Value | None]]:
    declared = mechanism.declaration.parameters
    with _at(f"parameters › {name}"):
        _known(name, declared, "um parâmetro do mecanismo")
        if isinstance(raw, dict):
            return _dated(declared[name], raw)
        return [] if raw is None else [(date.min, declared[name].read_stored(raw))]


def _dated(symbol: Input, raw: dict[str, object]) -> list[tuple[date, Value | None]]:
    changes = {
        dates.parse_month(month): None if value is None else symbol.read_stored(value)
        for month, value in raw.items()
    }
    return sorted(changes.items())


def _units(mechanism: Mechanism, given: dict[str, dict[str, Any] | None]) -> dict[str, Unit]:
    """A unit given as null has left the contract."""
    units = dict(mechanism.units)
    for unit_id, raw in given.items():
        if raw is None:
            units.pop(unit_id, None)
        else:
            units[unit_id] = _unit(mechanism, unit_id, raw)
    return units


def _unit(mechanism: Mechanism, unit_id: str, raw: dict[str, Any]) -> Unit:
    declared = mechanism.declaration
    given = dict(raw)
    group, name = given.pop(GROUP, None), given.pop(UNIT_NAME, None)
    unit = mechanism.units.get(unit_id)
    with _at(f"units › {unit_id}"):
        if unit is None:
            open_groups = [g for g, declaration in declared.groups.items() if not declaration.units]
            if group is None and len(open_groups) != 1:
                raise ValueError(
                    f"A unidade não existe no mecanismo.{suggestion(unit_id, mechanism.units)} "
                    f"Se for nova, informe {GROUP}."
                )
            group, name = str(group or open_groups[0]), str(name or unit_id)
            _known(group, declared.groups, "um grupo do mecanismo")
            unit = Unit(unit_id, name, group, declared.groups[group].label_for(name))
        elif group not in (None, unit.group):
            raise ValueError(f"A unidade pertence ao grupo {unit.group}.")
        months = {
            field: given.pop(key, None) for field, key in (("since", SINCE), ("until", UNTIL))
        }
        bounds: dict[str, Any] = {
            field: dates.parse_month(str(m)) for field, m in months.items() if m
        }
        unit = replace(unit, **bounds)
    attributes, dated = dict(unit.attributes), {}
    for attribute, value in given.items():
        with _at(f"units › {unit_id} › {attribute}"):
            _known(attribute, declared.attributes, "um atributo do mecanismo")
            if isinstance(value, dict):
                dated[attribute] = _dated(declared.attributes[attribute], value)
            elif value is not None:
                attributes[attribute] = declared.attributes[attribute].read_stored(value)
    return replace(unit, attributes=attributes, dated=dated)


def _adjustment(entry: _AdjustmentEntry) -> Adjustment:
    with _at(f"adjustments › {entry.label}"):
        return Adjustment(entry.label, _whole_centavos(entry.amount))


def _whole_centavos(raw: object) -> Fraction:
    amount = values.read_stored(Kind.MONEY, raw)
    if not isinstance(amount, Fraction) or not has_places(amount, 2):
        raise ValueError("O valor tem frações de centavo.")
    return amount


def _with_entries(case: Case, file: _File) -> Case:
    measurements: dict[Ref, object] = {}
    written = case.mechanism.written or case.mechanism
    declared = case.mechanism.declaration
    # A case may hold decades: what a name, unit or period implies is checked once for each.
    months: dict[tuple[str, str], date] = {}
    units: dict[str, dict[str | None, str | None]] = {}
    for number, entry in enumerate(file.values, start=1):
        name, period, value = entry["name"], entry["period"], entry["value"]
        unit = entry.get("unit")
        by_unit = value if isinstance(value, dict) and value and not unit else {unit: value}
        try:
            if name in declared.formulas and name in written.declaration.measurements:
                raise ValueError("Com as leituras deste caso, este valor é calculado.")
            _known(name, declared.measurements, "uma medição do mecanismo")
            symbol, checked = declared.measurements[name], units.setdefault(name, {})
            if (name, period) not in months:
                months[name, period] = _entry_month(case, period, symbol)
            month = months[name, period]
            for unit, raw in by_unit.items():
                if unit not in checked:
                    checked[unit] = _entry_unit(case, unit, symbol)
                ref = Ref(name, checked[unit], month)
                if ref in measurements:
                    raise ValueError(f"O valor de {period} aparece duas vezes.")
                measurements[ref] = raw
        except ValueError as error:
            raise CaseError(f"values › item {number} ({Ref(name, unit).item}): {error}") from None
    for number, entry in enumerate(file.overrides, start=1):
        with _at(f"overrides › item {number} ({Ref(entry['name'], entry.get('unit')).item})"):
            ref = _formula_ref(case, entry, case.overrides)
            value = values.read_stored(declared.formulas[ref.name].kind, entry["value"])
            case.overrides[ref] = Override(value, entry.get("reason", ""))
    for number, entry in enumerate(file.rulings, start=1):
        with _at(f"rulings › item {number} ({Ref(entry['name'], entry.get('unit')).item})"):
            ref = _formula_ref(case, entry, case.rulings)
            if ref.name not in case.mechanism.line_symbols:
                raise ValueError("Esta fórmula não é uma linha de demonstrativo.")
            case.rulings[ref] = LineRuling(_whole_centavos(entry["value"]), entry.get("reason", ""))
    return replace(case, measurements=measurements)


def _formula_ref(case: Case, entry: _OverrideEntry, taken: Container[Ref]) -> Ref:
    formulas = case.mechanism.declaration.formulas
    _known(entry["name"], formulas, "uma fórmula do mecanismo")
    formula = formulas[entry["name"]]
    month = _entry_month(case, entry["period"], formula)
    ref = Ref(entry["name"], _entry_unit(case, entry.get("unit"), formula), month)
    if ref in taken or ref.unit == EVERY_UNIT:
        raise ValueError("Fixe cada valor uma só vez, indicando a unidade.")
    return ref


def _entry_month(case: Case, period: str, symbol: Measurement | Formula) -> date:
    month = dates.parse_month(period)
    _check_period_start(case, month, span_of(symbol))
    return month


def _entry_unit(case: Case, unit: str | None, symbol: Measurement | Formula) -> str | None:
    if scope_of(symbol) == CONTRACT:
        if unit not in (None, "", EVERY_UNIT):
            raise ValueError("Este valor é do contrato todo; retire “unit”.")
        return None
    if not unit:
        raise ValueError("Este valor é por unidade; informe “unit”, ou * para todas.")
    if unit != EVERY_UNIT:
        _known(unit, case.units, "uma unidade do contrato")
        if not case.units[unit].belongs_to(symbol.scope):
            raise ValueError(f"Este valor só existe para o grupo {symbol.scope}.")
    return unit


def _check_period_start(case: Case, month: date, span: int) -> None:
    start = case.period_start(month, span)
    if start != month:
        raise ValueError(f"{month:%Y-%m} não é o primeiro mês do seu período; use {start:%Y-%m}.")
