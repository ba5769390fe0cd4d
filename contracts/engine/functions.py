"""The language's functions. Each receives its arguments unevaluated and asks for what it needs."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from math import ceil
from typing import Any, Literal, NamedTuple, Protocol, TypeVar

from contracts.engine.budget import BITS_PER_STEP, Budget, bits_of, steps_for
from contracts.engine.clocks import DAY, Clock, joined, midnight
from contracts.engine.errors import FormulaError
from contracts.engine.mechanism import Mechanism, Unit
from contracts.engine.syntax import Name, Node
from contracts.engine.tables import Lookup
from contracts.engine.timing import FIXED_ARGUMENTS, as_hours, as_length, timed
from contracts.engine.values import Kind, Value, show
from portal import dates
from portal.numbers import Rounding, round_to

MAX_MONTHS = 600
MAX_PLACES = 20
# Past this many, terms with one denominator are first added as whole numbers.
MANY_TERMS = 1000

T = TypeVar("T")
Arguments = tuple[Node, ...]


class Context(NamedTuple):
    """Where a formula is being read: for which unit, and over which months."""

    unit: Unit | None
    month: date
    span: int


class Selection(NamedTuple):
    """The records that a call takes, and a column for each of its terms."""

    rows: Sequence[int]
    terms: list[list[Any]]


class Machine(Protocol):
    mechanism: Mechanism
    rounding: Rounding
    budget: Budget

    def evaluate(self, node: Node, context: Context) -> Value: ...
    def expect(self, wanted: type[T], node: Node, context: Context) -> T: ...
    def optional(self, node: Node, context: Context) -> Value | None: ...
    def terms_in(self, scope: str, context: Context, term: Node | None) -> list[Unit]: ...
    def spend(self, terms: int) -> None: ...
    def operate(self, left: Value, sign: str, right: Value) -> Value: ...
    def clock(self, name: str, context: Context) -> Clock: ...
    def select(
        self, name: str, terms: Arguments, conditions: Arguments, context: Context
    ) -> Selection: ...


Implementation = Callable[[Machine, Arguments, Context], Value]
# What is special about the first argument, which the checker must know.
# A "group" may also be a list of records, and a "record" call stands only in a record's formula.
First = Literal["value", "group", "table", "monthly", "shifted", "clock", "list", "record"]


@dataclass(frozen=True)
class Function:
    apply: Implementation
    least: int
    most: int | None
    first: First


FUNCTIONS: dict[str, Function] = {}


def function(
    names: str, least: int, most: int | None, first: First = "value"
) -> Callable[[Implementation], Implementation]:
    def register(apply: Implementation) -> Implementation:
        FUNCTIONS.update(dict.fromkeys(names.split(), Function(apply, least, most, first)))
        return apply

    return register


def whole_number(value: Fraction, least: int, most: int, what: str) -> int:
    if value.denominator != 1 or not least <= value <= most:
        raise FormulaError(f"{what} deve ser um inteiro de {least} a {most}.")
    return int(value)


@function("SE", 3, 3)
def _if(machine: Machine, args: Arguments, context: Context) -> Value:
    return machine.evaluate(args[1 if machine.expect(bool, args[0], context) else 2], context)


@function("E", 1, None)
def _and(machine: Machine, args: Arguments, context: Context) -> Value:
    return all(machine.expect(bool, arg, context) for arg in args)


@function("OU", 1, None)
def _or(machine: Machine, args: Arguments, context: Context) -> Value:
    return any(machine.expect(bool, arg, context) for arg in args)


@function("NAO", 1, 1)
def _not(machine: Machine, args: Arguments, context: Context) -> Value:
    return not machine.expect(bool, args[0], context)


@function("ERRO", 1, 1)
def _error(machine: Machine, args: Arguments, context: Context) -> Value:
    raise FormulaError(machine.expect(str, args[0], context))


@function("INFORMADO", 1, 1)
def _given(machine: Machine, args: Arguments, context: Context) -> Value:
    return machine.optional(args[0], context) is not None


@function("OCORREU", 2, 2)
def _happened(machine: Machine, args: Arguments, context: Context) -> Value:
    if machine.optional(args[0], context) is None:
        return False
    return machine.expect(date, args[0], context) <= machine.expect(date, args[1], context)


def _extreme(machine: Machine, args: Arguments, context: Context, sign: str) -> Value:
    best = machine.evaluate(args[0], context)
    if not isinstance(best, date | Fraction):
        machine.expect(Fraction, args[0], context)
    for arg in args[1:]:
        other = machine.expect(type(best), arg, context)
        best = other if machine.operate(other, sign, best) else best
    return best


@function("MINIMO MIN", 1, None)
def _minimum(machine: Machine, args: Arguments, context: Context) -> Value:
    return _extreme(machine, args, context, "<")


@function("MAXIMO MAX", 1, None)
def _maximum(machine: Machine, args: Arguments, context: Context) -> Value:
    return _extreme(machine, args, context, ">")


@function("ABS", 1, 1)
def _absolute(machine: Machine, args: Arguments, context: Context) -> Value:
    return abs(machine.expect(Fraction, args[0], context))


@function("RAIZ", 1, 1)
def _root(machine: Machine, args: Arguments, context: Context) -> Value:
    return machine.operate(machine.expect(Fraction, args[0], context), "^", Fraction(1, 2))


def _weighed(machine: Machine, value: Fraction) -> Fraction:
    machine.budget.spend(steps_for(bits_of(value)))
    return value


def _rounded(machine: Machine, args: Arguments, context: Context, mode: Rounding) -> Fraction:
    value, places = (_weighed(machine, machine.expect(Fraction, arg, context)) for arg in args)
    return round_to(value, whole_number(places, -MAX_PLACES, MAX_PLACES, "O número de casas"), mode)


@function("ARRED", 2, 2)
def _round(machine: Machine, args: Arguments, context: Context) -> Value:
    return _rounded(machine, args, context, Rounding.HALF_UP)


@function("TRUNCAR", 2, 2)
def _truncate(machine: Machine, args: Arguments, context: Context) -> Value:
    return _rounded(machine, args, context, Rounding.TRUNCATE)


@function("CENTAVOS", 1, 1)
def _centavos(machine: Machine, args: Arguments, context: Context) -> Value:
    return round_to(
        _weighed(machine, machine.expect(Fraction, args[0], context)), 2, machine.rounding
    )


def _name(node: Node) -> str:
    assert isinstance(node, Name), "the checker lets only a name stand here"
    return node.name


@function("PROCURAR", 2, 3, "table")
def _look_up(machine: Machine, args: Arguments, context: Context) -> Value:
    name = _name(args[0])
    table = machine.mechanism.lookups.get(name) or machine.expect(Lookup, args[0], context)
    heading = machine.expect(str, args[2], context) if args[2:] else None
    try:
        table = table.column(heading)
    except ValueError as error:
        raise FormulaError(f"A tabela {name} {error}") from None
    wanted = machine.evaluate(args[1], context)
    if isinstance(wanted, Fraction):
        machine.budget.spend((1 + len(table.bands)) * (1 + bits_of(wanted) // BITS_PER_STEP))
    found = table.find(wanted) if isinstance(wanted, Fraction | str) else None
    if found is None:
        raise FormulaError(f"A tabela {name} não tem linha para {show(Kind.NUMBER, wanted)}.")
    return found


def _each_unit(
    machine: Machine, group: Node, conditions: Arguments, context: Context, term: Node | None = None
) -> Iterator[Context]:
    for unit in machine.terms_in(_name(group), context, term):
        inner = Context(unit, context.month, context.span)
        if all(machine.expect(bool, condition, inner) for condition in conditions):
            yield inner


def _is_list(machine: Machine, node: Node) -> bool:
    return _name(node) in machine.mechanism.declaration.lists


def _over_units(machine: Machine, args: Arguments, context: Context) -> list[Fraction]:
    if _is_list(machine, args[0]):
        return machine.select(_name(args[0]), args[1:2], args[2:], context).terms[0]
    contexts = _each_unit(machine, args[0], args[2:], context, args[1])
    return [machine.expect(Fraction, args[1], inner) for inner in contexts]


def _over_months(machine: Machine, args: Arguments, context: Context) -> list[Fraction]:
    count = _month_count(machine, args[1], context) if args[1:] else context.span
    machine.spend(count)
    months = (dates.add_months(context.month, context.span - count + n) for n in range(count))
    return [machine.expect(Fraction, args[0], Context(context.unit, m, 1)) for m in months]


def _month_count(machine: Machine, node: Node, context: Context) -> int:
    return whole_number(machine.expect(Fraction, node, context), 0, MAX_MONTHS, "O número de meses")


def _total(machine: Machine, terms: list[Fraction]) -> Value:
    total: Value = Fraction(0)
    if len(terms) > MANY_TERMS:
        tops: Counter[int] = Counter()
        for top, bottom in map(Fraction.as_integer_ratio, terms):
            tops[bottom] += top
        terms = [Fraction(top, bottom) for bottom, top in tops.items()]
    for term in terms:
        total = machine.operate(total, "+", term)
    return total


def _mean(machine: Machine, terms: list[Fraction]) -> Value:
    if not terms:
        raise FormulaError("Não há valores para calcular a média.")
    return machine.operate(_total(machine, terms), "/", Fraction(len(terms)))


@function("SOMA", 2, 3, "group")
def _sum(machine: Machine, args: Arguments, context: Context) -> Value:
    return _total(machine, _over_units(machine, args, context))


@function("MEDIA", 2, 3, "group")
def _average(machine: Machine, args: Arguments, context: Context) -> Value:
    return _mean(machine, _over_units(machine, args, context))


@function("CONTAR", 1, 2, "group")
def _count(machine: Machine, args: Arguments, context: Context) -> Value:
    if _is_list(machine, args[0]):
        return Fraction(len(machine.select(_name(args[0]), (), args[1:], context).rows))
    return Fraction(len(list(_each_unit(machine, args[0], args[1:], context))))


@function("PERCENTIL", 3, 4, "group")
def _percentile(machine: Machine, args: Arguments, context: Context) -> Value:
    """As a spreadsheet's: between the two nearest values, in proportion."""
    share = machine.expect(Fraction, args[2], context)
    terms = _over_units(machine, (*args[:2], *args[3:]), context)
    if not 0 <= share <= 1:
        raise FormulaError("O percentil deve ficar entre 0% e 100%.")
    if not terms:
        raise FormulaError("Não há valores para calcular o percentil.")
    ordered = sorted(
        sorted(terms, key=float)
    )  # The first, quick, leaves the exact one little to do.
    place = share * (len(terms) - 1)
    low, high = ordered[int(place)], ordered[ceil(place)]
    return low + (high - low) * (place % 1)


