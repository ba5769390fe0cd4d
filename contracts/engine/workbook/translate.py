"""Translates the syntax tree into spreadsheet formulas, untaken branches included."""

from collections.abc import Callable, Hashable
from datetime import date
from fractions import Fraction

from contracts.engine.errors import EngineError, FormulaError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import FUNCTIONS, MAX_MONTHS, Context, whole_number
from contracts.engine.mechanism import span_of
from contracts.engine.schema import GROUP, Formula, Input, Parameter
from contracts.engine.syntax import Binary, Brackets, Call, Literal, Name, Negation, Node, render
from contracts.engine.tables import Lookup
from contracts.engine.typecheck import kind_of
from contracts.engine.values import Kind, Ref, Value
from contracts.engine.workbook.cells import (
    NOT_NEEDED,
    Cell,
    Column,
    Heading,
    ListColumn,
    Place,
    Plan,
)
from contracts.engine.workbook.limits import (
    MAX_PARTS,
    MAX_TEXT_LENGTH,
    is_too_large,
    regrouped,
    slices,
)
from contracts.engine.workbook.parameters import parameter_place
from contracts.engine.workbook.rounding import rounded
from portal import dates
from portal.numbers import Rounding, decimal_text
from portal.text import printable

NO_VALUE = "NA()"
# Of a named calendar: as far as DIA_UTIL can go.
YEARS_AHEAD = 16
_RENAMED = {
    "MINIMO": "MIN", "MAXIMO": "MAX", "NAO": "NOT", "DATAM": "EDATE", "RAIZ": "SQRT",
    "DIA": "DAY", "MES": "MONTH", "ANO": "YEAR",
}  # fmt: skip
AGGREGATES = {"SOMA": "SUM", "CONTAR": "SUM", "MEDIA": "AVERAGE", "MENOR": "MIN", "MAIOR": "MAX"}


def date_text(day: date) -> str:
    return f"DATE({day.year},{day.month},{day.day})"


def aggregated(function: str, cells: str) -> str:
    """Of no numbers, a spreadsheet's MIN and MAX would give zero."""
    text = f"{AGGREGATES[function]}({cells})"
    return f"IF(COUNT({cells})=0,{NO_VALUE},{text})" if function in ("MENOR", "MAIOR") else text


def quoted(text: str) -> str:
    plain = printable(text)
    parts = [plain[n : n + MAX_TEXT_LENGTH] for n in range(0, len(plain) or 1, MAX_TEXT_LENGTH)]
    joined = "&".join('"' + part.replace('"', '""') + '"' for part in parts)
    return f"({joined})" if parts[1:] else joined


