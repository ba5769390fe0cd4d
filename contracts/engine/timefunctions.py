"""The functions of hours and business days."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from fractions import Fraction

from contracts.engine.calls import (
    Arguments,
    Context,
    First,
    Machine,
    function,
    name_of,
    whole_number,
)
from contracts.engine.clocks import DAY, Clock, joined, midnight
from contracts.engine.errors import FormulaError
from contracts.engine.timing import FIXED_ARGUMENTS, as_hours, as_length, timed
from contracts.engine.values import Value
from portal import dates

MAX_BUSINESS_DAYS = 3650


def _ends(context: Context) -> tuple[datetime, datetime]:
    return midnight(context.month), midnight(dates.add_months(context.month, context.span))


def _stretches(
    machine: Machine, args: Arguments, context: Context
) -> Iterator[tuple[timedelta, timedelta]]:
    """From the period's start, and clipped to it. One with no end is still going on."""
    starts, ends = machine.select(name_of(args[0]), args[1:3], args[3:], context).terms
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
            clock, args = machine.clock(name_of(args[0]), context), args[1:]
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


@function("DIAS_UTEIS", 0, 2)
def _business_days(machine: Machine, args: Arguments, context: Context) -> Value:
    """Both ends count. A missing one is the period's."""
    ends = [context.month, dates.last_day(context.month, context.span)]
    ends[: len(args)] = (machine.expect(date, arg, context) for arg in args)
    start, end = ends
    machine.budget.spend(max(0, (end - start).days) // 10)
    calendar = machine.calendar(range(start.year, end.year + 1))
    return Fraction(calendar.days_counted(start - DAY, end, business=True))


@function("DIA_UTIL", 2, 2)
def _business_day(machine: Machine, args: Arguments, context: Context) -> Value:
    day, given = machine.expect(date, args[0], context), machine.expect(Fraction, args[1], context)
    count = whole_number(given, -MAX_BUSINESS_DAYS, MAX_BUSINESS_DAYS, "O número de dias úteis")
    machine.budget.spend(abs(count) // 5)
    reach = abs(count) // 200 + 1
    calendar = machine.calendar(range(day.year - reach, day.year + reach + 1))
    step = DAY if count > 0 else -DAY
    for _ in range(abs(count)):
        day += step
        while not calendar.is_business_day(day):
            day += step
    return day
