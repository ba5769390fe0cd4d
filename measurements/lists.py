"""A draft's lists of records. In a report's values each stands as a `Source`, under its name."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Any, NamedTuple, cast

from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.records.results import Results
from contracts.engine.records.rows import Rows
from contracts.engine.records.source import Change, Source, calendar_years, changed, stored_rows
from contracts.engine.schema import RecordList
from contracts.engine.values import Stored, show
from contracts.listfiles import stored_list
from contracts.roles import Role
from contracts.selectors import calendar_of
from measurements.calculator import Calculator, Values
from measurements.models import Draft, Report
from portal import dates
from portal.text import counted

# Pricing a draft's changes one by one may go through so many records in all.
MAX_REPRICED_RECORDS = 1_500_000


def sources_of(values: Values) -> dict[str, Source]:
    return {name: cast(Source, v) for name, v in values.items() if isinstance(v, dict)}


def rows_of(declared: RecordList, source: Source) -> Rows:
    """With its changes made."""
    rows = stored_rows(declared, source["sha256"], stored_list)
    return changed(declared, rows, source.get("changes", ()))


def sent_text(report: Report, moment: datetime) -> str:
    return f"{report.contract.local(moment):%Y-%m-%d %H:%M}"


def name_records(declared: RecordList, keys: Sequence[str]) -> str:
    if len(keys) == 1:
        return f"{declared.singular} {keys[0]}"
    return f"{declared.label} {', '.join(keys[:3])}" + (
        f" e mais {len(keys) - 3}" if keys[3:] else ""
    )


class ListCard(NamedTuple):
    """What a report's pages say of a list. `size` is None where the reader has none to see."""

    name: str
    declared: RecordList
    size: int | None
    changes: int


def list_cards(declared: Mapping[str, RecordList], values: Values) -> list[ListCard]:
    sources: Mapping[str, Any] = sources_of(values)
    found = ((name, each, sources.get(name, {})) for name, each in declared.items())
    return [
        ListCard(name, each, _size(each, source), len(source.get("changes", ())))
        for name, each, source in found
    ]


def _size(declared: RecordList, source: Source) -> int | None:
    adds = any(change.get("adds") for change in source.get("changes", ()))
    return len(rows_of(declared, source)) if adds else source.get("count")


