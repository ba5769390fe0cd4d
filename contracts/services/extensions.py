"""Extending or suspending any term, by agreement. It keeps running until the sides consent."""

from datetime import date

from django.db import transaction

from contracts.access import begin
from contracts.basis import Basis
from contracts.models import Contract, Deadline, Extension, Membership
from contracts.roles import SIDES, Right, Role, role_phrase
from contracts.selectors import calendar_of
from contracts.services.deadlines import Duty, deadline_postpone, deadlines_sync
from contracts.services.events import notify, record_act
from contracts.terms import term_for
from portal.dates import format_date
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User

MAX_EXTENSION_DAYS = 365


def pending_extensions(contract: Contract) -> list[Extension]:
    return [row for row in contract.extensions.filter(granted_date=None) if row.awaiting]


def extension_refusal(deadline: Deadline, role: str) -> str:
    if not deadline.is_negotiable:
        return "Este prazo não está em curso, ou não pode ser alterado por acordo."
    if role not in (*SIDES, deadline.role):
        return "Só a concessionária, o poder concedente ou o titular do prazo fazem este pedido."
    return ""


@transaction.atomic
def extension_request(
    *, actor: User, deadline: Deadline, until: date, reason: str, suspends: bool = False
) -> Extension:
    """`until` is the new last day or, for a suspension, the last day on which the term stands still.

    It replaces an unanswered request about the same term.
    """
    member = begin(actor, deadline.contract_id, Right.REQUEST)
    contract = member.contract
    deadline = contract.deadlines.get(pk=deadline.pk)
    if refusal := extension_refusal(deadline, member.role):
        raise ConflictError(refusal)
    due_date = _resumed_due(deadline, until) if suspends else _extended_due(deadline, until)
    reason = require_text(reason, "Diga por que o prazo deve mudar.", "reason")
    for earlier in pending_extensions(contract):
        if earlier.deadline == deadline:
            _close(earlier)
    extension = contract.extensions.create(
        owner=deadline.owner,
        deadline_key=deadline.key,
        role=member.role,
        due_date=due_date,
        suspended_until=until if suspends else None,
        reason=reason,
        awaiting=[side for side in SIDES if side != member.role],
        asked_date=contract.today(),
    )
    summary = f"Pedido de {extension.name} de “{deadline.action}” {extension.terms}: {reason}"
    _announce(member, deadline, "asked", summary, f"Pedido de {extension.name}")
    _sync(extension)
    return extension


def _require_within_a_year(day: date, after: date) -> None:
    if not 0 < (day - after).days <= MAX_EXTENSION_DAYS:
        raise RuleError(
            f"Escolha uma data depois de {format_date(after)}, em até um ano.", "due_date"
        )


def _extended_due(deadline: Deadline, until: date) -> date:
    today = deadline.contract.today()
    # A term long overdue can still be given a date from today on.
    _require_within_a_year(until, max(deadline.due_date, today if until > today else date.min))
    return calendar_of(deadline.contract).next_business_day(until)


def _resumed_due(deadline: Deadline, until: date) -> date:
    """The days left today are counted again after the suspension."""
    today, calendar = deadline.contract.today(), calendar_of(deadline.contract)
    if deadline.is_overdue:
        raise RuleError("Um prazo vencido não se suspende. Peça a prorrogação.", "suspends")
    paused = deadline.contract.extensions.filter(
        owner=deadline.owner, deadline_key=deadline.key, suspended_until__gt=today
    ).exclude(granted_date=None)
    stopped = max([today, *(row.suspended_until or today for row in paused)])
    _require_within_a_year(until, stopped)
    left = calendar.days_counted(stopped, deadline.due_date, business=deadline.business_days)
    return calendar.due_date(until, left, business=deadline.business_days)


@transaction.atomic
def extension_consent(*, actor: User, extension: Extension, consents: bool) -> None:
    member = begin(actor, extension.contract_id, Right.RESPOND)
    extension = member.contract.extensions.get(pk=extension.pk)
    deadline = extension.deadline
    if member.role not in extension.awaiting or deadline.closed_date:
        raise ConflictError("Este pedido já não aguarda a sua resposta.")
    extension.awaiting = [role for role in extension.awaiting if consents and role != member.role]
    if consents and not extension.awaiting:
        extension.granted_date = member.contract.today()
    extension.save()
    outcome, name = "consentida" if consents else "negada", extension.name.capitalize()
    summary = f"{name} pedida {role_phrase(extension.role, 'por')}, {extension.terms}: {outcome}."
    _announce(member, deadline, "answered", summary, f"{name} {outcome}")
    if extension.granted_date:
        deadline.term_text = _agreed_text(deadline.term_text, extension)
        deadline.save(update_fields=["term_text"])
        deadline_postpone(
            deadline,
            extension.due_date,
            calendar=calendar_of(member.contract),
            reason=f"{extension.name} consentida",
        )
    _sync(extension)


def _agreed_text(term_text: str, extension: Extension) -> str:
    until = extension.suspended_until
    remark = f"suspenso até {format_date(until)}" if until else "prorrogado"
    return f"{term_text.partition('; por acordo')[0][:200]}; por acordo, {remark}"


def extensions_follow(contract: Contract) -> None:
    """A request ends with the step that it was about."""
    for extension in pending_extensions(contract):
        if extension.deadline.closed_date:
            _close(extension)
        else:
            _sync(extension)


def _close(extension: Extension) -> None:
    extension.awaiting = []
    extension.save()
    _sync(extension)


def _sync(extension: Extension) -> None:
    contract, deadline = extension.contract, extension.deadline
    term = term_for(contract, Basis(contract).mechanism(), "anuencia")
    action, url = f"Responder ao pedido de {extension.name}", extension.get_absolute_url()
    deadlines_sync(
        contract,
        owner=extension.subject,
        owner_url=deadline.owner_url,
        about=deadline.about,
        duties=[
            Duty(f"anuencia:{role}", role, action, url, term, extension.asked_date)
            for role in extension.awaiting
        ],
    )


def _announce(
    member: Membership, deadline: Deadline, action: str, summary: str, headline: str
) -> None:
    entry = record_act(member, deadline.owner, f"deadline.extension_{action}", summary)
    roles = {*SIDES, Role.VERIFIER, deadline.role} - {member.role}
    subject = f"{headline}: {deadline.about}"
    notify(member.contract, entry, roles, subject=subject, path=deadline.owner_url)
