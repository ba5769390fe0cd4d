"""What became of each record in a calculation: its values, its result and its effect on the total."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from enum import StrEnum
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

from contracts.engine import values
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.records.columnar import Pass
from contracts.engine.records.table import Table
from contracts.engine.schema import REJECTED, Column
from contracts.engine.statement import calculate_lines
from contracts.engine.syntax import Call, Field, Name, Node, render, walk
from contracts.engine.values import Kind, Ref, Value
from portal.numbers import to_centavos

# Pricing a page's records may go through so many records in all.
MAX_REPRICED_RECORDS = 1_500_000


class Result(StrEnum):
    FAULTY = "impossivel"
    REJECTED = "rejeitado"
    OUTSIDE = "fora"
    FAILS = "descumprido"
    MEETS = "cumprido"
    COUNTS = "considerado"

    @property
    def label(self) -> str:
        return _LABELS[self]


_LABELS = {
    Result.FAULTY: "A corrigir",
    Result.REJECTED: "Rejeitado",
    Result.OUTSIDE: "Não conta",
    Result.FAILS: "Descumprido",
    Result.MEETS: "Cumprido",
    Result.COUNTS: "Considerado",
}


class RecordStep(NamedTuple):
    name: str
    label: str
    clause: str
    formula: str
    substituted: str
    value: str


def tables_in(evaluator: Evaluator) -> list[Table]:
    """Those that a calculation read, the latest period first."""
    found = [value for value in evaluator.known.values() if isinstance(value, Table)]
    return sorted(found, key=lambda table: table.month, reverse=True)


class Results:
    def __init__(self, evaluator: Evaluator, table: Table) -> None:
        self.evaluator, self.table, self.declared = evaluator.copy(), table, table.declared
        self.keys = table.rows.keys
        self._effects: dict[Hashable, int | None] = {}

    def _pass(self) -> Pass:
        self.table.renew_budget()
        return Pass(self.evaluator, self.table)

    @cached_property
    def faults(self) -> dict[int, str]:
        try:
            return self.table.faults(self.evaluator)
        except EngineError:
            return {}  # The calculation itself says what is wrong.

    @cached_property
    def sound(self) -> Sequence[int]:
        faults, live = self.faults, self.table.live
        return [row for row in live if row not in faults] if faults else live

    def cells(self, node: Node | None, rows: Sequence[int] | None = None) -> list[Any]:
        """For every row, or these. None where it has no value, as for a blank that it needs."""
        wanted = self.table.everyone if rows is None else rows
        if node is None:
            return [None] * len(wanted)
        if isinstance(node, Field) and node.own in self.declared.columns:
            return self._pass().optional(node, wanted)
        for tried in self._attempts(node, self.sound if rows is None else rows):
            try:
                found = self._pass().optional(node, tried)
            except EngineError:
                continue
            if len(tried) == len(wanted):
                return found
            by_row = dict(zip(tried, found, strict=True))
            return list(map(by_row.get, wanted))
        if 1 < len(wanted) <= 200:
            return [self.cells(node, [row])[0] for row in wanted]
        return [None] * len(wanted)

    def _attempts(self, node: Node, rows: Sequence[int]) -> Iterator[Sequence[int]]:
        yield rows
        if len(rows) > 200:
            behind = self.evaluator.mechanism.names_behind([node], self.evaluator.expressions)
            for name in self.declared.columns:
                if f"{self.table.ref.name}.{name}" in behind:
                    cells = self.table.column(name)
                    rows = [row for row in rows if cells[row] is not None]
            yield rows

    def field(self, name: str, rows: Sequence[int] | None = None) -> list[Any]:
        return self.cells(Field(f"{self.table.ref.name}.{name}"), rows)

    def where(self, condition: Node | None) -> list[int]:
        return list(compress(self.table.everyone, self.cells(condition)))

    @cached_property
    def dues(self) -> list[Any]:
        return self.cells(self.declared.due)

    @cached_property
    def results(self) -> list[Result]:
        by_marks = {True: Result.MEETS, False: Result.FAILS, None: Result.COUNTS}
        found = list(map(by_marks.__getitem__, self.cells(self.declared.complies)))
        for row, counts in enumerate(self.cells(self.declared.counts)):
            if counts is False:
                found[row] = Result.OUTSIDE
        for row in self.faults:
            found[row] = Result.FAULTY
        for row in compress(self.table.everyone, self.table.rows.columns[REJECTED]):
            found[row] = Result.REJECTED
        return found

    @cached_property
    def counts(self) -> Counter[Result]:
        return Counter(self.results)

    def having(self, result: Result) -> list[int]:
        return [row for row, found in enumerate(self.results) if found is result]

    def shown(self, name: str, value: Value | None) -> str:
        if value is None:
            return ""
        if name == self.declared.unit_column and value in self.table.case.units:
            return self.table.case.units[str(value)].label
        symbol = self.declared.fields.get(name) or self.declared.stored_columns[name]
        return values.show(symbol.kind, value, brief=True)

    def steps(self, row: int) -> list[RecordStep]:
        def put_in(node: Node) -> str | None:
            if not isinstance(node, Name) or (kind := self._kind(node)) is None:
                return None
            value = self.cells(node, [row])[0]
            text = values.show(kind, value) if value is not None else "em branco"
            return f'"{text}"' if isinstance(value, str) else text

        return [
            RecordStep(
                name,
                formula.label,
                formula.clause,
                render(formula.expression),
                render(formula.expression, put_in),
                self.shown(name, self.field(name, [row])[0]) or "não se aplica",
            )
            for name, formula in self.declared.formulas.items()
        ]

    def _kind(self, node: Name) -> Kind | None:
        mechanism = self.evaluator.mechanism
        symbol = mechanism.fields.get(node.name) or mechanism.symbols.get(node.name)
        return symbol.kind if symbol and symbol.kind is not Kind.TABLE else None

    @cached_property
    def listed_columns(self) -> dict[str, Column]:
        """Those that have a value in some record."""
        cells = self.table.rows.columns
        return {
            name: column
            for name, column in self.declared.columns.items()
            if any(cell is not None for cell in cells[name]) or not column.may_be_blank
        }

    def behind(self, ref: Ref) -> list[int]:
        """The records that this value's own formula took."""
        tree = self.evaluator.expressions.get(ref.name)
        calls = [node for _, node in walk(tree) if isinstance(node, Call)] if tree else []
        own = [
            set(c.arguments)
            for c in calls
            if c.arguments and render(c.arguments[0]) == self.table.ref.name
        ]
        unit = ref.unit if self.declared.unit_column else None
        return sorted(
            {
                row
                for (terms, conditions, unit_id), (rows, _) in list(self.table.selections.items())
                if unit_id == unit
                and any(
                    {*terms, *conditions} <= c and (terms or conditions or len(c) == 1) for c in own
                )
                for row in rows
            }
        )

    @cached_property
    def total(self) -> int | None:
        return self._total_with(self.table)

    def total_without(self, rows: Iterable[int]) -> int | None:
        left = set(rows)
        if self.total is None or not left:
            return self.total
        return self._total_with(self.table.without(left))

    def _total_with(self, table: Table) -> int | None:
        evaluator = Evaluator(self.table.case)
        evaluator.known[table.ref] = table
        table.renew_budget()
        try:
            lines, errors = calculate_lines(evaluator)
        except EngineError:
            return None
        return None if errors else sum(to_centavos(line.worth) for line in lines)

    def effects(self, rows: Sequence[int]) -> list[int | None]:
        """What each adds to the total, against its not being there. None if that is unknown."""
        if self.total is None:
            return [None] * len(rows)
        weight = len(self.keys) * (5 if self.table.is_entangled else 1)
        turns = max(1, MAX_REPRICED_RECORDS // (weight + 300 * len(self.table.case.units) + 1))
        shares = [self.table.share_of(row) for row in rows]
        for row, share in zip(rows, shares, strict=True):
            if share not in self._effects and (turns := turns - 1) >= 0:
                without = self.total_without([row])
                self._effects[share] = None if without is None else self.total - without
        return list(map(self._effects.get, shares))
