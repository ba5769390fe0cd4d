from collections.abc import Container, Mapping

from django.db import transaction

from contracts.roles import Right
from contracts.services.events import record
from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.models import Draft, Report
from measurements.selectors import writing_refusal
from measurements.services.stages import refuse, report_begin
from portal import clock
from portal.dates import format_moment
from portal.errors import ConflictError
from portal.models import Audience, User


def drafting_begin(report: Report, role: str, draft_revision: int | None) -> Drafting:
    calculator = Calculator(report)
    refuse(writing_refusal(report, role, calculator.starter))
    drafting = Drafting(calculator, role)
    draft = drafting.draft
    if draft_revision is not None and draft_revision != draft.revision:
        when = (
            f" em {format_moment(report.contract.local(draft.saved_at))}" if draft.saved_at else ""
        )
        raise ConflictError(
            f"{draft.saved_by or 'Alguém'} salvou este rascunho{when}, depois que você abriu a página. "
            "Nada foi sobrescrito."
        )
    return drafting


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
    draft = drafting.draft
    draft.carried = [
        cell.item
        for cell in drafting.carried
        if typed.get(cell.item, draft.typed[cell.item]).strip() == draft.typed[cell.item]
        and cell.item not in (typed if confirmed is None else confirmed)
    ]
    draft.typed = drafting.with_rulings(
        draft.typed | {i: t for i, t in typed.items() if i in drafting.grid.cells}
    )
    draft.reasons |= reasons or {}
    draft.parts |= parts or {}
    draft.notes = draft.notes if notes is None else notes
    draft.revision += 1
    draft.saved_by, draft.saved_at = actor, clock.now()
    draft.save()
    record(member, report, "draft.saved", "Rascunho salvo.", Audience.OWN)
    return draft
