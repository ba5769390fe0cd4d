"""One period's list inside a calculation. It keeps the columns computed so far."""

from bisect import bisect_left
from collections.abc import Hashable, Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple, cast

from contracts.engine.budget import STEPS_PER_RECORD, Budget
from contracts.engine.case import Case
from contracts.engine.errors import ImpossibleRecordsError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Arguments, Context, Selection
from contracts.engine.mechanism import Unit, span_of
from contracts.engine.records.columnar import Pass, has_blank
from contracts.engine.records.rows import Rows
from contracts.engine.records.source import Change, Source, changed, stored_rows
from contracts.engine.schema import REJECTED, RecordList
from contracts.engine.syntax import Call, Field, Node, walk
from contracts.engine.tables import read_rows
from contracts.engine.values import Records, Ref
from portal.dates import format_clock, parse_moment
from portal.text import counted, lower_first

MAX_LISTED_FAULTS = 20
# How far ahead of the portal's a helpdesk's clock may be.
CLOCK_DRIFT = timedelta(minutes=15)


class GivenRows(NamedTuple):
    """A list that a case file gave as a spreadsheet."""

    rows: Rows
    file: str
    account: Any = None


def table_of(case: Case, ref: Ref) -> "Table | None":
    declared = case.mechanism.declaration.lists[ref.name]
    given = case.measurements.get(ref)
    if isinstance(given, GivenRows):
        return Table(case, ref, given.rows)
    if given is not None:
        source = cast(Source, given)
        return Table(case, ref, stored_rows(declared, source["sha256"], case.files), source)
    return Table(case, ref, example_rows(declared, case)) if case.is_sample else None


def example_rows(declared: RecordList, case: Case | None = None) -> Rows:
    """In a list by unit, every unit has these rows. Raises ValueError."""
    examples = [
        {name: declared.columns[name].read_typed(text) for name, text in cells.items() if text}
        for _, cells in read_rows(declared.example)
    ]
    if not (case and declared.unit_column):
        return Rows.of(declared, [{**each} for each in examples])
    key, units = declared.key_column, case.units.values()
    return Rows.of(
        declared,
        [
            {**each, key: f"{unit.id} {each[key]}", declared.unit_column: unit.id}
            for unit in units
            if unit.belongs_to(declared.scope)
            for each in examples
        ],
    )