class DraftLists:
    def __init__(self, calculator: Calculator, draft: Draft) -> None:
        self.calculator, self.draft, self.report = calculator, draft, calculator.report
        self.declared = calculator.lists(draft.role)
        submission = self.report.submission if draft.role == Role.VERIFIER else None
        self.submitted = sources_of(submission.values) if submission and self.declared else {}

    def is_own(self, name: str) -> bool:
        """Whether the party supplies the file, and does not only correct another's or an issued one."""
        is_others = name in self.submitted and self.declared[name].supplier != self.draft.role
        return not (is_others or name in self._issued)

    @cached_property
    def _issued(self) -> dict[str, Source]:
        return sources_of(self.report.version.values) if self.report.version else {}

    def own_changes(self, name: str) -> list[Change]:
        return list(self.draft.lists.get(name, {}).get("changes", ()))

    def source(self, name: str) -> Source | None:
        own = self.draft.lists.get(name, {})
        start = self._issued.get(name) or self.submitted.get(name)
        if self.is_own(name) and "sha256" in own:
            start = cast(Source, own | {"changes": []})
        if not (start and start["sha256"]):
            return None
        found: Source = start | {"changes": [*start.get("changes", ()), *self.own_changes(name)]}
        if self.calculator.mechanism.declaration.working_hours:
            found["calendar"] = self._closed_days
        return found

    @cached_property
    def _closed_days(self) -> list[str]:
        years, closed = calendar_years(self.report.month), calendar_of(self.report.contract).closed
        return sorted(day.isoformat() for day in cast(set[date], closed) if day.year in years)

    @property
    def values(self) -> dict[str, Stored]:
        return {name: {**found} for name in self.declared if (found := self.source(name))}

    @property
    def cards(self) -> list[ListCard]:
        return list_cards(self.declared, self.values)

    def carried(self, name: str) -> Rows:
        """The previous period's records that must be in this list too. Never a draft's."""
        declared, calculator = self.declared[name], self.calculator
        month = dates.add_months(self.report.month, -self.report.span)
        if not declared.carries:
            return Rows.of(declared)
        try:
            trial = calculator.basis.trial("", month, calculator.others, self.report.span)
            if name not in trial.case.mechanism.lists:
                return Rows.of(declared)
            evaluator = Evaluator(trial.case)
            results = Results(evaluator, evaluator.table(name, month))
        except EngineError:
            return Rows.of(declared)
        rows = results.table.rows.taken(results.where(results.declared.carries))
        # What a request settled follows the record by itself.
        kept = {
            n: rows.columns.get(n) for n, column in declared.columns.items() if not column.request
        }
        return Rows(
            declared.key_column, {n: kept.get(n) or [None] * len(rows) for n in declared.columns}
        )

    def lacking(self, name: str) -> Rows:
        carried, source = self.carried(name), self.source(name)
        present = rows_of(self.declared[name], source).places if source and carried else {}
        return carried.taken([row for row, key in enumerate(carried.keys) if key not in present])

    def problems(self) -> Iterator[str]:
        for name, declared in self.declared.items():
            if self.source(name) is None:
                yield f"Falta a lista “{declared.label}”."
            elif not self.report.version and (lacking := self.lacking(name)):
                yield (
                    f"{name_records(declared, lacking.keys)}: "
                    f"{counted(len(lacking), 'registro vem', 'registros vêm')} do período anterior, "
                    f"e a lista não {'os' if lacking.keys[1:] else 'o'} tem. Abra-a e use “Trazer do período anterior”."
                )

    def corrections(self, values: Values) -> list[dict[str, Any]]:
        """Of what another party declared, as the rows of `measurements.comparison.compare`."""
        sources = sources_of(values)
        others = [
            n
            for n in sources
            if n in self.submitted and self.declared[n].supplier != self.draft.role
        ]
        return [row for name in others for row in self._compared(name, values, 0)]

    def changes(self, values: Values) -> list[dict[str, Any]]:
        """The same, since the version before."""
        issued = {name: len(source.get("changes", ())) for name, source in self._issued.items()}
        names = [name for name in sources_of(values) if name in issued]
        return [row for name in names for row in self._compared(name, values, issued[name])]

    def _compared(self, name: str, values: Values, first: int) -> Iterator[dict[str, Any]]:
        source, declared = sources_of(values)[name], self.declared[name]
        changes = source.get("changes", [])
        if not changes[first:]:
            return
        is_priced = (len(changes) - first) * source.get("count", 0) <= MAX_REPRICED_RECORDS

        def total(count: int) -> int | None:
            so_far = {**values, name: {**source, "changes": changes[:count]}}
            return self.calculator.total(so_far) if is_priced else None

        base, before = stored_rows(declared, source["sha256"], stored_list), total(first)
        present = rows_of(declared, source).places
        for number, change in enumerate(changes[first:], start=first):
            if not (keys := [key for key in change["keys"] if key in present]):
                continue  # A later submission left its records out.
            after = total(number + 1)
            yield {
                "row": f"{name}:{number}",
                "label": name_records(declared, keys),
                "cells": _cells(declared, base, changes[:number], change | {"keys": keys}),
                "effect": None if before is None or after is None else after - before,
                "reason": change["reason"],
            }
            before = after


def _cells(
    declared: RecordList, base: Rows, earlier: list[Change], change: Change
) -> list[dict[str, str]]:
    if change.get("adds"):
        return [{"label": "na lista", "before": "não", "after": "incluído"}]
    key = change["keys"][0]
    row = base.taken([base.places[key]] if key in base.places else [])
    before = changed(declared, row, (c | {"keys": [key]} for c in earlier if key in c["keys"]))
    record: Mapping[str, Any] = before.record(0) if before else {}
    cells = []
    for name, raw in change["values"].items():
        if column := declared.stored_columns.get(name):
            old = column.default_value() if record.get(name) is None else record[name]
            cells.append(
                {
                    "label": column.heading,
                    "before": "vários" if change["keys"][1:] else show(column.kind, old),
                    "after": show(column.kind, None if raw is None else column.read_stored(raw)),
                }
            )
    return cells
