"""What was asked or ruled about a record must not pass to another that takes its key.

A record is known by its required dates and times, such as a ticket's opening: as they were sent, or
as they were corrected.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from contracts.engine.records.rows import Rows
from contracts.engine.records.source import RecordField, changed, stored_rows
from contracts.engine.schema import RecordList
from contracts.engine.values import Kind, show
from contracts.listfiles import stored_list
from contracts.models import Fact
from measurements.calculator import Calculator
from measurements.lists import sources_of
from measurements.models import Request
from portal import dates
from portal.errors import RuleError
from portal.text import lower_first

MAX_LISTED = 20


def marks_of(declared: RecordList, versions: Iterable[Rows], key: str) -> list[str]:
    columns = [
        (name, column)
        for name, column in declared.columns.items()
        if column.kind in (Kind.MOMENT, Kind.DATE) and not column.may_be_blank
    ]
    found = (
        "; ".join(
            f"{lower_first(column.heading)} {show(column.kind, rows.columns[name][rows.places[key]])}"
            for name, column in columns
        )
        for rows in versions
        if key in rows.places
    )
    return list(dict.fromkeys(found))


def _issued(calculator: Calculator, name: str, month: date) -> list[Rows]:
    """That period's list as sent, as verified, and as ruled."""
    declared = calculator.lists()[name]
    reports = calculator.report.contract.reports.filter(month=month, period=declared.period)
    version = next((report.version for report in reports), None)
    if not (source := version and sources_of(version.values).get(name)):
        return []
    sent = stored_rows(declared, source["sha256"], stored_list)
    verified = changed(declared, sent, source.get("changes", ()))
    ruled = calculator.basis.record_changes(name, declared, month)
    return [sent, verified, changed(declared, verified, ruled)]


def require_same_as_judged(calculator: Calculator, name: str, rows: Rows) -> None:
    declared, report = calculator.lists()[name], calculator.report
    marks: dict[RecordField, list[str]] = defaultdict(list)
    standing = (Request.State.OPEN, Request.State.APPROVED)
    for request in report.contract.requests.filter(state__in=standing, key__startswith=f"{name}."):
        for cell in map(RecordField.from_key, request.keys):
            marks[cell] += request.judged.get(cell.record, ())
    facts = (fact for fact in calculator.basis.facts if fact.kind == Fact.Kind.RECORD)
    cells = [
        cell
        for cell in {*marks, *(RecordField.from_key(fact.key) for fact in facts)}
        if cell.list_name == name and cell.record in rows.places
        if declared.carries or cell.month == report.month
    ]
    issued = {month: _issued(calculator, name, month) for month in {cell.month for cell in cells}}
    faults = []
    for cell in sorted(cells):
        known = marks[cell] + marks_of(declared, issued[cell.month], cell.record)
        (own,) = marks_of(declared, [rows], cell.record)
        if known and own not in known:
            faults.append(
                f"{declared.singular} {cell.record} tem um pedido ou uma decisão de "
                f"{dates.format_period(cell.month, report.span)}, com {known[0]}, e agora vem com {own}."
            )
    _refuse(faults, "Se é o mesmo, restaure a data, ou retire o pedido. Se é outro, mude o número.")


def require_same_as_before(calculator: Calculator, name: str, marks: dict[str, list[str]]) -> None:
    """A request reaches the previous period's record of the same key too."""
    declared, report = calculator.lists()[name], calculator.report
    month = dates.add_months(report.month, -report.span)
    before = _issued(calculator, name, month) if declared.carries else []
    faults = [
        f"{declared.singular} {key} consta de {dates.format_period(month, report.span)} com "
        f"{known[0]}, e aqui tem {own[0]}."
        for key, own in marks.items()
        if (known := marks_of(declared, before, key)) and set(known).isdisjoint(own)
    ]
    _refuse(faults, "O pedido valeria para os dois. Acerte a data ou o número, e peça de novo.")


def _refuse(faults: Sequence[str], advice: str) -> None:
    if faults:
        raise RuleError("\n".join([*list(dict.fromkeys(faults))[:MAX_LISTED], advice]))
