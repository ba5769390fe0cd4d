"""What every change to a draft's list goes through."""

from typing import Any

from contracts.models import Membership
from contracts.roles import Right
from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.models import Report
from measurements.services.stages import refuse, report_begin
from portal import clock
from portal.models import User
from records.access import working_refusal


def list_begin(
    actor: User, report: Report, name: str, right: Right = Right.WRITE_DRAFT
) -> tuple[Membership, Drafting]:
    member, report = report_begin(actor, report, right, None)
    calculator = Calculator(report)
    refuse(working_refusal(calculator, member.role, name))
    return member, Drafting(calculator, member.role)


def draft_list_update(report: Report, role: str, name: str, by: User | None, **parts: Any) -> None:
    """Writes nothing else of the draft: its grid may still have to start from a submission."""
    draft, _ = report.drafts.get_or_create(role=role)
    draft.lists[name] = draft.lists.get(name, {}) | parts
    draft.revision += 1
    draft.saved_by, draft.saved_at = by, clock.now()
    draft.save()
