"""Turns a contract's facts and its reports' values into cases for the engine."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property, lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from contracts.calendars import starting_days
from contracts.engine.batch import Totals
from contracts.engine.case import Case
from contracts.engine.casefile import SINCE, UNTIL, read_case
from contracts.engine.errors import CasePartError
from contracts.engine.evaluator import Evaluator
from contracts.engine.indices import Point
from contracts.engine.loader import load_mechanism
from contracts.engine.mechanism import Mechanism, scope_of, span_of
from contracts.engine.records.source import YEARS_BACK, Change, RecordField, file_name
from contracts.engine.schema import (
    CONTRACT,
    GROUP,
    LAST_DAY,
    LAST_MONTH,
    PERIOD_MONTHS,
    Formula,
    Measurement,
    RecordList,
)
from contracts.engine.statement import Statement, calculate
from contracts.engine.values import Ref, Stored, store
from contracts.indices import StoredIndices
from contracts.listfiles import stored_list
from contracts.models import Contract, Fact, MechanismVersion
from contracts.selectors import closed_days_of
from portal import dates
from portal.numbers import to_centavos

Kind = Fact.Kind


class Supplied(NamedTuple):
    value: Stored
    source: str


class ReportKey(NamedTuple):
    period: str
    month: date


# A report's values by `Ref.item`; empty if there are none to use yet.
ReportLoader = Callable[[ReportKey], Mapping[str, Supplied]]


def no_reports(key: ReportKey) -> Mapping[str, Supplied]:
    return {}


@lru_cache(maxsize=64)
def _source_of(sha256: str) -> str:
    return MechanismVersion.objects.get(sha256=sha256).source


def mechanism_by_hash(sha256: str) -> Mechanism:
    return load_mechanism(_source_of(sha256))


class _Reading(NamedTuple):
    """The facts as a case, which serves every month until one of them says otherwise."""

    data: dict[str, Any]
    totals: Totals


class Basis:
    """The contract as its facts describe it, in any month."""

    def __init__(
        self,
        contract: Contract,
        facts: Iterable[Fact] | None = None,
        indices: StoredIndices | None = None,
    ) -> None:
        self.contract = contract
        self.indices = StoredIndices(contract.pk) if indices is None else indices
        self.facts = list(contract.facts.all() if facts is None else facts)
        self._history: dict[str, dict[str, list[Fact]]] = defaultdict(dict)
        for fact in sorted(self.facts, key=lambda fact: fact.effective_from or dates.BEGINNING):
            self._history[fact.kind].setdefault(fact.key, []).append(fact)
        self._earlier: dict[int, Basis] = {}
        self._read: dict[tuple[object, ...], _Reading] = {}

    @cached_property
    def last_fact_id(self) -> int:
        return max(fact.pk or 0 for fact in self.facts)

    def as_known_at(self, last_fact_id: int) -> "Basis":
        if last_fact_id not in self._earlier:
            known = [fact for fact in self.facts if fact.pk <= last_fact_id]
            self._earlier[last_fact_id] = Basis(self.contract, known, self.indices)
        return self._earlier[last_fact_id]

    def supposing(self, facts: Iterable[Fact]) -> "Basis":
        return Basis(self.contract, [*self.facts, *facts], self.indices)

    def as_if_recorded(self, facts: Iterable[Fact]) -> "Basis":
        """Like `supposing`, but they are later than all that is known."""
        numbered = [Fact.from_claim(fact.as_claim()) for fact in facts]
        for pk, fact in enumerate(numbered, start=self.last_fact_id + 1):
            fact.pk = pk
        return self.supposing(numbered)

    @cached_property
    def fixed_values(self) -> dict[Ref, Fact]:
        return {Ref.from_key(key): fact for key, fact in self.in_force(Kind.VALUE).items()}

    def fact(self, kind: str, key: str = "", month: date = date.max) -> Fact | None:
        history = reversed(self._history[kind].get(key, []))
        return next((f for f in history if (f.effective_from or dates.BEGINNING) <= month), None)

    def in_force(self, kind: str, month: date = date.max) -> dict[str, Fact]:
        found = {key: self.fact(kind, key, month) for key in self._history[kind]}
        return {key: fact for key, fact in found.items() if fact and fact.value is not None}

    def mechanism_hash(self, month: date) -> str:
        return str(self.in_force(Kind.MECHANISM, month)[""].value)

    def mechanism(self, month: date | None = None) -> Mechanism:
        month = month or self.contract.today()
        written = mechanism_by_hash(self.mechanism_hash(month))
        return written.under(self._readings(written, month))

    def _readings(self, mechanism: Mechanism, month: date) -> dict[str, str]:
        declared = mechanism.declaration.readings
        return {
            name: fact.value
            for name, fact in self.in_force(Kind.READING, month).items()
            if name in declared and fact.value in declared[name].options
        }

    @cached_property
    def _record_facts(self) -> list[tuple[RecordField, Fact]]:
        return [(RecordField.from_key(f.key), f) for f in self.facts if f.kind == Kind.RECORD]

    def record_changes(self, name: str, declared: RecordList, month: date) -> list[Change]:
        """Where records go on from period to period, so does what was settled about them.

        It also reaches the period before, into which a corrected time may move the record.
        """
        changes: list[Change] = []
        for cell, fact in self._record_facts:
            since = dates.add_months(cell.month, -span_of(declared))
            if cell.list_name == name and (
                month >= since if declared.carries else month == cell.month
            ):
                change: Change = {
                    "keys": [],
                    "values": {cell.column: fact.value},
                    "reason": fact.source,
                }
                if not changes or change != changes[-1] | {"keys": []}:
                    changes.append(change)
                changes[-1]["keys"].append(cell.record)
        return changes

    def mechanisms(self) -> list[Mechanism]:
        """Every version that the contract has had or will have."""
        return [mechanism_by_hash(fact.value) for fact in self._history[Kind.MECHANISM][""]]

    def may_affect(self, facts: Iterable[Fact], end: date) -> bool:
        """False only where these facts surely leave a period that ends on `end` as it was."""
        first = self.first_affected(facts)
        return first is not None and first <= end

    def first_affected(self, facts: Iterable[Fact]) -> date | None:
        """These facts leave as it was every period that ends before this month; None for all."""
        months = [
            _first_month(fact) for fact in facts if fact.kind not in (Kind.INTEREST, Kind.SUM)
        ]
        if months and any(mechanism.looks_ahead for mechanism in self.mechanisms()):
            return dates.BEGINNING
        return min((month or dates.BEGINNING for month in months), default=None)

    def parameter(self, name: str) -> Any:
        """As it ends up: its last recorded value, or else its `padrao` in the last version."""
        if (fact := self.fact(Kind.PARAMETER, name)) and fact.value is not None:
            return fact.value
        if self.fact(Kind.MECHANISM) is None:
            return None
        symbol = mechanism_by_hash(self.mechanism_hash(date.max)).declaration.parameters.get(name)
        if symbol is None or (usual := symbol.default_value()) is None:
            return None
        return store(symbol.kind, usual)

    def last_day(self) -> date | None:
        """The last day of service: the earlier, where both a month and a day are set."""
        day, month = self.parameter(LAST_DAY), self.parameter(LAST_MONTH)
        ends = [dates.parse_date(str(day))] if day else []
        if month:
            ends.append(dates.last_day(dates.parse_month(str(month)[:7])))
        return min(ends, default=None)

    def last_month(self) -> date | None:
        day = self.last_day()
        return day and day.replace(day=1)

    def periods(self, span: int, first: date, through: date) -> Iterator[date]:
        """The first months of the `span`-month periods from the one that holds `first`."""
        month = self.period_start(first, span)
        while month <= through:
            yield month
            month = dates.add_months(month, span)

    def period_start(self, month: date, span: int) -> date:
        return month if span == 1 else self.case(month).period_start(month, span)

    def is_before_portal(self, month: date, span: int) -> bool:
        return dates.last_day(month, span) < self.contract.first_month

    def case(self, month: date) -> Case:
        """The contract in one month, for looking at; it has no report's values."""
        return self.trial("", month).case

    def trial(
        self, component: str, month: date, reports: ReportLoader = no_reports, span: int = 1
    ) -> "Trial":
        """`span` is the component's length: the contract is taken as it stands in its last month."""
        month, as_of = dates.add_months(month, 0), dates.add_months(month, span - 1)
        data, totals = self._reading(component, month, as_of)
        values = _Values(self, totals.mechanism, reports)
        case = replace(totals.case, month=month, measurements=values, sources={})
        data = data | {"month": f"{month:%Y-%m}", "component": case.component}
        return Trial(self, case, data, values, as_of, totals=totals)

    def _reading(self, component: str, month: date, as_of: date) -> _Reading:
        mechanism = self.mechanism(as_of)
        key = component, bisect(self._turning_months, as_of), *self._ruled_lines(mechanism, as_of)
        found = self._read.get(key)
        if found and component:
            span = PERIOD_MONTHS[mechanism.declaration.components[component].period]
            if found.totals.case.period_start(month, span) != month:
                found = None  # Reading it anew says what is wrong.
        if found is None:
            data = self._case_data(mechanism, as_of) | {"month": f"{month:%Y-%m}"}
            data |= {"component": component} if component else {}
            try:
                case = read_case(
                    data,
                    mechanism=mechanism,
                    indices=self.indices,
                    any_component=not component,
                    files=stored_list,
                )
            except CasePartError as error:
                raise error.for_portal() from None
            found = self._read[key] = _Reading(data, Totals(replace(case, is_from_file=False)))
        return found

    @cached_property
    def _turning_months(self) -> list[date]:
        """A case holds the whole history of every other kind of fact."""
        kinds = (Kind.MECHANISM, Kind.READING, Kind.ROUNDING)
        return sorted(
            {f.effective_from for f in self.facts if f.effective_from and f.kind in kinds}
        )

    @cached_property
    def _line_rulings(self) -> dict[Ref, Fact]:
        return {Ref.from_key(key): fact for key, fact in self.in_force(Kind.LINE).items()}

    def _ruled_lines(self, mechanism: Mechanism, month: date) -> list[Ref]:
        return [
            ref
            for ref in self._line_rulings
            if ref.name in mechanism.line_symbols
            and ref.month
            and 0 <= dates.months_between(ref.month, month) < mechanism.shapes[ref.name][1]
        ]

    def _case_data(self, mechanism: Mechanism, month: date) -> dict[str, Any]:
        """Facts about names that this month's mechanism does not have are left out."""
        declared = mechanism.declaration
        units = self._units(mechanism)
        present = {
            unit_id for unit_id in (*mechanism.units, *units) if units.get(unit_id, {}) is not None
        }
        for key in self._history[Kind.ATTRIBUTE]:
            ref = Ref.from_key(key)
            if ref.name in declared.attributes and ref.unit in present:
                attributes = units.setdefault(ref.unit, {})
                attributes[ref.name] = self._dated(Kind.ATTRIBUTE, key)
        overrides = []
        for key, fact in self.in_force(Kind.OVERRIDE).items():
            ref = Ref.from_key(key)
            if ref.name in declared.formulas and ref.unit in (None, *present):
                overrides.append(_entry(ref, fact.value) | {"reason": fact.source})
        rulings = [
            _entry(ref, self._line_rulings[ref].value) | {"reason": self._line_rulings[ref].source}
            for ref in self._ruled_lines(mechanism, month)
            if ref.unit is None or ref.unit in present
        ]
        rounding = self.in_force(Kind.ROUNDING, month).get("")
        calendar = {"calendar": self._closed_days} if mechanism.counts_business_days else {}
        return {
            "format": "1",
            "mechanism": declared.name,
            "parameters": {
                name: self._dated(Kind.PARAMETER, name)
                for name in self._history[Kind.PARAMETER]
                if name in declared.parameters
            },
            "units": units,
            "readings": self._readings(mechanism, month),
            "rounding": rounding.value if rounding else "half_up",
            "overrides": overrides,
            **calendar,
            "readjustment": self._readjustment_data(mechanism),
        } | ({"rulings": rulings} if rulings else {})

    @cached_property
    def _closed_days(self) -> list[str]:
        """A day that has passed can be neither closed nor reopened, so no past month changes."""
        contract, first = self.contract, self.contract.first_month.year
        years = range(first - YEARS_BACK, first)
        earlier = starting_days(contract.calendar_name, contract.optional_days, years)
        return sorted(day.isoformat() for day in {*earlier, *closed_days_of(contract)})

    def _readjustment_data(self, mechanism: Mechanism) -> dict[str, Any]:
        declared, choice = mechanism.declaration, self.readjustment_choice()
        if declared.readjustment:
            return choice
        return {"rejected": choice["rejected"]} if declared.index_rules else {}

    def readjustment_choice(self) -> dict[str, Any]:
        found = {key: fact.value for key, fact in self.in_force(Kind.READJUSTMENT).items()}
        return {**found.pop("", {}), "rejected": found}

    def _units(self, mechanism: Mechanism) -> dict[str, Any]:
        units: dict[str, Any] = {}
        for unit_id, history in self._history[Kind.UNIT].items():
            added = next((fact for fact in history if fact.value), None)
            last, data = history[-1], {}
            if unit_id not in mechanism.units:
                if added is None or added.value[GROUP] not in mechanism.declaration.groups:
                    continue
                data = added.value | (
                    {SINCE: f"{added.effective_from:%Y-%m}"} if added.effective_from else {}
                )
            if last.value is None and last.effective_from:
                data = data | {UNTIL: f"{dates.add_months(last.effective_from, -1):%Y-%m}"}
            units[unit_id] = None if last.value is None and not last.effective_from else data
        return units

    def timeline(self, kind: str, key: str) -> list[tuple[date, Any]]:
        """Each value and its first month. Repeating one is no change, so its readjustments stay."""
        history = self._history[kind].get(key, [])
        changes = {fact.effective_from or dates.BEGINNING: fact.value for fact in history}
        return [next(run) for _, run in groupby(changes.items(), itemgetter(1))]

    def _dated(self, kind: str, key: str) -> Any:
        changes = dict(self.timeline(kind, key))
        if set(changes) == {dates.BEGINNING}:
            return changes[dates.BEGINNING]
        return {f"{start:%Y-%m}": value for start, value in changes.items()}