class Translator:
    def __init__(self, evaluator: Evaluator) -> None:
        self.evaluator = evaluator.copy()
        self.mechanism = evaluator.mechanism
        self.plan = Plan()
        self._balances = [ref for ref in evaluator.known if ref.name in self.mechanism.carried]
        months = (ref.month for ref in self._balances if ref.month)
        self._first_balance = min(months, default=evaluator.case.month)

    def place_balances(self) -> None:
        """Oldest first, so that each finds the one before it in place."""
        for ref in sorted(self._balances, key=lambda ref: ref.month or date.min):
            self.place(ref)

    def attempt(self, compute: Callable[[], Value | None]) -> Value | None:
        """None for a value on a branch that this case does not take, and could not."""
        try:
            return compute()
        except (EngineError, OverflowError):
            return None

    def place(self, ref: Ref) -> Place:
        symbol = self.mechanism.symbols[ref.name]
        if isinstance(symbol, Parameter):
            return parameter_place(self.plan, self.evaluator, ref, symbol)
        place = Place((ref.name, ref.month), ref.unit)
        if self.plan.cell(place) is None:
            # A branch that is never taken would follow a balance back for ever.
            is_cut = ref.name in self.mechanism.carried and (
                (ref.month or date.max) < self._first_balance
            )
            cell, text = (
                Cell(None if is_cut else self.attempt(lambda: self.evaluator.find(ref))),
                "",
            )
            if isinstance(symbol, Formula) and not is_cut:
                text = render(self.evaluator.expressions[ref.name])
                if ref not in self.evaluator.case.overrides:
                    cell.formula = self._formula(ref, symbol, cell.value)
            period = dates.format_period(ref.month, span_of(symbol)) if ref.month else ""
            self.plan.put(
                place,
                Heading(symbol.label, symbol.kind, ref.name, period, symbol.clause, text),
                cell,
            )
        return place

    def _formula(self, ref: Ref, symbol: Formula, value: Value | None) -> str:
        context = self.evaluator.context(ref)
        otherwise = "0" if symbol.kind.is_numeric else "FALSE"
        if not self.evaluator.has_unit(ref):
            return otherwise
        text = self.translate(self.evaluator.expressions[ref.name], context)
        if ref.name in self.mechanism.line_symbols:
            text = rounded(text, self.evaluator.rounding, value)
        if symbol.guard:
            text = f"IF({self.translate(symbol.guard, context)},{text},{otherwise})"
        return text

    def translate(self, node: Node, context: Context) -> str:
        text = self._whole(node, context)
        if not is_too_large(text):
            return text
        return self._apart(node, node, context, Cell(self._value(node, context), text))

    def _apart(self, key: Hashable, node: Node, context: Context, cell: Cell) -> str:
        """Gives a part of a formula a cell of its own. If it fails there, only its use is an error."""
        unit = context.unit.id if context.unit else None
        place = Place((key, context.month, context.span, unit is None), unit)
        kind = kind_of(self.mechanism, node) or Kind.NUMBER
        period = dates.format_period(context.month, context.span)
        self.plan.put(
            place, Heading("Parte de uma fórmula", kind, "", period, "", render(node)), cell
        )
        address = self.plan.mention(place)
        return (
            f'IF({address}="{NOT_NEEDED}",{NO_VALUE},{address})' if cell.value is None else address
        )

    def _whole(self, node: Node, context: Context) -> str:
        match node:
            case Literal(bool() as value):
                return "TRUE" if value else "FALSE"
            case Literal(str() as value):
                return quoted(value)
            case Literal(Fraction() as value, text):
                return (
                    f"{decimal_text(value * 100, 0, 40)}%"
                    if "%" in text
                    else decimal_text(value, 0, 40)
                )
            case Name():
                return self._name(node, context)
            case Brackets(inner):
                return f"({self.translate(inner, context)})"
            case Negation(operand):
                return f"(-{self.translate(operand, context)})"
            case Binary():
                return self._binary(node, context)
        assert isinstance(node, Call)
        return self._call(node, context)

    def _place_of(self, node: Node, context: Context) -> Place | None:
        try:
            return (
                self.place(self.evaluator.ref(node.name, context))
                if isinstance(node, Name)
                else None
            )
        except FormulaError:
            return None  # The symbol is another group's.

    def _name(self, node: Name, context: Context) -> str:
        if node.name == GROUP and context.unit:
            return quoted(context.unit.group)
        place = self._place_of(node, context)
        cell = self.plan.cell(place) if place else None
        if place is None or cell is None:
            return NO_VALUE
        address = self.plan.mention(place)
        if cell.formula:
            return address
        if self.mechanism.symbols[node.name].kind is Kind.YES_NO:
            return f'({address}="sim")'
        # A spreadsheet would read a blank as zero.
        return f"IF(ISBLANK({address}),{NO_VALUE},{address})" if cell.value is None else address

    def _is_input(self, node: Node) -> bool:
        return isinstance(node, Name) and isinstance(self.mechanism.symbols.get(node.name), Input)

    def _binary(self, node: Binary, context: Context) -> str:
        left, right = self.translate(node.left, context), self.translate(node.right, context)
        kind = kind_of(self.mechanism, node.left)
        is_exact = all(
            isinstance(side, Literal) or self._is_input(side) for side in (node.left, node.right)
        )
        if node.operator[0] in "<=>" and kind and kind.is_numeric and not is_exact:
            # Binary noise must not move a value across a limit.
            return f"ROUND({left}-({right}),{6 if kind is Kind.MONEY else 11}){node.operator}0"
        return f"{left}{node.operator}{right}"

    def _call(self, call: Call, context: Context) -> str:
        name, nodes = call.function, regrouped(call)
        first = FUNCTIONS[name].first
        if first == "group":
            return self._over_units(call, context)
        if first in ("monthly", "shifted"):
            return self._over_months(call, context)
        if first == "table" or name == "CONTAR_RECENTES":
            return self._look_up(call, context)
        if name in ("INFORMADO", "OCORREU"):
            return self._if_given(call, context)
        args = [self.translate(node, context) for node in nodes]
        start, end = (
            date_text(context.month),
            date_text(dates.last_day(context.month, context.span)),
        )
        match name:
            case "SE":
                return f"IF({','.join(args)})"
            case "E" | "OU":
                # AND and OR would read every argument, even one that the engine never reaches.
                text = args.pop()
                for earlier in reversed(args):
                    text = (
                        f"IF({earlier},{text},FALSE)"
                        if name == "E"
                        else f"IF({earlier},TRUE,{text})"
                    )
                return f"({text})"
            case "ERRO":
                return NO_VALUE
            case "ARRED" | "TRUNCAR" | "CENTAVOS":
                mode = {"ARRED": Rounding.HALF_UP, "TRUNCAR": Rounding.TRUNCATE}.get(
                    name, self.evaluator.rounding
                )
                size = self.attempt(lambda: self.evaluator.evaluate(nodes[0], context))
                return rounded(args[0], mode, size, *args[1:])
            case "PRIMEIRO_DIA":
                return start
            case "ULTIMO_DIA":
                return end
            case "DIAS_NO_PERIODO":
                return f"MAX(0,MIN({','.join([end, *args[1:]])})-MAX({','.join([start, *args[:1]])})+1)"
            case "DIAS_UTEIS":
                since, until = (*args, *[start, end][len(args) :])
                return f"MAX(0,NETWORKDAYS({since},{until},{self._closed_days()}))"
            case "DIA_UTIL":
                return f"WORKDAY({args[0]},{args[1]},{self._closed_days()})"
            case "MESES":
                return f"((YEAR({args[1]})-YEAR({args[0]}))*12+MONTH({args[1]})-MONTH({args[0]}))"
        return f"{_RENAMED.get(name, name)}({','.join(args)})"

    def _closed_days(self) -> str:
        case = self.evaluator.case
        years = range(case.month.year - MAX_MONTHS // 12, case.month.year + YEARS_AHEAD)
        days = case.closed_days(years) if case.calendar else ()
        return self.plan.mention(ListColumn(("Dias sem expediente", tuple(sorted(days))), 0))

    def _if_given(self, call: Call, context: Context) -> str:
        subject = call.arguments[0]
        place = self._place_of(subject, context) if self._is_input(subject) else None
        value = self.plan.mention(place) if place else self.translate(subject, context)
        test = (
            f"{value}<={self.translate(call.arguments[1], context)}"
            if call.arguments[1:]
            else "TRUE"
        )
        return f"IF(ISBLANK({value}),FALSE,{test})" if place else f"({test})"

    def _over_units(self, call: Call, context: Context) -> str:
        group = call.arguments[0]
        assert isinstance(group, Name)
        counts = call.function == "CONTAR"
        term = Literal(Fraction(1), "1") if counts else call.arguments[1]
        conditions = call.arguments[1 if counts else 2 :]
        key = (call, context.month, context.span)
        period = dates.format_period(context.month, context.span)
        kind = kind_of(self.mechanism, term) or Kind.NUMBER
        heading = Heading(f"Termo de {call.function}", kind, period=period, text=render(call))
        units = self.evaluator.terms_in(group.name, context, term)
        for unit in units if key not in self.plan.steps else ():
            inner = Context(unit, context.month, context.span)
            text = self.translate(term, inner)
            if conditions:
                text = f'IF({self.translate(conditions[0], inner)},{text},"")'
            chosen = Call("SE", (conditions[0], term, Literal("", '""'))) if conditions else term
            self.plan.put(
                Place(key, unit.id), heading, Cell(self._value(chosen, inner), f"({text})")
            )
        if not units:
            return "0" if AGGREGATES[call.function] == "SUM" else NO_VALUE
        column = self.plan.mention(Column(key))
        # A term that could not be computed is text, which SUM alone would skip.
        return (
            f'IF(COUNTIF({column},"{NOT_NEEDED}")>0,{NO_VALUE},{aggregated(call.function, column)})'
        )

    def _value(self, node: Node, context: Context) -> Value | None:
        return self.attempt(lambda: self.evaluator.evaluate(node, context))

    def _over_months(self, call: Call, context: Context) -> str:
        """The number of months fixes the workbook's shape, so it is taken as it is in this case."""
        given = (
            self._value(call.arguments[1], context)
            if call.arguments[1:]
            else Fraction(context.span)
        )
        if (
            not isinstance(given, Fraction)
            or given.denominator != 1
            or not 0 <= given <= MAX_MONTHS
        ):
            return NO_VALUE
        count, term = whole_number(given, 0, MAX_MONTHS, "O número de meses"), call.arguments[0]
        if call.function in ("ANTERIOR", "POSTERIOR"):
            month = dates.add_months(
                context.month, -count if call.function == "ANTERIOR" else count
            )
            return f"({self.translate(term, context._replace(month=month))})"
        self.evaluator.spend(count)
        months = [dates.add_months(context.month, context.span - count + n) for n in range(count)]
        if call.function in ("MENOR_MESES", "MAIOR_MESES"):
            return self._picked(call, context, months) if months else NO_VALUE
        total = self._summed(term, context, months)
        return f"(({total})/{count})" if call.function == "MEDIA_MESES" else f"({total})"

    def _picked(self, call: Call, context: Context, months: list[date]) -> str:
        term, each = call.arguments[0], [Context(context.unit, month, 1) for month in months]
        if len(months) <= MAX_PARTS:
            parts = [self.translate(term, inner) for inner in each]
        else:
            parts = [self._picked(call, context, months[part]) for part in slices(len(months))]
        text = f"{AGGREGATES[call.function.removesuffix('_MESES')]}({','.join(parts)})"
        if not is_too_large(text):
            return text
        whole = Call(call.function, (term, Literal(Fraction(len(months)), str(len(months)))))
        return self._apart(whole, whole, each[-1], Cell(self._value(whole, each[-1]), text))

    def _summed(self, term: Node, context: Context, months: list[date]) -> str:
        each = [Context(context.unit, month, 1) for month in months]
        if len(months) <= MAX_PARTS:
            text = "+".join(f"({self.translate(term, inner)})" for inner in each) or "0"
        else:
            text = "+".join(
                self._summed(term, context, months[part]) for part in slices(len(months))
            )
        if not is_too_large(text):
            return text
        value = self.attempt(
            lambda: sum(
                (self.evaluator.expect(Fraction, term, inner) for inner in each), Fraction(0)
            )
        )
        return self._apart((term, months[0], len(months)), term, context, Cell(value, text))

    def _look_up(self, call: Call, context: Context) -> str:
        name = render(call.arguments[0])
        table = self.mechanism.lookups.get(name) or self._value(call.arguments[0], context)
        wanted = self.translate(call.arguments[1], context)
        if not isinstance(table, Lookup | tuple):
            return NO_VALUE
        if isinstance(table, tuple) or not (table.columns or call.arguments[2:]):
            return self._in_table(call, context, name, table, wanted)
        if not call.arguments[2:]:
            return NO_VALUE
        chosen, text = call.arguments[2], NO_VALUE
        for count, (heading, column) in enumerate(table.columns.items(), start=1):
            found = self._in_table(call, context, f"{name}: {heading}", column, wanted)
            if isinstance(chosen, Literal):
                text = found if chosen.value == heading else text
                continue
            text = f"IF(EXACT({self.translate(chosen, context)},{quoted(heading)}),{found},{text})"
            if is_too_large(text):
                is_here = self._value(chosen, context) in list(table.columns)[:count]
                cell = Cell(self._value(call, context) if is_here else None, text)
                text = self._apart((call, heading), call, context, cell)
        return text

    def _in_table(
        self, call: Call, context: Context, name: str, table: Lookup | tuple[date, ...], wanted: str
    ) -> str:
        first, second, third = (self.plan.mention(ListColumn((name, table), n)) for n in range(3))
        if isinstance(table, tuple):
            month = date_text(context.month)
            return f"SUMPRODUCT(({first}>=EDATE({month},1-({wanted})))*({first}<={month}))"
        if kind_of(self.mechanism, call.arguments[1]) is not Kind.TEXT:
            wanted = f"ROUND({wanted},11)"
        if table.entries:
            return f"INDEX({second},MATCH({wanted},{first},0))"
        low = "<=" if table.includes_low else "<"
        high = "<=" if table.includes_both or not table.includes_low else "<"
        inside = f"({first}{low}{wanted})*({wanted}{high}{second})"
        return f"(SUMPRODUCT({inside}*{third})/SUMPRODUCT({inside}))"