def _ends(context: Context) -> tuple[datetime, datetime]:
    return midnight(context.month), midnight(dates.add_months(context.month, context.span))


def _stretches(
    machine: Machine, args: Arguments, context: Context
) -> Iterator[tuple[timedelta, timedelta]]:
    """From the period's start, and clipped to it. One with no end is still going on."""
    starts, ends = machine.select(_name(args[0]), args[1:3], args[3:], context).terms
    first, last = _ends(context)
    for start, end in zip(starts, ends, strict=True):
        if (since := max(start, first)) < (until := min(end or last, last)):
            yield since - first, until - first


@function("HORAS_NO_PERIODO", 3, 4, "list")
def _hours_covered(machine: Machine, args: Arguments, context: Context) -> Value:
    lengths = (end - start for start, end in joined(_stretches(machine, args, context)))
    return as_hours(sum(lengths, timedelta()))


@function("DIAS_AFETADOS", 3, 4, "list")
def _days_touched(machine: Machine, args: Arguments, context: Context) -> Value:
    stretches = joined(_stretches(machine, args, context))
    return Fraction(len({n for a, b in stretches for n in range(a // DAY, -(-b // DAY))}))


@function("REPETICOES", 3, 5, "record")
def _repeats(machine: Machine, args: Arguments, context: Context) -> Value:
    raise FormulaError("REPETICOES só vale na fórmula de um registro.")


def _timing(name: str, first: First) -> None:
    def apply(machine: Machine, args: Arguments, context: Context) -> Value:
        clock = Clock()
        if first == "clock":
            clock, args = machine.clock(_name(args[0]), context), args[1:]
        given = [machine.evaluate(arg, context) for arg in args[:FIXED_ARGUMENTS]]
        pauses = [machine.optional(arg, context) for arg in args[FIXED_ARGUMENTS:]]
        result: Value = timed(name, clock, [[value] for value in (*given, *pauses)])[0]
        return result

    function(name, FIXED_ARGUMENTS + (first == "clock"), None, first)(apply)


for _word in ("HORAS", "MAIS_HORAS"):
    _timing(_word, "value")
    _timing(f"{_word}_UTEIS", "clock")


@function("INICIO_DO_PERIODO", 0, 0)
def _period_start(machine: Machine, args: Arguments, context: Context) -> Value:
    return _ends(context)[0]


@function("FIM_DO_PERIODO", 0, 0)
def _period_end(machine: Machine, args: Arguments, context: Context) -> Value:
    return _ends(context)[1]


@function("NO_PERIODO", 1, 1)
def _in_period(machine: Machine, args: Arguments, context: Context) -> Value:
    first, last = _ends(context)
    return first <= machine.expect(datetime, args[0], context) < last


@function("DATA_DE", 1, 1)
def _day_of(machine: Machine, args: Arguments, context: Context) -> Value:
    return machine.expect(datetime, args[0], context).date()


@function("MOMENTO", 2, 2)
def _moment(machine: Machine, args: Arguments, context: Context) -> Value:
    hours = as_length(machine.expect(Fraction, args[1], context))
    return midnight(machine.expect(date, args[0], context)) + hours


@function("TETO", 1, 1)
def _ceiling(machine: Machine, args: Arguments, context: Context) -> Value:
    return Fraction(ceil(_weighed(machine, machine.expect(Fraction, args[0], context))))


@function("SOMA_MESES", 1, 2, "monthly")
def _sum_months(machine: Machine, args: Arguments, context: Context) -> Value:
    return _total(machine, _over_months(machine, args, context))


@function("MEDIA_MESES", 1, 2, "monthly")
def _average_months(machine: Machine, args: Arguments, context: Context) -> Value:
    return _mean(machine, _over_months(machine, args, context))


def _picking(name: str, pick: Callable[[list[Fraction]], Fraction]) -> None:
    def among(gather: Callable[[Machine, Arguments, Context], list[Fraction]]) -> Implementation:
        def apply(machine: Machine, args: Arguments, context: Context) -> Value:
            if not (terms := gather(machine, args, context)):
                raise FormulaError(f"Não há valores para escolher o {name.lower()}.")
            return pick([_weighed(machine, term) for term in terms])

        return apply

    function(name, 2, 3, "group")(among(_over_units))
    function(f"{name}_MESES", 1, 2, "monthly")(among(_over_months))


_picking("MENOR", min)
_picking("MAIOR", max)


def _shifted(machine: Machine, args: Arguments, context: Context, direction: int) -> Value:
    month = dates.add_months(context.month, direction * _month_count(machine, args[1], context))
    return machine.evaluate(args[0], context._replace(month=month))


@function("ANTERIOR", 2, 2, "shifted")
def _earlier(machine: Machine, args: Arguments, context: Context) -> Value:
    return _shifted(machine, args, context, -1)


@function("POSTERIOR", 2, 2, "shifted")
def _later(machine: Machine, args: Arguments, context: Context) -> Value:
    return _shifted(machine, args, context, 1)


@function("PRIMEIRO_DIA", 0, 0)
def _first_day(machine: Machine, args: Arguments, context: Context) -> Value:
    return context.month


@function("ULTIMO_DIA", 0, 0)
def _last_day(machine: Machine, args: Arguments, context: Context) -> Value:
    return dates.last_day(context.month, context.span)


@function("DIAS_NO_PERIODO", 0, 2)
def _days_in_period(machine: Machine, args: Arguments, context: Context) -> Value:
    bounds = [machine.expect(date, arg, context) for arg in args]
    start = max([context.month, *bounds[:1]])
    end = min([dates.last_day(context.month, context.span), *bounds[1:]])
    return Fraction(max(0, (end - start).days + 1))


@function("MESES", 2, 2)
def _months(machine: Machine, args: Arguments, context: Context) -> Value:
    start, end = (machine.expect(date, arg, context) for arg in args)
    return Fraction(dates.months_between(start, end))


@function("DATAM", 2, 2)
def _months_later(machine: Machine, args: Arguments, context: Context) -> Value:
    count = machine.expect(Fraction, args[1], context)
    months = whole_number(count, -MAX_MONTHS, MAX_MONTHS, "O número de meses")
    return dates.same_day_later(machine.expect(date, args[0], context), months)


def _date_part(name: str, part: str) -> None:
    def apply(machine: Machine, args: Arguments, context: Context) -> Value:
        return Fraction(getattr(machine.expect(date, args[0], context), part))

    function(name, 1, 1)(apply)


for _word, _part in (("DIA", "day"), ("MES", "month"), ("ANO", "year")):
    _date_part(_word, _part)


@function("CONTAR_RECENTES", 2, 2)
def _count_recent(machine: Machine, args: Arguments, context: Context) -> Value:
    window = _month_count(machine, args[1], context)
    months = machine.expect(tuple, args[0], context)
    machine.budget.spend(len(months))
    return Fraction(sum(0 <= dates.months_between(m, context.month) < window for m in months))
