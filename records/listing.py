"""A list with its results, ready to be searched and paged. Each process keeps the last few."""

from bisect import bisect_left
from collections import Counter, OrderedDict
from collections.abc import Callable, Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from threading import Lock
from typing import Any, NamedTuple

from contracts.engine.evaluator import Evaluator
from contracts.engine.indicators import indicator_figures
from contracts.engine.records.results import Result, Results
from contracts.engine.records.source import MAX_KEPT_RECORDS
from contracts.engine.records.table import Table
from contracts.engine.syntax import Name
from contracts.engine.values import Kind
from portal.text import lower_first, unaccent

# A pending record whose limit is this near is about to lapse.
SOON = timedelta(hours=24)
WAITING, LAPSING, CHANGED = "no-prazo", "a-vencer", "alterados"


class Outlook(NamedTuple):
    """In centavos, where the total can be calculated."""

    # What the records that failed so far take from the total.
    deduction: int | None
    # The same, if none of those still in time is completed.
    worst: int | None
    indicators: list[dict[str, Any]]


class Listing(Results):
    def __init__(self, evaluator: Evaluator, table: Table, is_estimate: bool) -> None:
        super().__init__(evaluator, table)
        self.is_estimate = is_estimate
        self._outlooks: dict[int, Outlook] = {}
        # How many findings its sendings have, by their hashes; see `records.history`.
        self.findings: dict[tuple[object, ...], int] = {}
        self._by_result: dict[Result, list[int]] = {}

    def having(self, result: Result) -> list[int]:
        if result not in self._by_result:
            self._by_result[result] = super().having(result)
        return self._by_result[result]

    @cached_property
    def _pending(self) -> list[int]:
        """Nearest limit first."""
        rows = [row for row in self.where(self.declared.is_pending) if self.dues[row]]
        return sorted(rows, key=self.dues.__getitem__)

    def _first_waiting(self, now: datetime) -> int:
        return bisect_left(self._pending, now, key=self.dues.__getitem__)

    def waiting(self, now: datetime) -> list[int]:
        """Pending, and still in time."""
        return self._pending[self._first_waiting(now) :]

    def lapsing(self, now: datetime) -> list[int]:
        return self._pending[self._first_waiting(now) : self._first_waiting(now + SOON)]

    def failed(self, now: datetime) -> list[int]:
        failed, waiting = self.having(Result.FAILS), set(self.waiting(now))
        return [row for row in failed if row not in waiting] if waiting else failed

    def outlook(self, now: datetime) -> Outlook:
        if (key := self._first_waiting(now)) not in self._outlooks:
            waiting, failing = self.waiting(now), self.having(Result.FAILS)
            ideal = self.total_without([*waiting, *failing]) if self.declared.complies else None
            totals = self.total_without(waiting), self.total
            losses = (None if ideal is None or total is None else total - ideal for total in totals)
            self._outlooks[key] = Outlook(next(losses), next(losses), self._indicators(waiting))
        return self._outlooks[key]

    def _indicators(self, left: list[int]) -> list[dict[str, Any]]:
        """Those that this list moves."""
        evaluator, name = Evaluator(self.table.case), self.table.ref.name
        evaluator.known[self.table.ref] = self.table.without(set(left)) if left else self.table
        behind = evaluator.mechanism.names_behind
        return [f for f in indicator_figures(evaluator) if name in behind([Name(f["name"])])]

    @cached_property
    def by_day(self) -> Counter[tuple[date, Result]]:
        pairs = zip(self.dues, self.results, strict=True)
        return Counter((due.date(), result) for due, result in pairs if due)

    @cached_property
    def changed_rows(self) -> list[int]:
        places = self.table.rows.places
        return sorted({places[k] for c in self.table.changes for k in c["keys"] if k in places})

    @cached_property
    def _most_telling_first(self) -> list[int]:
        order = (
            Result.FAULTY,
            Result.FAILS,
            Result.MEETS,
            Result.COUNTS,
            Result.REJECTED,
            Result.OUTSIDE,
        )
        return [row for result in order for row in self.having(result)]

    def chosen(self, choice: str, now: datetime) -> Sequence[int]:
        if choice == Result.FAILS:
            return self.failed(now)
        if choice in tuple(Result):
            return self.having(Result(choice))
        if choice in (WAITING, LAPSING):
            return self.waiting(now) if choice == WAITING else self.lapsing(now)
        return self.changed_rows if choice == CHANGED else self._most_telling_first

    @cached_property
    def _texts(self) -> list[str]:
        columns = []
        for name, column in self.listed_columns.items():
            if column.kind is Kind.TEXT:
                cells = self.table.rows.columns[name]
                is_unit = name == self.declared.unit_column
                shown = {c: self.shown(name, c) if is_unit else c or "" for c in set(cells)}
                plain = {cell: unaccent(text).casefold() for cell, text in shown.items()}
                columns.append(map(plain.__getitem__, cells))
        return list(map(" ".join, zip(*columns, strict=True)))

    def matching(self, rows: Sequence[int], query: str) -> Sequence[int]:
        for word in unaccent(query[:200]).casefold().split()[:8]:
            texts = self._texts
            rows = [row for row in rows if word in texts[row]]
        return rows

    def describe(self, row: int) -> str:
        cells = (
            f"{lower_first(self.declared.columns[name].heading)} {self.shown(name, value)}"
            for name, value in self.table.rows.record(row).items()
            if value is not None
            and name in self.declared.columns
            and name != self.declared.key_column
        )
        return f"{self.table.name_record(row)}: {'; '.join(cells)}."


_kept: OrderedDict[str, Listing] = OrderedDict()
_keeping = Lock()


def kept_listing(key: str, build: Callable[[], Listing]) -> Listing:
    with _keeping:
        if key in _kept:
            _kept.move_to_end(key)
            return _kept[key]
    listing = build()
    with _keeping:
        _kept[key] = listing
        while len(_kept) > 1 and sum(len(k.keys) + 5000 for k in _kept.values()) > MAX_KEPT_RECORDS:
            _kept.popitem(last=False)
    return listing


def listings_forget() -> None:
    _kept.clear()
