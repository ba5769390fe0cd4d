"""The acts between a dispute's opening and its decision."""

from collections.abc import Iterable
from datetime import date

from django.core.exceptions import PermissionDenied
from django.db import transaction

from contracts.models import Attachment, Deadline, Membership
from contracts.roles import Right, Role
from contracts.selectors import deadline_of, running_deadlines
from contracts.services.extensions import MAX_EXTENSION_DAYS as MAX_EXTENSION_DAYS
from contracts.services.extensions import extension_consent, extension_request
from disputes.models import Dispute, Extension, Filing
from disputes.services.acts import announce, books_follow, dispute_begin, file_act, target_release
from disputes.services.clock import dispute_sync
from portal.errors import ConflictError, require_text
from portal.models import User

OPEN = Dispute.State.OPEN
WAIVER = "A concessionária dispensa o prazo para juntar provas."
NO_TERM = "A sua parte não tem prazo em curso nesta contestação."
NO_REQUEST = "Nenhum pedido de prorrogação aguarda a sua resposta."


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
    target_release(dispute)
    books_follow(dispute)


def extendable(dispute: Dispute, role: str) -> Deadline | None:
    return next((d for d in running_deadlines(dispute.subject) if d.role == role), None)


def awaiting_consent(dispute: Dispute, role: str) -> Extension | None:
    return next((e for e in dispute.extensions if role in e.awaiting), None)


@transaction.atomic
def extension_ask(*, actor: User, dispute: Dispute, due_date: date, reason: str) -> None:
    """For the actor's own term in the dispute."""
    member, dispute = dispute_begin(actor, dispute, Right.REQUEST, OPEN)
    deadline = extendable(dispute, member.role)
    if deadline is None:
        raise ConflictError(NO_TERM)
    extension_request(actor=actor, deadline=deadline, until=due_date, reason=reason)


@transaction.atomic
def extension_answer(*, actor: User, dispute: Dispute, extension_id: int, consents: bool) -> None:
    _, dispute = dispute_begin(actor, dispute, Right.RESPOND, OPEN)
    extension = dispute.extensions.filter(pk=extension_id).first()
    if extension is None:
        raise ConflictError(NO_REQUEST)
    extension_consent(actor=actor, extension=extension, consents=consents)
    dispute_sync(dispute)
