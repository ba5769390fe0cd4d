"""Deadlines are derived: an app says which ones its object should have, and the rows follow."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction

from contracts.access import begin
from contracts.calendars import ONE_DAY, Calendar
from contracts.models import Contract, Deadline
from contracts.roles import Right, role_phrase
from contracts.selectors import calendar_of
from contracts.services.events import notify, record_act
from contracts.services.reminders import reminder_queue
from contracts.terms import Term
from portal.audit import audit_record
from portal.dates import format_date
from portal.errors import ConflictError
from portal.mail import mail_cancel
from portal.models import AuditEntry, User


@dataclass(frozen=True)
class Duty:
    key: str
    role: str
    action: str
    url: str
    term: Term
    # The day it counts from, or the key of the deadline whose end starts it.
    start: date | str
    amount: int | None = None
    amount_label: str = ""
    lapses: bool = False
    starts_next_day: bool = False
    # To show it from this day, before its count starts.
    shown_from: date | None = None
    # Where the date is not simply the term counted from the start.
    due: date | None = None


def deadlines_sync(
    contract: Contract, *, owner: str, owner_url: str, about: str, duties: list[Duty]
) -> None:
    """Opens the missing deadlines and closes the rest. A date once set is not counted again."""
    rows = {row.key: row for row in Deadline.objects.filter(owner=owner)}
    wanted = {duty.key for duty in duties}
    for row in rows.values():
        if row.key not in wanted and row.closed_date is None:
            row.closed_date = contract.today()
            row.save(update_fields=["closed_date"])
            mail_cancel(row.subject)
    calendar = calendar_of(contract) if wanted - rows.keys() else Calendar(())
    for duty in duties:
        if duty.key not in rows:
            follows = rows[duty.start] if isinstance(duty.start, str) else None
            rows[duty.key] = _new_deadline(calendar, duty, follows)
        row = rows[duty.key]
        row.contract, row.owner, row.owner_url = contract, owner, owner_url
        current = about[:300], duty.amount, duty.url, None
        if not row.pk or (row.about, row.amount_centavos, row.url, row.closed_date) != current:
            row.about, row.amount_centavos, row.url, row.closed_date = current
            row.save()
        reminder_queue(row)


def _new_deadline(calendar: Calendar, duty: Duty, follows: Deadline | None) -> Deadline:
    start = follows.due_date if follows else duty.start
    assert isinstance(start, date)
    active = start + ONE_DAY if follows or duty.starts_next_day else start
    return Deadline(
        key=duty.key,
        role=duty.role,
        action=duty.action[:120],
        url=duty.url,
        amount_label=duty.amount_label,
        days=0 if duty.due else duty.term.counted_days,
        business_days=duty.term.business,
        term_text=str(duty.term)[:250],
        start_date=start,
        active_date=min(active, duty.shown_from or active),
        due_date=duty.due or duty.term.end(calendar, start),
        lapses=duty.lapses,
        follows=follows,
    )


def deadline_postpone(
    deadline: Deadline, due_date: date, *, calendar: Calendar, reason: str
) -> None:
    """Moves a deadline, and those that start when it ends. It never shortens one."""
    if due_date <= deadline.due_date:
        return
    audit_record(
        scope=deadline.contract_id,
        subject=deadline.owner,
        action="deadline.postponed",
        summary=(
            f"O prazo {role_phrase(deadline.role, 'de')} para “{deadline.action}” passou de "
            f"{format_date(deadline.due_date)} para {format_date(due_date)}: {reason}."
        ),
        actor=None,
    )
    deadline.due_date, deadline.reminded_stage = due_date, None
    deadline.save(update_fields=["due_date", "reminded_stage"])
    mail_cancel(deadline.subject)
    reminder_queue(deadline)
    for follower in deadline.followers.select_related("contract"):
        later = calendar.due_date(due_date, follower.days, business=follower.business_days)
        follower.start_date, follower.active_date = due_date, due_date + ONE_DAY
        follower.due_date = max(later, follower.due_date)
        follower.save(update_fields=["start_date", "active_date", "due_date"])


@transaction.atomic
def deadline_chase(*, actor: User, deadline: Deadline) -> None:
    """A formal notice to an overdue party, at most once a day from each other party."""
    member = begin(actor, deadline.contract_id, Right.READ_SUBMITTED)
    deadline.refresh_from_db()
    if not deadline.is_overdue or deadline.role == member.role:
        raise ConflictError("Só se cobra um prazo vencido de outra parte, e este não é o caso.")
    earlier = AuditEntry.objects.filter(
        subject=deadline.owner, action=f"deadline.chased:{deadline.pk}", role=member.role
    ).last()
    if earlier and member.contract.local(earlier.occurred_at).date() == member.contract.today():
        raise ConflictError("A sua parte já fez esta cobrança hoje.")
    summary = (
        f"Cobrança {role_phrase(deadline.role, 'a')}: “{deadline.action}” "
        f"({deadline.about}) venceu em {format_date(deadline.due_date)}."
    )
    entry = record_act(member, deadline.owner, f"deadline.chased:{deadline.pk}", summary)
    subject = f"Cobrança de prazo vencido: {deadline.about}"
    notify(member.contract, entry, {deadline.role}, subject=subject, path=deadline.url)
