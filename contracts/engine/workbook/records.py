"""Adds lists and clocks to the translation: a sheet for each, with a formula in each record's row.

What has no plain spreadsheet form is written as Apura's value, and its heading says so.
"""

from collections.abc import Hashable
from datetime import datetime
from fractions import Fraction

from contracts.engine.clocks import WorkingTimeline, midnight
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import FUNCTIONS, Context
from contracts.engine.records.columnar import reads_record
from contracts.engine.records.results import Results, tables_in
from contracts.engine.records.table import Table
from contracts.engine.schema import CONTRACT, GROUP, REJECTED
from contracts.engine.syntax import Binary, Call, Field, Literal, Name, Node, render, walk
from contracts.engine.timing import SECOND, TIMINGS
from contracts.engine.typecheck import kind_of
from contracts.engine.values import Kind
from contracts.engine.workbook.cells import Cell, Heading, Place, RecordColumn, SheetColumn
from contracts.engine.workbook.translate import (
    AGGREGATES,
    NO_VALUE,
    Translator,
    aggregated,
    date_text,
    quoted,
)
from portal import dates

MAX_LIVE_RECORDS = 20_000
NOT_LIVE = "calculado pelo Apura, sem fórmula"
_NOT_BY_UNIT = ("PERCENTIL", "MENOR", "MAIOR")
_ONE, _YES = Literal(Fraction(1), "1"), Literal(True, "SIM")


class _NoFormulaError(Exception):
    pass


def _seconds(start: str, end: str) -> str:
    return f"ROUND(({end}-({start}))*86400,0)"