def _first_month(fact: Fact) -> date | None:
    if fact.kind == Kind.RECORD:
        return dates.add_months(RecordField.from_key(fact.key).month, -1)
    if fact.kind in (Kind.VALUE, Kind.OVERRIDE, Kind.LINE):
        return Ref.from_key(fact.key).month
    return fact.effective_from


def _entry(ref: Ref, value: object) -> dict[str, Any]:
    unit = {"unit": ref.unit} if ref.unit else {}
    return {"name": ref.name, **unit, "period": f"{ref.month:%Y-%m}", "value": value}


class _Values(Mapping[Ref, object]):
    """Fetches a measurement when the engine asks for it, and remembers what was asked."""

    def __init__(self, basis: Basis, mechanism: Mechanism, reports: ReportLoader) -> None:
        self._basis, self._mechanism, self._load = basis, mechanism, reports
        self.reports: dict[ReportKey, Mapping[str, Supplied]] = {}
        self.used: dict[Ref, Supplied] = {}
        self._holders: dict[tuple[str, date | None], Mapping[str, Supplied]] = {}

    def get(self, ref: Ref, default: Any = None) -> Any:
        place = ref.name, ref.month
        if place not in self._holders:
            self._holders[place] = self._report_with(*place)
        fact = self._basis.fixed_values.get(ref)
        supplied = Supplied(fact.value, fact.source) if fact else self._holders[place].get(ref.item)
        if supplied is None:
            return default
        if isinstance(supplied.value, dict):
            supplied = self.used.get(ref) or supplied._replace(
                value=self._settled(ref, supplied.value)
            )
        self.used[ref] = supplied
        return supplied.value

    def _settled(self, ref: Ref, source: dict[str, Any]) -> dict[str, Any]:
        """Requests and rulings come after the verifier's changes, so that none can undo them."""
        assert ref.month
        declared = self._mechanism.declaration.lists[ref.name]
        settled = self._basis.record_changes(ref.name, declared, ref.month)
        changes = [*source.get("changes", ()), *settled]
        return source | {"file": file_name(ref, source["sha256"]), "changes": changes}

    def _report_with(self, name: str, month: date | None) -> Mapping[str, Supplied]:
        symbol = self._mechanism.symbols[name]
        if not (isinstance(symbol, Measurement | RecordList) and symbol.is_reported and month):
            return {}
        key = ReportKey(symbol.period, month)
        if key not in self.reports and not self._basis.is_before_portal(month, span_of(symbol)):
            self.reports[key] = self._load(key)
        return self.reports.get(key, {})

    def __getitem__(self, ref: Ref) -> object:
        if (value := self.get(ref, ...)) is ...:
            raise KeyError(ref)
        return value

    def __iter__(self) -> Iterator[Ref]:
        return iter(self.used)

    def __len__(self) -> int:
        return len(self.used)


