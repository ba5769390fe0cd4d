"""A party brings its list into its draft, and may show it to the others before the period ends."""

from typing import NamedTuple

from django.db import transaction

from contracts.engine.records.rows import MAX_RECORDS, Rows, too_many
from contracts.engine.records.source import stored_rows
from contracts.listfiles import list_store, stored_list
from contracts.roles import Right, Role
from contracts.services.events import notify, record
from measurements.drafting import Drafting
from measurements.lists import sent_text
from measurements.models import Report
from measurements.services.stages import refuse
from portal import clock
from portal.errors import ConflictError, RuleError
from portal.models import Audience, User
from portal.text import counted
from records.access import importing_refusal
from records.differences import Differences
from records.identity import require_same_as_judged
from records.services.drafts import draft_list_update, list_begin


class Merged(NamedTuple):
    rows: Rows
    # From the draft's list as it was.
    differences: Differences
    # The keys that only the previous period gave.
    carried: list[str]


def own_rows(drafting: Drafting, name: str) -> Rows:
    declared, sha256 = (
        drafting.lists.declared[name],
        drafting.draft.lists.get(name, {}).get("sha256"),
    )
    return stored_rows(declared, sha256, stored_list) if sha256 else Rows.of(declared)


def merged(drafting: Drafting, name: str, given: Rows, *, keeps_others: bool) -> Merged:
    require_same_as_judged(drafting.calculator, name, given)
    before, carried = own_rows(drafting, name), drafting.lists.carried(name)
    rows = given.plus(before) if keeps_others else given
    if len(whole := rows.plus(carried)) > MAX_RECORDS:
        raise RuleError(too_many())
    return Merged(whole, Differences.between(before, whole), whole.keys[len(rows) :])


@transaction.atomic
def list_send(
    *, actor: User, report: Report, name: str, rows: Rows, keeps_others: bool, origin: str
) -> Merged:
    """`keeps_others`: whether the draft's records that `rows` lacks stay in it."""
    member, drafting = list_begin(actor, report, name)
    refuse(importing_refusal(drafting, name))
    declared, report = drafting.lists.declared[name], drafting.report
    found = merged(drafting, name, rows, keeps_others=keeps_others)
    source = list_store(declared, found.rows)
    if source["sha256"] != drafting.draft.lists.get(name, {}).get("sha256"):
        draft_list_update(
            report, member.role, name, actor, **source, sent=sent_text(report, clock.now())
        )
        report.sendings.create(
            name=name, role=member.role, origin=origin[:250], byline=member.byline, **source
        )
        summary = (
            f"{declared.label}: o rascunho passou a ter {counted(len(found.rows), 'registro')}."
        )
        record(member, report, "records.imported", summary, Audience.OWN)
    return found


@transaction.atomic
def list_share(*, actor: User, report: Report, name: str, sha256: str = "") -> None:
    """`sha256` is the list that the actor saw."""
    member, drafting = list_begin(actor, report, name, Right.SUBMIT)
    declared, report, source = (
        drafting.lists.declared[name],
        drafting.report,
        drafting.lists.source(name),
    )
    if source is None:
        raise RuleError("Importe a lista antes de mostrá-la.")
    if sha256 not in ("", source["sha256"]):
        raise ConflictError("A lista mudou depois que você abriu a página. Confira-a de novo.")
    last = report.sendings.filter(name=name, is_shared=True).last()
    if last and last.sha256 == source["sha256"]:
        return
    report.sendings.create(
        name=name,
        role=member.role,
        sha256=source["sha256"],
        count=source["count"],
        origin="Lista parcial",
        is_shared=True,
        byline=member.byline,
    )
    summary = (
        f"{declared.label}: lista parcial mostrada, com {counted(source['count'], 'registro')} "
        f"(SHA-256 {source['sha256']})."
    )
    entry = record(member, report, "records.shared", summary, Audience.PARTIES)
    if last is None:  # A system may share every hour.
        subject = f"{declared.label} de {report.period_text}: lista parcial"
        notify(
            report.contract, entry, {Role.VERIFIER}, subject=subject, path=report.get_absolute_url()
        )
