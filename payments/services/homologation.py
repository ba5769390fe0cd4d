from django.db import transaction

from contracts.basis import Basis
from contracts.models import Contract
from contracts.roles import Right
from contracts.rulebook import RuleBook
from contracts.selectors import running_deadlines
from measurements.models import Report
from measurements.selectors import homologation_refusal
from measurements.services.stages import report_begin
from measurements.services.versions import report_mark_homologated
from payments.models import Statement
from payments.services.account import account_refresh
from portal.models import User


@transaction.atomic
def report_homologate(
    *, actor: User, report: Report, revision: int | None = None
) -> list[Statement]:
    """The final statements that waited only for this report are issued with it."""
    member, report = report_begin(actor, report, Right.DECIDE, revision)
    report_mark_homologated(report, member)
    account_refresh(member.contract)
    return list(member.contract.statements.filter(instalment__reports=report, is_provisional=False))


def reports_homologate_silent(contract: Contract) -> None:
    """Where the contract says so, once the poder concedente's every term on the report has passed."""
    book = RuleBook(Basis(contract))
    for report in contract.reports.filter(state=Report.State.ISSUED):
        if not book.of(report).stored.silence_homologates:
            continue
        running = running_deadlines(report.subject)
        if (
            running
            and all(deadline.is_overdue for deadline in running)
            and not homologation_refusal(report)
        ):
            report_mark_homologated(report, None)