@dataclass(frozen=True)
class Trial:
    """A calculation on live data, which can be frozen into a case file."""

    basis: Basis
    case: Case
    data: dict[str, Any]
    values: _Values
    as_of: date
    index_points: dict[str, set[Point]] = field(default_factory=lambda: defaultdict(set))
    # Shared with the trials of other months, which repeat most of the work.
    totals: Totals | None = None

    @property
    def reports_read(self) -> list[ReportKey]:
        return sorted(self.values.reports, key=lambda key: (key.month, key.period))

    def reading(self, reports: ReportLoader) -> "Trial":
        """A new trial of the same facts, on other reports' values."""
        values = _Values(self.basis, self.case.mechanism, reports)
        case = replace(self.case, measurements=values, sources=dict(self.case.sources))
        return Trial(self.basis, case, self.data, values, self.as_of, totals=self.totals)

    def calculate(self) -> Statement:
        statement = calculate(self.case)
        self.case.sources.update(self._sources(statement.evaluator))
        for readjusted in statement.evaluator.readjusted.values():
            for anniversary, _ in readjusted.steps:
                for name, ratio in anniversary.ratios.items():
                    self.index_points[name].update(ratio.points)
        return statement

    def total(self) -> int:
        """In centavos, without the values that are only shown."""
        return self._totals().centavos(self.case.month, self.case.measurements)

    def lines(self) -> dict[Ref, int]:
        """Each line's centavos."""
        quick = self._totals().by_line(self.case.month, self.case.measurements)
        return quick or {line.ref: to_centavos(line.worth) for line in self.calculate().lines}

    def _totals(self) -> Totals:
        return self.totals if self.totals and not self.case.is_sample else Totals(self.case)

    def case_data(self) -> dict[str, Any]:
        """After `calculate`: the case with exactly the measurements that it used."""
        values, records = [], dict[str, dict[str, Stored]]()
        for ref, supplied in self.values.used.items():
            if isinstance(supplied.value, dict):
                records.setdefault(ref.name, {})[f"{ref.month:%Y-%m}"] = supplied.value
            else:
                values.append(_entry(ref, supplied.value))
        indices = {
            name: self.basis.indices[name].as_data(used) for name, used in self.index_points.items()
        }
        return self.data | {
            "values": values,
            **({"records": records} if records else {}),
            "indices": indices,
            "sources": dict(self.case.sources),
        }

    def _sources(self, evaluator: Evaluator) -> Iterator[tuple[str, str]]:
        for ref in evaluator.known:
            symbol = self.case.mechanism.symbols[ref.name]
            if ref in self.values.used:
                yield ref.key, self.values.used[ref].source
            elif isinstance(symbol, Measurement):
                if evaluator.known[ref] is not None:
                    yield ref.key, "Sem registro; vale o padrão"
            elif not isinstance(symbol, Formula | RecordList):
                kind = Kind.PARAMETER if scope_of(symbol) == CONTRACT else Kind.ATTRIBUTE
                fact = self.basis.fact(kind, ref.item, ref.month or date.max)
                if fact and fact.value is not None:
                    yield ref.key, fact.source
