"""The language's functions. Each receives its arguments unevaluated and asks for what it needs."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from fractions import Fraction
from math import ceil

from contracts.engine import timefunctions  # noqa: F401 (it registers its own)
from contracts.engine.budget import BITS_PER_STEP, bits_of, steps_for
from contracts.engine.calls import FUNCTIONS as FUNCTIONS
from contracts.engine.calls import MAX_MONTHS as MAX_MONTHS
from contracts.engine.calls import Arguments as Arguments
from contracts.engine.calls import Context as Context
from contracts.engine.calls import First as First
from contracts.engine.calls import Function as Function
from contracts.engine.calls import Implementation as Implementation
from contracts.engine.calls import Machine as Machine
from contracts.engine.calls import Selection as Selection
from contracts.engine.calls import T as T
from contracts.engine.calls import function as function
from contracts.engine.calls import name_of
from contracts.engine.calls import whole_number as whole_number
from contracts.engine.errors import FormulaError
from contracts.engine.syntax import Node
from contracts.engine.tables import Lookup
from contracts.engine.values import Kind, Value, show
from portal import dates
from portal.numbers import Rounding, round_to

MAX_PLACES = 20
# Past this many, terms with one denominator are first added as whole numbers.
MANY_TERMS = 1000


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


@function("PROCURAR", 2, 3, "table")
def _look_up(machine: Machine, args: Arguments, context: Context) -> Value:
    name = name_of(args[0])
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
    for unit in machine.terms_in(name_of(group), context, term):
        inner = Context(unit, context.month, context.span)
        if all(machine.expect(bool, condition, inner) for condition in conditions):
            yield inner


def _is_list(machine: Machine, node: Node) -> bool:
    return name_of(node) in machine.mechanism.declaration.lists


def _over_units(machine: Machine, args: Arguments, context: Context) -> list[Fraction]:
    if _is_list(machine, args[0]):
        return machine.select(name_of(args[0]), args[1:2], args[2:], context).terms[0]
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
        return Fraction(len(machine.select(name_of(args[0]), (), args[1:], context).rows))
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
