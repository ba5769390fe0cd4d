"""Evaluates a formula for many records at once.

Names, choices, comparisons and clocks are done here. Any other function is the evaluator's own,
called once for each distinct set of arguments, and so is every part that reads no record.
"""

import copy
import operator
from bisect import bisect_left, insort
from collections.abc import Callable, Sequence
from datetime import datetime
from fractions import Fraction
from functools import lru_cache
from itertools import compress, repeat
from typing import TYPE_CHECKING, Any

from contracts.engine.clocks import NEVER, Clock, midnight
from contracts.engine.errors import CalculationError, FormulaError
from contracts.engine.evaluator import COMPARISONS, Evaluator
from contracts.engine.functions import FUNCTIONS
from contracts.engine.syntax import (
    Binary,
    Brackets,
    Call,
    Field,
    Literal,
    Negation,
    Node,
    render,
    walk,
)
from contracts.engine.timing import FIXED_ARGUMENTS, TIMINGS, as_length, timed
from portal.dates import add_months
from portal.text import lower_first

if TYPE_CHECKING:
    from contracts.engine.records.table import Table

Column = list[Any]
Some = Sequence[int]


def has_blank(cells: Sequence[Any]) -> bool:
    """By identity: `in` would call each fraction's own comparison."""
    return any(map(operator.is_, cells, repeat(None)))


@lru_cache(maxsize=4096)
def reads_record(node: Node) -> bool:
    return any(isinstance(part, Field) for _, part in walk(node))


