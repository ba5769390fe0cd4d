"""Clocks that run all day or only in working hours, on whole columns of local times."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from itertools import accumulate, pairwise

from portal.dates import LAST_YEAR

Shifts = tuple[tuple[timedelta, timedelta], ...]
Moments = Sequence[datetime]
# Each pause's starts and ends, a cell for each row. With no start there is no pause.
Pauses = Sequence[tuple[Sequence[datetime | None], Sequence[datetime | None]]]
Stretch = tuple[timedelta, timedelta]

ZERO, DAY = timedelta(), timedelta(days=1)
_ENDLESS = timedelta(days=10**6)


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


# Where a limit falls while its clock is paused with no end.
NEVER = midnight(date(LAST_YEAR, 12, 31))


def read_shifts(text: str) -> Shifts:
    """`08:00-12:00, 13:00-18:00`. Raises ValueError."""
    shifts = []
    for part in re.split(r"[,;]| e ", text):
        found = re.fullmatch(r"(\d\d?):([0-5]\d) *(?:-|–|às|a) *(\d\d?):([0-5]\d)", part.strip())
        if not found:
            raise ValueError(f"“{part.strip()}” não é um horário. Escreva como 08:00-18:00.")
        start, end = (timedelta(hours=int(found[n]), minutes=int(found[n + 1])) for n in (1, 3))
        shifts.append((start, end))
    edges = [edge for shift in shifts for edge in shift]
    if any(a >= b for a, b in shifts) or any(a > b for a, b in pairwise([*edges, DAY])):
        raise ValueError("Os horários devem vir em ordem, sem se sobrepor, de 00:00 a 24:00.")
    return tuple(shifts)


class Timeline:
    """Turns moments into the time run since an origin, and back. This one never stops."""

    def run(self, moments: Moments) -> list[timedelta]:
        return [moment - NEVER for moment in moments]

    def reached(self, run: timedelta, *, is_start: bool) -> datetime:
        return NEVER + run


class WorkingTimeline(Timeline):
    def __init__(self, week: Sequence[Shifts], closed: Container[date], years: range) -> None:
        first, last = date(years.start, 1, 1), date(years.stop, 1, 1)
        days = (first + n * DAY for n in range((last - first).days))
        shifts = [
            (midnight(day) + start, end - start)
            for day in days
            if day not in closed
            for start, end in week[day.weekday()]
        ]
        # The first, of no length, gives every moment a shift that began before it.
        self.starts = [midnight(first), *(start for start, _ in shifts)]
        self.lengths = [ZERO, *(length for _, length in shifts)]
        self.after = list(accumulate(self.lengths))
        self.before = [ZERO, *self.after[:-1]]

    def run(self, moments: Moments) -> list[timedelta]:
        starts, lengths, before = self.starts, self.lengths, self.before
        places = [bisect_right(starts, moment) - 1 for moment in moments]
        return [
            before[n] + min(moment - starts[n], lengths[n])
            for moment, n in zip(moments, places, strict=True)
        ]

    def reached(self, run: timedelta, *, is_start: bool) -> datetime:
        """A limit reached at closing time stays there; a clock that starts then starts next day."""
        n = (bisect_right if is_start else bisect_left)(self.after, run)
        return self.starts[n] + (run - self.before[n])


class Clock:
    """With no `week`, calendar hours."""

    def __init__(self, week: Sequence[Shifts] = (), closed: frozenset[date] = frozenset()) -> None:
        self.week, self.closed = tuple(week), closed

    def timeline(self, moments: Iterable[datetime], ahead: timedelta = ZERO) -> Timeline:
        """Covers these, and so much running time after the last. Raises ValueError."""
        if not self.week:
            return Timeline()
        known = list(moments)
        first, latest = min(known).year, max(known)
        spare = 0
        while latest.year + spare <= LAST_YEAR + 1:
            line = _working(self.week, self.closed, range(first, latest.year + spare + 1))
            if line.after[-1] - line.run([latest])[0] > ahead:
                return line
            spare = 2 * spare + 1
        raise ValueError(f"O prazo passa de {LAST_YEAR}.")

    def between(self, starts: Moments, ends: Moments, pauses: Pauses = ()) -> list[timedelta]:
        line = self.timeline([*starts, *ends, *_edges(pauses)])
        spans = list(zip(line.run(starts), line.run(ends), strict=True))
        lengths = [end - start for start, end in spans]
        for row, stretches in _paused(line, pauses).items():
            start, end = spans[row]
            overlaps = (min(last, end) - max(first, start) for first, last in stretches)
            lengths[row] -= sum((each for each in overlaps if each > ZERO), ZERO)
        return lengths

    def later(
        self, starts: Moments, lengths: Sequence[timedelta], pauses: Pauses = ()
    ) -> list[datetime]:
        if not (self.week or pauses):
            return list(map(datetime.__add__, starts, lengths))
        if min(lengths) < ZERO:
            raise ValueError("O número de horas não pode ser negativo.")
        line = self.timeline([*starts, *_edges(pauses)], max(lengths))
        begun = line.run(starts)
        targets = list(map(timedelta.__add__, begun, lengths))
        for row, stretches in _paused(line, pauses).items():
            for first, last in stretches:
                if first < targets[row] and last > begun[row]:
                    targets[row] += last - max(first, begun[row])
        return [
            NEVER if 2 * target > _ENDLESS else line.reached(target, is_start=not length)
            for target, length in zip(targets, lengths, strict=True)
        ]


@lru_cache(maxsize=16)
def _working(week: tuple[Shifts, ...], closed: frozenset[date], years: range) -> WorkingTimeline:
    return WorkingTimeline(week, closed, years)


def _edges(pauses: Pauses) -> list[datetime]:
    return [moment for pause in pauses for column in pause for moment in column if moment]


def _paused(line: Timeline, pauses: Pauses) -> dict[int, list[Stretch]]:
    """By row, for those that have a pause."""
    found: dict[int, list[Stretch]] = {}
    for starts, ends in pauses:
        for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
            if start and end and end < start:
                raise ValueError("Uma pausa termina antes de começar.")
            if start:
                first, last = line.run([start, end or start])
                found.setdefault(row, []).append((first, last if end else _ENDLESS))
    return {row: joined(stretches) for row, stretches in found.items()}


def joined(stretches: Iterable[Stretch]) -> list[Stretch]:
    """In order, with those that overlap made one."""
    found: list[Stretch] = []
    for start, end in sorted(stretches):
        if found and start <= found[-1][1]:
            found[-1] = found[-1][0], max(found[-1][1], end)
        else:
            found.append((start, end))
    return found