class Table(Records):
    def __init__(self, case: Case, ref: Ref, rows: Rows, source: Source | None = None) -> None:
        assert ref.month
        self.case, self.ref, self.source, self.base = case, ref, source, rows
        self.month: date = ref.month
        self.declared = declared = case.mechanism.declaration.lists[ref.name]
        self.changes: list[Change] = source.get("changes", []) if source else []
        self.rows = changed(declared, rows, self.changes)
        self.context = Context(None, ref.month, span_of(declared))
        self.everyone = range(len(self.rows))
        rejected = self.rows.columns[REJECTED]
        # Those that formulas see.
        self.live: Sequence[int] = (
            [row for row in self.everyone if not rejected[row]] if any(rejected) else self.everyone
        )
        self.renew_budget()
        # By formula: a cell for each row, None until it is asked for.
        self.computed: dict[str, list[Any]] = {}
        self.selections: dict[tuple[Arguments, Arguments, str | None], Selection] = {}
        self.repeats: dict[Node, dict[int, Any]] = {}
        # Whether one record's values depend on the others'.
        self.is_entangled = False
        self._faults: dict[int, str] | None = None

    @property
    def summary(self) -> str:  # type: ignore[override]
        rejected = len(self.rows) - len(self.live)
        count = counted(len(self.rows), "registro")
        return f"{count}, {counted(rejected, 'rejeitado')}" if rejected else count

    def renew_budget(self) -> None:
        self.budget = Budget(self.case)
        self.budget.allow(STEPS_PER_RECORD * len(self.rows))

    def name_record(self, row: int) -> str:
        return f"{self.declared.singular} {self.rows.keys[row]}"

    def column(self, name: str) -> list[Any]:
        """A stored one, with its default in the blanks."""
        if name not in self.computed:
            cells, usual = (
                self.rows.columns[name],
                self.declared.stored_columns[name].default_value(),
            )
            self.computed[name] = (
                cells if usual is None else [usual if cell is None else cell for cell in cells]
            )
        return self.computed[name]

    @cached_property
    def by_unit(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        units = self.rows.columns[self.declared.unit_column]
        for row in self.live:
            found.setdefault(units[row], []).append(row)
        return found

    def select(
        self, evaluator: Evaluator, terms: Arguments, conditions: Arguments, unit: Unit | None
    ) -> Selection:
        """A second term is an interval's end, which may be blank."""
        unit_id = unit.id if unit and self.declared.unit_column else None
        if (key := (terms, conditions, unit_id)) not in self.selections:
            each, rows = Pass(evaluator, self), self.live
            if unit_id:
                rows = self.by_unit.get(unit_id, [])
            if faults := self.faults(evaluator):
                if not self.case.is_sample:
                    raise self._impossible(faults)
                rows = [row for row in rows if row not in faults]  # Only an estimate goes on.
            for condition in conditions:
                rows = list(compress(rows, each.column(condition, rows)))
            columns = [each.column(term, rows) for term in terms[:1]]
            columns += [each.optional(term, rows) for term in terms[1:]]
            self.selections[key] = Selection(rows, columns)
        return self.selections[key]

    def _impossible(self, faults: dict[int, str]) -> ImpossibleRecordsError:
        rows = sorted(faults)[:MAX_LISTED_FAULTS]
        rest = len(faults) - len(rows)
        lines = [
            f"{self.case.describe(self.ref)}: "
            f"{counted(len(faults), 'registro impossível', 'registros impossíveis')} ou por "
            "completar. Corrija ou rejeite cada um.",
            *(f"{self.name_record(row)}: {faults[row]}" for row in rows),
            *([f"E mais {rest}."] if rest else []),
        ]
        return ImpossibleRecordsError("\n".join(lines))

    def faults(self, evaluator: Evaluator) -> dict[int, str]:
        """By row: the first reason why it cannot be calculated with."""
        if self._faults is None:
            found = dict(reversed(list(self._gaps())))
            each = Pass(evaluator, self)
            for rule in self.declared.rules:
                rows = [row for row in self.live if row not in found] if found else self.live
                for name in _needed_columns(self.declared, rule.condition):
                    if has_blank(cells := self.column(name)):
                        rows = [row for row in rows if cells[row] is not None]
                holds = each.column(rule.condition, rows)
                if not all(holds):
                    found |= {row: rule.text for row, ok in zip(rows, holds, strict=True) if not ok}
            self._faults = found
        return self._faults

    def _gaps(self) -> Iterator[tuple[int, str]]:
        for name, column in self.declared.columns.items():
            cells = self.rows.columns[name]
            if not column.may_be_blank and has_blank(cells):
                text = f"falta “{lower_first(column.heading)}”."
                yield from ((row, text) for row in self.live if cells[row] is None)
        yield from self._in_the_future()
        for unit_id, rows in self.by_unit.items() if self.declared.unit_column else ():
            unit = self.case.units.get(unit_id)
            if not (unit and unit.belongs_to(self.declared.scope)):
                yield from ((row, f"“{unit_id}” não é uma das unidades.") for row in rows)

    def _in_the_future(self) -> Iterator[tuple[int, str]]:
        """A correction comes later, and may give a later time."""
        if not (self.source and "sent" in self.source):
            return
        sent = parse_moment(self.source["sent"])
        limit = sent + CLOCK_DRIFT
        for name, column in self.declared.columns.items():
            cells, given = self.rows.columns[name], self.base.columns[name]
            if column.is_past and max(filter(None, given), default=sent) > limit:
                text = f"“{lower_first(column.heading)}” é posterior ao envio, de {format_clock(sent)}."
                rows = (row for row in self.live if row < len(given) and cells[row] is given[row])
                yield from ((row, text) for row in rows if given[row] and given[row] > limit)

    def share_of(self, row: int) -> Hashable:
        """After a calculation. Two records with the same share have the same effect on it."""
        if self.is_entangled:
            return row
        parts = []
        for number, (rows, terms) in enumerate(self.selections.values()):
            if (place := _place(rows, row)) is not None:
                parts.append((number, *(term[place] for term in terms)))
        return tuple(parts)

    def without(self, left: set[int]) -> "Table":
        """As if these were rejected. It reuses all that they cannot have changed."""
        twin = object.__new__(Table)
        vars(twin).update(vars(self), selections={})
        vars(twin).pop("by_unit", None)
        twin.renew_budget()
        twin.live = _less(self.live, self.live, left)
        if self.is_entangled or self._faults is None:
            twin.computed, twin.repeats, twin._faults = {}, {}, None
            return twin
        twin._faults = {row: text for row, text in self._faults.items() if row not in left}
        twin.selections = {
            key: Selection(_less(rows, rows, left), [_less(term, rows, left) for term in terms])
            for key, (rows, terms) in list(self.selections.items())
        }
        return twin


def _place(rows: Sequence[int], row: int) -> int | None:
    place = bisect_left(rows, row)
    return place if place < len(rows) and rows[place] == row else None


def _less(cells: Sequence[Any], rows: Sequence[int], left: set[int]) -> list[Any]:
    if len(left) != 1:
        return [cell for cell, row in zip(cells, rows, strict=True) if row not in left]
    kept = list(cells)
    if (place := _place(rows, min(left))) is not None:
        del kept[place]
    return kept


def _needed_columns(declared: RecordList, rule: Node) -> set[str]:
    """A rule is not tried on a record that leaves these blank, unless it asks whether they are."""
    parts = [part for _, part in walk(rule)]
    asked = [p.arguments[0] for p in parts if isinstance(p, Call) and p.function == "INFORMADO"]
    named, tested = ({p.own for p in each if isinstance(p, Field)} for each in (parts, asked))
    return (named - tested) & declared.columns.keys()
