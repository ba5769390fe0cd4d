"""What every act in a dispute shares."""

from collections.abc import Iterable

from contracts.access import begin
from contracts.models import Attachment, Membership
from contracts.roles import Right, Role
from contracts.services.attachments import attachments_share
from contracts.services.events import notify, record
from disputes.models import Dispute, Filing
from disputes.services.clock import dispute_sync
from disputes.services.stakes import stakes_restate
from measurements.services.versions import report_release
from payments.models import LumpSum
from payments.services.account import account_refresh
from payments.services.lump_sums import lump_sum_move
from portal.errors import ConflictError
from portal.models import AuditEntry, Document, User


def dispute_begin(
    actor: User, dispute: Dispute, right: Right, state: str | None
) -> tuple[Membership, Dispute]:
    member = begin(actor, dispute.contract_id, right)
    dispute = member.contract.disputes.get(pk=dispute.pk)
    if state not in (None, dispute.state):
        raise ConflictError(
            f"Este ato não cabe: a situação da contestação é “{dispute.get_state_display()}”."
        )
    return member, dispute


def announce(
    member: Membership, dispute: Dispute, action: str, summary: str, headline: str
) -> AuditEntry:
    entry = record(member, dispute, f"dispute.{action}", summary)
    roles = {Role.CONCESSIONAIRE, Role.VERIFIER, Role.GRANTOR} - {member.role}
    facts = [("Contra", dispute.about)]
    notify(
        member.contract,
        entry,
        roles,
        subject=f"{dispute}: {headline}",
        path=dispute.get_absolute_url(),
        facts=facts,
    )
    return entry


def file_act(
    member: Membership,
    dispute: Dispute,
    kind: Filing.Kind,
    text: str,
    attachments: Iterable[Attachment] = (),
    *,
    is_late: bool = False,
    document: Document | None = None,
) -> Filing:
    filing = dispute.filings.create(
        kind=kind,
        text=text,
        is_late=is_late,
        byline=member.byline,
        document=document,
        filed_date=member.contract.today(),
    )
    attachments_share(attachments, filing.subject)
    return filing


def target_release(dispute: Dispute, *, upheld: bool = False) -> None:
    """What the dispute held up goes on."""
    report, lump = dispute.report, dispute.lump_sum
    if report and dispute.subject in report.claims:
        report_release(report, dispute.subject, upheld=upheld, rulings={})
    is_held = lump and lump.state == LumpSum.State.CONTESTED
    # With no decision, a lump sum waits for the conflict procedure.
    if lump and is_held and dispute.state != Dispute.State.IN_CONFLICT:
        is_withdrawn = dispute.state == Dispute.State.WITHDRAWN
        lump_sum_move(lump, LumpSum.State.NOTIFIED if is_withdrawn else LumpSum.State.IN_FORCE)


def books_follow(dispute: Dispute) -> None:
    account_refresh(dispute.contract)
    stakes_restate(dispute.contract)
    dispute_sync(dispute)
