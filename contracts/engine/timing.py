"""The language's clocks, on columns of values. A single value is a column of one."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from fractions import Fraction
from typing import Any

from contracts.engine.clocks import Clock, Pauses
from contracts.engine.errors import FormulaError

MAX_HOURS = 1_000_000
SECOND = timedelta(seconds=1)
# Arguments after these come in pairs, a pause's start and end, and may be blank.
FIXED_ARGUMENTS = 2
Columns = Sequence[Sequence[Any]]


def as_hours(length: timedelta) -> Fraction:
    return Fraction(length // SECOND, 3600)


def as_length(hours: Fraction) -> timedelta:
    """To the nearest second."""
    if abs(hours) > MAX_HOURS:
        raise FormulaError("O número de horas é grande demais.")
    return timedelta(seconds=round(hours * 3600))


def _pauses(columns: Columns) -> Pauses:
    return list(zip(columns[FIXED_ARGUMENTS::2], columns[FIXED_ARGUMENTS + 1 :: 2], strict=True))


def _between(clock: Clock, columns: Columns) -> list[Any]:
    lengths = clock.between(columns[0], columns[1], _pauses(columns))
    hours = {length: as_hours(length) for length in set(lengths)}
    return list(map(hours.__getitem__, lengths))


def _later(clock: Clock, columns: Columns) -> list[Any]:
    # By identity: a column repeats a few objects, and hashing a fraction is slow.
    distinct = dict(zip(map(id, columns[1]), columns[1], strict=True))
    known = {key: as_length(hours) for key, hours in distinct.items()}
    lengths = list(map(known.__getitem__, map(id, columns[1])))
    return clock.later(columns[0], lengths, _pauses(columns))


TIMINGS: dict[str, Callable[[Clock, Columns], list[Any]]] = {
    "HORAS": _between,
    "HORAS_UTEIS": _between,
    "MAIS_HORAS": _later,
    "MAIS_HORAS_UTEIS": _later,
}


def timed(function: str, clock: Clock, columns: Columns) -> list[Any]:
    try:
        return TIMINGS[function](clock, columns)
    except ValueError as error:
        raise FormulaError(str(error)) from None
    except OverflowError:
        raise FormulaError("A data sai do calendário.") from None
