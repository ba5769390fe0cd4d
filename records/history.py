"""What happened to a list from one sending to the next, as far as a member may know."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from contracts.basis import ReportKey
from contracts.engine import values
from contracts.engine.records.results import Result
from contracts.engine.records.rows import Rows
from contracts.engine.records.source import stored_rows
from contracts.engine.schema import RecordList
from contracts.listfiles import stored_list
from measurements.lists import rows_of, sources_of
from measurements.selectors import reads_submissions
from portal import dates
from records.differences import Differences
from records.listing import Listing
from records.viewing import Viewing

# Older sendings are not compared once the later ones have this many records in all.
MAX_COMPARED_RECORDS = 2_000_000


class State(NamedTuple):
    at: datetime
    title: str
    sha256: str
    size: int


class Finding(NamedTuple):
    key: str
    what: str
    before: str
    after: str
    where: str = ""


def states_seen(viewing: Viewing) -> list[State]:
    """Oldest first: the member's own party's sendings, and those made to the other parties."""
    report, member, name = viewing.report, viewing.member, viewing.name
    if not reads_submissions(member):
        return []
    found = [
        State(s.sent_at, s.origin, s.sha256, s.count)
        for s in report.sendings.filter(name=name)
        if s.is_shared or s.role == member.role
    ]
    for submission in report.submissions.all():
        if source := sources_of(submission.values).get(name):
            title = f"Recibo nº {submission.number}"
            found.append(State(submission.submitted_at, title, source["sha256"], source["count"]))
    return sorted(found, key=lambda state: state.at)


def compared_states(states: list[State]) -> list[State]:
    count, total = 0, 0
    for state in reversed(states):
        if (total := total + state.size) > MAX_COMPARED_RECORDS and count >= 2:
            break
        count += 1
    return states[len(states) - count :]


def findings_of(
    declared: RecordList, differences: Differences, where: str = ""
) -> Iterator[Finding]:
    before, after = differences.before, differences.after

    def shown(rows: Rows, key: str, name: str) -> str:
        value = rows.columns[name][rows.places[key]]
        return "em branco" if value is None else values.show(declared.columns[name].kind, value)

    for key, names in differences.edited.items():
        for name in names:
            what = f"Mudou: {declared.columns[name].heading}"
            yield Finding(key, what, shown(before, key, name), shown(after, key, name), where)
    for key in differences.vanished:
        record = before.record(before.places[key])
        names = [n for n in declared.columns if n != declared.key_column and record[n] is not None]
        yield Finding(key, "Sumiu", "; ".join(shown(before, key, n) for n in names), "—", where)


def findings_between(viewing: Viewing, states: list[State]) -> Iterator[Finding]:
    """Latest first, so that a record which came and went in the middle is found too."""
    declared, local = viewing.declared, viewing.report.contract.local
    for new, old in pairwise(reversed(states)):
        if new.sha256 != old.sha256:
            before, after = (stored_rows(declared, s.sha256, stored_list) for s in (old, new))
            where = f"{new.title}, {dates.format_moment(local(new.at))}"
            yield from findings_of(declared, Differences.between(before, after), where)


def findings_across_periods(viewing: Viewing) -> Iterator[Finding]:
    """A time edited from one period to the next can take a record out of both."""
    report, declared, listing = viewing.report, viewing.declared, viewing.listing
    month = dates.add_months(report.month, -report.span)
    earlier = viewing.calculator.others.get(ReportKey(report.period, month))
    shown = earlier and (
        earlier.version or (reads_submissions(viewing.member) and earlier.submission)
    )
    source = sources_of(shown.values).get(viewing.name) if shown else None
    if not (declared.carries and source and listing):
        return
    before, where = rows_of(declared, source), f"Desde {dates.format_period(month, report.span)}"
    findings = findings_of(declared, Differences.between(before, listing.table.base), where)
    yield from (finding for finding in findings if finding.key in listing.table.base.places)
    for row in listing.having(Result.OUTSIDE):
        due, key = listing.dues[row], listing.keys[row]
        if due and month <= due.date() < report.month and key not in before.places:
            yield Finding(
                key,
                "Era do período anterior, e não constou dele",
                "—",
                f"Limite: {dates.format_clock(due)}",
                where,
            )


def findings_all(viewing: Viewing, states: list[State]) -> list[Finding]:
    return [*findings_between(viewing, compared_states(states)), *findings_across_periods(viewing)]


def findings_count(viewing: Viewing, listing: Listing) -> int:
    states = states_seen(viewing)
    key = reads_submissions(viewing.member), *(state.sha256 for state in states)
    if key not in listing.findings:
        listing.findings[key] = len(findings_all(viewing, states))
    return listing.findings[key]
