"""The acts between a dispute's opening and its decision."""

from collections.abc import Iterable
from datetime import date

from django.core.exceptions import PermissionDenied
from django.db import transaction

from contracts.models import Attachment, Deadline, Membership
from contracts.roles import SIDES, Right, Role, role_phrase
from contracts.selectors import calendar_of, deadline_of, running_deadlines
from contracts.services.deadlines import deadline_postpone
from disputes.models import Dispute, Extension, Filing
from disputes.services.acts import announce, dispute_begin, file_act
from disputes.services.clock import dispute_sync
from measurements.services.versions import report_release
from portal.dates import format_date
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User

OPEN = Dispute.State.OPEN
WAIVER = "A concessionária dispensa o prazo para juntar provas."
MAX_EXTENSION_DAYS = 365


def _file_answer(
    member: Membership,
    dispute: Dispute,
    kind: Filing.Kind,
    text: str,
    attachments: Iterable[Attachment],
) -> None:
    if dispute.filings.filter(kind=kind).exists():
        raise ConflictError("A sua parte já se manifestou nesta contestação.")
    deadline = deadline_of(dispute.subject, kind.value)
    is_late = deadline is not None and deadline.days_left < 0
    file_act(member, dispute, kind, text, attachments, is_late=is_late)
    dispute.extensions.filter(deadline_key=kind.value).update(awaiting=[])
    announce(
        member,
        dispute,
        kind.value,
        f"{kind.label}: entrega {'fora do' if is_late else 'no'} prazo.",
        str(kind.label).lower(),
    )
    dispute_sync(dispute)


@transaction.atomic
def dispute_answer(
    *,
    actor: User,
    dispute: Dispute,
    text: str = "",
    waives: bool = False,
    attachments: Iterable[Attachment] = (),
) -> None:
    member, dispute = dispute_begin(actor, dispute, Right.SUBMIT, OPEN)
    if waives and dispute.role == Role.CONCESSIONAIRE:
        text = f"{WAIVER} {text}"
    _file_answer(
        member,
        dispute,
        Filing.Kind.ANSWER,
        require_text(text, "Escreva a sua manifestação.", "text"),
        attachments,
    )


@transaction.atomic
def dispute_give_opinion(
    *,
    actor: User,
    dispute: Dispute,
    text: str,
    third_firm: str = "",
    attachments: Iterable[Attachment] = (),
) -> None:
    member, dispute = dispute_begin(actor, dispute, Right.VERIFY, OPEN)
    text = require_text(text, "Escreva o parecer.", "text")
    text += (
        f"\n\nCom avaliação de terceira empresa: {third_firm.strip()}."
        if third_firm.strip()
        else ""
    )
    _file_answer(member, dispute, Filing.Kind.OPINION, text, attachments)


@transaction.atomic
def dispute_attach_body_opinion(
    *, actor: User, dispute: Dispute, text: str, attachments: Iterable[Attachment] = ()
) -> None:
    member, dispute = dispute_begin(actor, dispute, Right.DECIDE, OPEN)
    file_act(
        member,
        dispute,
        Filing.Kind.BODY_OPINION,
        require_text(text, "Identifique o órgão e resuma o parecer.", "text"),
        attachments,
    )
    announce(
        member,
        dispute,
        "body_opinion",
        "Parecer do órgão responsável juntado.",
        "parecer do órgão responsável",
    )


@transaction.atomic
def dispute_withdraw(*, actor: User, dispute: Dispute, text: str) -> None:
    member, dispute = dispute_begin(actor, dispute, Right.RESPOND, OPEN)
    if member.role != dispute.role:
        raise PermissionDenied
    file_act(
        member,
        dispute,
        Filing.Kind.WITHDRAWAL,
        require_text(text, "Diga por que a retira.", "text"),
    )
    dispute.state = Dispute.State.WITHDRAWN
    dispute.save()
    announce(member, dispute, "withdrawn", f"{dispute} retirada.", "retirada")
    if dispute.report:
        report_release(dispute.report, dispute.subject, upheld=False, rulings={})
    dispute_sync(dispute)


def extendable(dispute: Dispute, role: str) -> Deadline | None:
    own = (
        d
        for d in running_deadlines(dispute.subject)
        if d.role == role and not d.key.startswith("anuencia")
    )
    is_pending = any(extension.awaiting for extension in dispute.extensions.filter(role=role))
    return next(own, None) if dispute.state == OPEN and not is_pending else None


def awaiting_consent(dispute: Dispute, role: str) -> Extension | None:
    return (
        next((e for e in dispute.extensions.all() if role in e.awaiting), None)
        if dispute.state == OPEN
        else None
    )


@transaction.atomic
def extension_ask(*, actor: User, dispute: Dispute, due_date: date, reason: str) -> None:
    """The verifier's needs both sides' consent. The term keeps running until it is given."""
    member, dispute = dispute_begin(actor, dispute, Right.REQUEST, OPEN)
    deadline = extendable(dispute, member.role)
    if deadline is None:
        raise ConflictError(
            "A sua parte não tem prazo em curso nesta contestação, ou já pediu a prorrogação."
        )
    if not 0 < (due_date - deadline.due_date).days <= MAX_EXTENSION_DAYS:
        raise RuleError(
            f"Escolha uma data depois de {format_date(deadline.due_date)}, em até um ano.",
            "due_date",
        )
    extension = dispute.extensions.create(
        deadline_key=deadline.key,
        role=member.role,
        due_date=calendar_of(member.contract).next_business_day(due_date),
        reason=require_text(reason, "Diga por que precisa de mais prazo.", "reason"),
        awaiting=[side for side in SIDES if side != member.role],
        asked_date=member.contract.today(),
    )
    summary = f"Pedido de prorrogação de “{deadline.action}” até {format_date(extension.due_date)}: {extension.reason}"
    announce(member, dispute, "extension_asked", summary, "pedido de prorrogação")
    dispute_sync(dispute)


@transaction.atomic
def extension_answer(*, actor: User, dispute: Dispute, extension_id: int, consents: bool) -> None:
    member, dispute = dispute_begin(actor, dispute, Right.RESPOND, OPEN)
    extension = awaiting_consent(dispute, member.role)
    if extension is None or extension.pk != extension_id:
        raise ConflictError("Este pedido de prorrogação já não aguarda a sua resposta.")
    extension.awaiting = [role for role in extension.awaiting if consents and role != member.role]
    extension.save()
    outcome = "consentida" if consents else "negada"
    summary = (
        f"Prorrogação pedida {role_phrase(extension.role, 'por')}, até "
        f"{format_date(extension.due_date)}: {outcome}."
    )
    announce(member, dispute, "extension_answered", summary, f"prorrogação {outcome}")
    deadline = deadline_of(dispute.subject, extension.deadline_key)
    if consents and not extension.awaiting and deadline:
        deadline_postpone(
            deadline,
            extension.due_date,
            calendar=calendar_of(member.contract),
            reason="prorrogação consentida",
        )
    dispute_sync(dispute)