class Pass:
    def __init__(self, evaluator: Evaluator, table: "Table") -> None:
        self.table, self.declared = table, table.declared
        # It shares what the evaluator knows, and spends the list's own budget.
        self.machine = copy.copy(evaluator)
        self.machine.budget = table.budget

    def column(self, node: Node, rows: Some) -> Column:
        """`rows` are in order."""
        if not rows:
            return []
        self.table.budget.spend(len(rows))
        if not reads_record(node):
            return self._outside(node, rows, self.machine.evaluate)
        match node:
            case Field():
                return self._given(node, rows)
            case Brackets(inner):
                return self.column(inner, rows)
            case Negation(operand):
                return self._each(operator.neg, rows, self.column(operand, rows))
            case Binary():
                return self._binary(node, rows)
        assert isinstance(node, Call)
        return self._call(node, rows)

    def optional(self, node: Node, rows: Some) -> Column:
        """With None where an input is blank."""
        if isinstance(node, Field):
            return self.field(node.own, rows)
        if reads_record(node) or not rows:
            return self.column(node, rows)
        return self._outside(node, rows, self.machine.optional)

    def field(self, name: str, rows: Some) -> Column:
        table = self.table
        if name not in self.declared.formulas:
            cells = table.column(name)
        elif name not in table.computed and rows is table.everyone:
            cells = table.computed[name] = self.column(
                self.declared.formulas[name].expression, rows
            )
        else:
            cells = table.computed.get(name) or table.computed.setdefault(
                name, [None] * len(table.everyone)
            )
            missing = [row for row in rows if cells[row] is None]
            found = self.column(self.declared.formulas[name].expression, missing)
            for row, value in zip(missing, found, strict=True):
                cells[row] = value
        return cells if rows is table.everyone else list(map(cells.__getitem__, rows))

    def _given(self, node: Field, rows: Some) -> Column:
        cells = self.field(node.own, rows)
        if node.own in self.declared.columns and has_blank(cells):
            row = next(row for row, cell in zip(rows, cells, strict=True) if cell is None)
            label = lower_first(self.declared.columns[node.own].heading)
            raise self._fault(row, f"falta “{label}” ({node.own}), que uma fórmula usa.")
        return cells

    def _fault(self, row: int, cause: object) -> CalculationError:
        table = self.table
        return CalculationError(
            f"{table.case.describe(table.ref)}, {lower_first(table.name_record(row))}: {cause}"
        )

    def _outside(self, node: Node, rows: Some, evaluate: Callable[..., Any]) -> Column:
        table, mechanism = self.table, self.machine.mechanism
        if isinstance(node, Literal):
            return [node.value] * len(rows)
        if not table.is_entangled:
            behind = mechanism.names_behind([node], self.machine.expressions)
            table.is_entangled = not behind.isdisjoint(mechanism.declaration.lists)
        if not self.declared.unit_column:
            return self._each(lambda _: evaluate(node, table.context), rows[:1], [None]) * len(rows)
        units = table.case.units
        return self._each(
            lambda unit: evaluate(node, table.context._replace(unit=units[unit])),
            rows,
            self.field(self.declared.unit_column, rows),
        )

    def _each(self, compute: Callable[..., Any], rows: Some, *columns: Column) -> Column:
        """Once for each distinct set of objects, which a column mostly repeats."""
        ids = [map(id, column) for column in columns]
        keys = list(zip(*ids, strict=True) if ids[1:] else ids[0])
        known = {}
        for key, place in dict(zip(keys, range(len(keys)), strict=True)).items():
            try:
                known[key] = compute(*[column[place] for column in columns])
            except (FormulaError, OverflowError) as error:
                raise self._fault(rows[place], error) from None
        return list(map(known.__getitem__, keys))

    def _binary(self, node: Binary, rows: Some) -> Column:
        left, right, sign = (
            self.column(node.left, rows),
            self.column(node.right, rows),
            node.operator,
        )
        if sign in COMPARISONS and type(left[0]) is not Fraction:
            return list(map(COMPARISONS[sign], left, right))
        return self._each(lambda a, b: self.machine.operate(a, sign, b), rows, left, right)

    def _call(self, call: Call, rows: Some) -> Column:
        name, arguments = call.function, call.arguments
        match name:
            case "SE":
                return self._choose(*arguments, rows=rows)
            case "E" | "OU":
                return self._logic(arguments, rows, goes_on=name == "E")
            case "NAO":
                return list(map(operator.not_, self.column(arguments[0], rows)))
            case "INFORMADO":
                return [cell is not None for cell in self.optional(arguments[0], rows)]
            case "OCORREU":
                given = Call("INFORMADO", arguments[:1])
                happened = Binary(arguments[0], "<=", arguments[1])
                return self._logic((given, happened), rows, goes_on=True)
            case "NO_PERIODO":
                _, month, span = self.table.context
                first, last = midnight(month), midnight(add_months(month, span))
                return [first <= moment < last for moment in self.column(arguments[0], rows)]
            case "REPETICOES":
                return self._repeats(call, rows)
        if name in TIMINGS:
            return self._timed(call, rows)
        named = arguments[:1] if FUNCTIONS[name].first == "table" else ()
        apply, context = FUNCTIONS[name].apply, self.table.context
        return self._each(
            lambda *values: apply(
                self.machine, (*named, *(Literal(value, name) for value in values)), context
            ),
            rows,
            *(self.column(argument, rows) for argument in arguments[len(named) :]),
        )

    def _choose(self, condition: Node, yes: Node, no: Node, *, rows: Some) -> Column:
        flags = self.column(condition, rows)
        if all(flags) or not any(flags):
            return self.column(yes if flags[0] else no, rows)
        sides = (
            iter(self.column(no, list(compress(rows, map(operator.not_, flags))))),
            iter(self.column(yes, list(compress(rows, flags)))),
        )
        return list(map(next, map(sides.__getitem__, flags)))

    def _logic(self, arguments: Sequence[Node], rows: Some, *, goes_on: bool) -> Column:
        """A later argument is read only for the rows that the earlier ones left undecided."""
        undecided = rows
        for argument in arguments:
            flags = self.column(argument, undecided)
            if (not goes_on) in flags:
                undecided = list(
                    compress(undecided, flags if goes_on else map(operator.not_, flags))
                )
        found = list(map(set(undecided).__contains__, rows))
        return found if goes_on else list(map(operator.not_, found))

    def _timed(self, call: Call, rows: Some) -> Column:
        clock, arguments = Clock(), call.arguments
        if FUNCTIONS[call.function].first == "clock":
            clock = self.machine.clock(render(arguments[0]), self.table.context)
            arguments = arguments[1:]
        columns = [self.column(node, rows) for node in arguments[:FIXED_ARGUMENTS]]
        columns += [self.optional(node, rows) for node in arguments[FIXED_ARGUMENTS:]]
        try:
            return timed(call.function, clock, columns)
        except FormulaError:  # Again, one by one, to name the record.
            return self._each(
                lambda *cells: timed(call.function, clock, [[cell] for cell in cells])[0],
                rows,
                *columns,
            )

    def _repeats(self, call: Call, rows: Some) -> Column:
        table = self.table
        table.is_entangled = True
        if call not in table.repeats:
            table.repeats[call] = self._count_repeats(*call.arguments)
        return [table.repeats[call].get(row, Fraction(0)) for row in rows]

    def _count_repeats(
        self,
        same: Node,
        when: Node,
        days: Node,
        since: Node | None = None,
        condition: Node | None = None,
    ) -> dict[int, Fraction]:
        """Of two at one moment, the one whose key comes first is the earlier."""
        rows, keys = self.table.live, self.table.rows.keys
        subjects, moments = self.optional(same, rows), self.column(when, rows)
        windows = self._each(lambda n: as_length(n * 24), rows, self.column(days, rows))
        ends = self.optional(since, rows) if since else moments
        counts = self.column(condition, rows) if condition else [True] * len(rows)
        names = [keys[row] for row in rows]
        order = sorted(zip(moments, map(len, names), names, range(len(rows)), strict=True))
        earlier: dict[Any, list[datetime]] = {}
        found, number = {}, lru_cache(maxsize=None)(Fraction)
        for moment, _, _, n in order:
            if subjects[n] is not None:
                seen = earlier.setdefault(subjects[n], [])
                found[rows[n]] = number(len(seen) - bisect_left(seen, moment - windows[n]))
                if counts[n]:
                    insort(seen, ends[n] or NEVER)
        return found