class RecordTranslator(Translator):
    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._results: dict[str, Results] = {}

    def _whole(self, node: Node, context: Context) -> str:
        if isinstance(node, Field):
            sheet = self._sheet(self.evaluator.table(node.name.partition(".")[0], context.month))
            return self._field(sheet, node.own)
        return super()._whole(node, context)

    def _apart(self, key: Hashable, node: Node, context: Context, cell: Cell) -> str:
        if reads_record(node):
            raise _NoFormulaError
        return super()._apart(key, node, context, cell)

    def _binary(self, node: Binary, context: Context) -> str:
        if kind_of(self.mechanism, node.left) is not Kind.MOMENT:
            return super()._binary(node, context)
        left, right = self.translate(node.left, context), self.translate(node.right, context)
        return f"{_seconds(right, left)}{node.operator}0"

    def _if_given(self, call: Call, context: Context) -> str:
        subject = call.arguments[0]
        if not isinstance(subject, Field):
            return super()._if_given(call, context)
        sheet = self._sheet(self.evaluator.table(subject.name.partition(".")[0], context.month))
        self._field(sheet, subject.own)
        cell = self.plan.mention(RecordColumn(sheet, subject.own))
        limits = [f"{cell}<={self.translate(limit, context)}" for limit in call.arguments[1:]]
        return f'IF({cell}="",FALSE,{"".join(limits) or "TRUE"})'

    def _call(self, call: Call, context: Context) -> str:
        name, first = call.function, FUNCTIONS[call.function].first
        if (
            first in ("group", "list")
            and render(call.arguments[0]) in self.mechanism.declaration.lists
        ):
            return self._over_records(call, context)
        has_pauses = name in TIMINGS and len(call.arguments) > FUNCTIONS[name].least
        if has_pauses or name in ("REPETICOES", "PERCENTIL"):
            return self._as_value(call, context)
        if first == "clock":
            return self._working(call, context)
        start = date_text(context.month)
        end = date_text(dates.add_months(context.month, context.span))
        forms = {
            "HORAS": f"({_seconds('{0}', '{1}')}/3600)",
            "MAIS_HORAS": "({0}+ROUND(({1})*3600,0)/86400)",
            "MOMENTO": "({0}+ROUND(({1})*3600,0)/86400)",
            "INICIO_DO_PERIODO": start,
            "FIM_DO_PERIODO": end,
            "NO_PERIODO": f"AND({_seconds(start, '{0}')}>=0,{_seconds(end, '{0}')}<0)",
            "DATA_DE": "INT(ROUND(({0})*86400,0)/86400)",
            "TETO": "(-INT(-ROUND({0},9)))",
        }
        if name not in forms:
            return super()._call(call, context)
        return forms[name].format(*(self.translate(node, context) for node in call.arguments))

    def _as_value(self, call: Call, context: Context) -> str:
        if reads_record(call) and FUNCTIONS[call.function].first not in ("group", "list"):
            raise _NoFormulaError
        if (value := self._value(call, context)) is None:
            return NO_VALUE
        unit = context.unit.id if context.unit else None
        place = Place((call, context.month, context.span, unit is None), unit)
        kind, period = (
            kind_of(self.mechanism, call),
            dates.format_period(context.month, context.span),
        )
        heading = Heading(
            f"{call.function}, {NOT_LIVE}", kind or Kind.NUMBER, "", period, "", render(call)
        )
        self.plan.put(place, heading, Cell(value))
        return self.plan.mention(place)

    def _working(self, call: Call, context: Context) -> str:
        """Looks the seconds run up in a sheet that has a row for each shift."""
        sheet = self._clock_sheet(render(call.arguments[0]), context)
        starts, lengths, before = (
            self.plan.mention(RecordColumn(sheet, n, True)) for n in range(3)
        )
        first, second = (self.translate(node, context) for node in call.arguments[1:])

        def run(moment: str) -> str:
            start, length, earlier = (
                f"LOOKUP({moment}+0.000001,{starts},{column})"
                for column in (starts, lengths, before)
            )
            return f"({earlier}+MIN({_seconds(start, moment)},{length}))"

        if call.function == "HORAS_UTEIS":
            return f"(({run(second)}-{run(first)})/3600)"
        target = f"({run(first)}+ROUND(({second})*3600,0))"
        start, earlier = (
            f"LOOKUP({target}+IF({second}=0,0.5,-0.5),{before},{column})"
            for column in (starts, before)
        )
        return f"({start}+({target}-{earlier})/86400)"

    def _clock_sheet(self, name: str, context: Context) -> str:
        sheet = f"{name[:20]} {context.month:%Y-%m}"
        if sheet not in self.plan.sheets:
            moments = [midnight(context.month), midnight(dates.add_months(context.month, 24))]
            for table in tables_in(self.evaluator):
                for cells in table.rows.columns.values():
                    if found := [cell for cell in cells if isinstance(cell, datetime)]:
                        moments += min(found), max(found)
            line = self.evaluator.clock(name, context).timeline(moments)
            assert isinstance(line, WorkingTimeline)
            lengths, before = (
                [Fraction(t // SECOND) for t in ts] for ts in (line.lengths, line.before)
            )
            self.plan.sheets[sheet] = {
                0: SheetColumn(Heading("Início do turno", Kind.MOMENT), line.starts),
                1: SheetColumn(Heading("Duração, em segundos", Kind.INTEGER), lengths),
                2: SheetColumn(Heading("Segundos úteis antes dele", Kind.INTEGER), before),
            }
        return sheet

    def _sheet(self, table: Table) -> str:
        for sheet, results in self._results.items():
            if results.table is table:
                return sheet
        sheet = f"{table.ref.name[:20]} {table.month:%Y-%m}"
        sheet += f" {len(self._results)}" * (sheet in self.plan.sheets)
        self._results[sheet] = Results(self.evaluator, table)
        self.plan.sheets[sheet] = {
            name: SheetColumn(
                Heading(c.heading, c.kind, name, "", c.clause), table.column(name), "", True
            )
            for name, c in table.declared.stored_columns.items()
        }
        return sheet

    def _field(self, sheet: str, name: str) -> str:
        results, cell = self._results[sheet], self.plan.mention(RecordColumn(sheet, name))
        if formula := results.declared.formulas.get(name):
            heading = Heading(formula.heading, formula.kind, name, "", formula.clause)
            return self._column(sheet, name, formula.expression, heading)
        column = results.declared.stored_columns[name]
        if column.kind is Kind.YES_NO:
            return f'({cell}="sim")'
        # A spreadsheet would read a blank as zero.
        return f'IF({cell}="",{NO_VALUE},{cell})' if column.optional else cell

    def _column(self, sheet: str, key: Hashable, tree: Node, heading: Heading) -> str:
        results = self._results[sheet]
        if key not in self.plan.sheets[sheet]:
            try:
                if any(map(self._is_of_a_unit, (node for _, node in walk(tree)))):
                    raise _NoFormulaError
                formula = self.translate(tree, results.table.context)
            except _NoFormulaError:
                formula, heading = "", heading._replace(label=f"{heading.label}, {NOT_LIVE}")
            column = SheetColumn(heading._replace(text=render(tree)), results.cells(tree), formula)
            self.plan.sheets[sheet][key] = column
        return self.plan.mention(RecordColumn(sheet, key))

    def _is_of_a_unit(self, node: Node) -> bool:
        name = node.name if isinstance(node, Name) else ""
        return name == GROUP or self.mechanism.shapes.get(name, (CONTRACT,))[0] != CONTRACT

    def _over_records(self, call: Call, context: Context) -> str:
        name, function = render(call.arguments[0]), call.function
        table = self.attempt(lambda: self.evaluator.table(name, context.month))
        if not isinstance(table, Table):
            return NO_VALUE
        unit = context.unit if table.declared.unit_column else None
        if not 0 < len(table.rows) <= MAX_LIVE_RECORDS:
            return self._as_value(call, context)
        sheet = self._sheet(table)
        if FUNCTIONS[function].first == "list" or (unit and function in _NOT_BY_UNIT):
            for node in (n for _, n in walk(call) if isinstance(n, Field)):
                self._field(sheet, node.own)
            return self._as_value(call, context)
        terms = self._terms(sheet, call)
        if function == "PERCENTIL":
            return f"PERCENTILE({terms},{self.translate(call.arguments[2], context)})"
        if not unit:
            return aggregated(function, terms)
        units = self.plan.mention(RecordColumn(sheet, table.declared.unit_column, True))
        return f"{AGGREGATES[function]}IF({units},{quoted(unit.id)},{terms})"

    def _terms(self, sheet: str, call: Call) -> str:
        """A column with each record's term, and a dash in those that the call does not take."""
        key, columns = render(call), self.plan.sheets[sheet]
        if key not in columns:
            counts, fixed = call.function == "CONTAR", FUNCTIONS[call.function].least
            term, condition = (
                _ONE if counts else call.arguments[1],
                (*call.arguments[fixed:], _YES)[0],
            )
            kind = kind_of(self.mechanism, term) or Kind.NUMBER
            chosen = Call("SE", (condition, term, Literal("—", '"—"')))
            self._column(sheet, key, chosen, Heading(f"Termo de {call.function}", kind))
            column = columns[key]
            column.heading = column.heading._replace(text=key)
            column.cells = ["—" if cell is None else cell for cell in column.cells]
            if column.formula:
                rejected = self.plan.mention(RecordColumn(sheet, REJECTED))
                column.formula = f'IF({rejected}="sim","—",{column.formula})'
        return self.plan.mention(RecordColumn(sheet, key, True))
