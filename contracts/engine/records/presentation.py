"""A calculation's lists as plain data, for a PDF or a terminal."""

from collections.abc import Iterator, Sequence
from typing import Any

from contracts.engine import values
from contracts.engine.evaluator import Evaluator
from contracts.engine.records.results import Result, Results, tables_in
from contracts.engine.records.source import file_name
from contracts.engine.records.table import GivenRows
from contracts.engine.values import Kind
from portal.dates import format_period
from portal.text import counted

Data = dict[str, Any]
MAX_PRINTED_COLUMNS, MAX_PRINTED_RECORDS, MAX_TERMINAL_RECORDS = 9, 40, 5000
MAX_PRINTED_PHOTOS = 60


def present_lists(evaluator: Evaluator) -> list[Data]:
    return [_list(Results(evaluator, table)) for table in tables_in(evaluator)]


def _list(results: Results) -> Data:
    table, declared = results.table, results.declared
    failed = results.having(Result.FAILS)
    limit = len(failed) if declared.sampling and declared.complies else MAX_PRINTED_RECORDS
    listed = (failed if declared.complies else list(results.sound))[: min(limit, 500)]
    worked = next(iter(listed or results.sound), None) if declared.formulas else None
    names = _printed_columns(results)
    source = table.source
    sample = source.get("sample", {}) if source else {}
    return {
        "name": table.ref.name,
        "label": declared.label,
        "clause": declared.clause,
        "period": format_period(table.month, table.context.span),
        "is_own_period": table.month == table.case.month,
        "summary": table.summary,
        "results": [(r.label, results.counts[r]) for r in Result if results.counts[r]],
        "file": source and file_name(table.ref, source["sha256"]),
        "sha256": source and source["sha256"],
        "sample": sample,
        "worked": worked is not None
        and {"title": table.name_record(worked), "steps": results.steps(worked)},
        "lists_failures": bool(declared.complies),
        "headings": [declared.fields[name].heading for name in names]
        + ["Limite"] * bool(declared.due),
        "rows": _rows(results, names, listed),
        "unlisted": (len(failed) if declared.complies else len(results.sound)) - len(listed),
        "is_sampled": bool(declared.sampling),
        "failures": len(failed),
        "sampled_keys": table.base.keys if sample else [],
        "photos": [
            {"record": table.name_record(row), "sha256": sha256, "at": visit["at"]}
            for row in failed
            if (visit := sample.get("visits", {}).get(results.keys[row]))
            for sha256 in visit["photos"]
        ][:MAX_PRINTED_PHOTOS],
        "changes": [
            {
                "records": ", ".join(change["keys"][:8])
                + (f" e mais {len(change['keys']) - 8}" if change["keys"][8:] else ""),
                "what": change_text(results, change),
                "reason": change["reason"],
                "by": change.get("by", ""),
            }
            for change in table.changes
            if any(key in table.rows.places for key in change["keys"])
        ],
    }


def change_text(results: Results, change: Any) -> str:
    columns, parts = results.declared.stored_columns, ["incluído"] * bool(change.get("adds"))
    for name, raw in change["values"].items():
        if column := columns.get(name):
            shown = "em branco" if raw is None else results.shown(name, column.read_stored(raw))
            parts.append(f"{column.heading}: {shown}")
    return "; ".join(parts)


def _printed_columns(results: Results) -> list[str]:
    key = results.declared.key_column
    names = [n for n, column in results.listed_columns.items() if n != key and not column.request]
    return [key, *names][:MAX_PRINTED_COLUMNS]


def _rows(results: Results, names: list[str], rows: Sequence[int]) -> list[list[str]]:
    columns = [[results.shown(name, cell) for cell in results.field(name, rows)] for name in names]
    if results.declared.due:
        columns.append([values.show(Kind.MOMENT, results.dues[row]) for row in rows])
    return [list(cells) for cells in zip(*columns, strict=True)]


def list_accounts(evaluator: Evaluator) -> dict[str, Any]:
    """By `Ref.key`, for the lists that were read from spreadsheets."""
    given = {t.ref.key: evaluator.case.measurements.get(t.ref) for t in tables_in(evaluator)}
    return {key: g.account for key, g in given.items() if isinstance(g, GivenRows) and g.account}


def lists_as_text(evaluator: Evaluator) -> Iterator[str]:
    accounts = list_accounts(evaluator)
    for table in tables_in(evaluator):
        results, declared = Results(evaluator, table), table.declared
        yield f"\n{declared.label.upper()}: {format_period(table.month, table.context.span)}, {table.summary}"
        if account := accounts.get(table.ref.key):
            yield from (f"  {line}" for line in account.as_lines())
        for step in results.steps(0) if table.rows else ():
            yield f"  {step.label}: {step.name} = {step.formula}"
        for change in table.changes:
            yield f"  {', '.join(change['keys'])}. {change_text(results, change)}. {change['reason']}"
        rows = table.everyone[:MAX_TERMINAL_RECORDS]
        names = [*results.listed_columns, *declared.formulas]
        names.remove(declared.key_column)
        columns = [results.field(name, rows) for name in names]
        for row in rows:
            cells = (
                f"{name} = {results.shown(name, column[row])}"
                for name, column in zip(names, columns, strict=True)
                if column[row] is not None
            )
            yield f"  {results.keys[row]} ({results.results[row].label.lower()}): {'; '.join(cells)}"
        if rest := len(table.rows) - len(rows):
            yield f"  E mais {counted(rest, 'registro')}."
