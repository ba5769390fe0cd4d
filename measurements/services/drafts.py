from collections.abc import Container, Mapping

from django.db import transaction

from contracts.gridview import REASON_PREFIX, VALUE_PREFIX
from contracts.models import Membership
from contracts.roles import Right
from contracts.services.events import record
from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.edits import NOTES, PART_PREFIX, Edits
from measurements.models import Draft, Report
from measurements.selectors import writing_refusal
from measurements.services.stages import refuse, report_begin
from portal import clock
from portal.dates import format_moment
from portal.errors import ConflictError
from portal.models import Audience, User
from portal.text import printable


def drafting_begin(report: Report, role: str, draft_revision: int | None) -> Drafting:
    calculator = Calculator(report)
    refuse(writing_refusal(report, role, calculator.starter))
    drafting = Drafting(calculator, role)
    if draft_revision is not None and draft_revision != drafting.draft.revision:
        raise _overtaken(drafting)
    return drafting


def _overtaken(drafting: Drafting) -> ConflictError:
    draft, contract = drafting.draft, drafting.report.contract
    when = f" em {format_moment(contract.local(draft.saved_at))}" if draft.saved_at else ""
    return ConflictError(
        f"{draft.saved_by or 'Alguém'} salvou este rascunho{when}, depois que você abriu a página. "
        "Nada foi sobrescrito."
    )


@transaction.atomic
def draft_save(
    *,
    actor: User,
    report: Report,
    typed: Mapping[str, str],
    reasons: Mapping[str, str] | None = None,
    parts: Mapping[str, str] | None = None,
    notes: str | None = None,
    revision: int | None = None,
    draft_revision: int | None = None,
    confirmed: Container[str] | None = None,
) -> Draft:
    """Keeps even unreadable text: a draft is checked when it is sent.

    A carried value stops being one if it is changed or `confirmed`, which by default is all of `typed`.
    """
    member, report = report_begin(actor, report, Right.WRITE_DRAFT, revision)
    drafting = drafting_begin(report, member.role, draft_revision)
    vouched = typed if confirmed is None else confirmed
    return _store(member, drafting, typed, reasons or {}, parts or {}, notes, vouched)


@transaction.atomic
def draft_edit(
    *, actor: User, report: Report, edits: Edits, revision: int, draft_revision: int
) -> Draft:
    """Saves one page's edits beside any saved since it opened, unless both changed one field."""
    member, report = report_begin(actor, report, Right.WRITE_DRAFT, revision)
    drafting = drafting_begin(report, member.role, None)
    if draft_revision != drafting.draft.revision and edits.clashes(drafting):
        raise _overtaken(drafting)
    typed, reasons, parts = map(edits.under, (VALUE_PREFIX, REASON_PREFIX, PART_PREFIX))
    return _store(member, drafting, typed, reasons, parts, edits.texts.get(NOTES), edits.confirmed)


def _store(
    member: Membership,
    drafting: Drafting,
    typed: Mapping[str, str],
    reasons: Mapping[str, str],
    parts: Mapping[str, str],
    notes: str | None,
    confirmed: Container[str],
) -> Draft:
    draft = drafting.draft
    draft.carried = [
        cell.item
        for cell in drafting.carried
        if typed.get(cell.item, draft.typed[cell.item]).strip() == draft.typed[cell.item]
        and cell.item not in confirmed
    ]
    draft.typed = drafting.with_rulings(
        draft.typed | {i: printable(t) for i, t in typed.items() if i in drafting.grid.cells}
    )
    draft.reasons |= {row: printable(text) for row, text in reasons.items()}
    draft.parts |= {name: printable(text) for name, text in parts.items()}
    draft.notes = draft.notes if notes is None else printable(notes)
    draft.revision += 1
    draft.saved_by, draft.saved_at = member.user, clock.now()
    draft.save()
    record(member, drafting.report, "draft.saved", "Rascunho salvo.", Audience.OWN)
    return draft
