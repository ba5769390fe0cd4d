"""After the decision: the contract's conflict procedure, or the loss of the right to it."""

from collections.abc import Collection, Iterable, Mapping

from django.core.exceptions import PermissionDenied
from django.db import transaction

from contracts.models import Attachment, Contract, Deadline
from contracts.roles import SIDES, Right, Role
from contracts.selectors import deadline_of
from contracts.services.events import notify, record
from disputes.items import AnyTarget, target_of
from disputes.models import Dispute, DisputeItem, Filing
from disputes.services.acts import announce, books_follow, dispute_begin, file_act, target_release
from disputes.services.clock import (
    CONFLICT_KEY,
    DECISION_KEY,
    OUTCOME_KEY,
    conflict_start,
    dispute_sync,
    running,
)
from disputes.services.decision import decision_document, read_partial, rulings_apply
from disputes.services.stakes import stakes_restate
from payments.services.account import account_refresh
from portal.dates import format_date
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User
from portal.numbers import format_centavos
from portal.text import counted


def _lapsed(dispute: Dispute) -> Deadline | None:
    dispute_sync(dispute)
    deadline = deadline_of(dispute.subject, f"{CONFLICT_KEY}{conflict_start(dispute)}")
    return deadline if deadline and deadline.days_left < 0 else None


def conflicts_follow(contract: Contract) -> None:
    """Starts the 90 days when a deduction takes effect, and closes a dispute when they run out."""
    stakes_restate(contract)
    for dispute in contract.disputes.filter(state__in=Dispute.UNSETTLED):
        dispute_sync(dispute)
    for dispute in contract.disputes.filter(state=Dispute.State.DECIDED):
        if deadline := _lapsed(dispute):
            dispute.state = Dispute.State.CLOSED
            dispute.save()
            summary = (
                f"O prazo para pedir a averiguação terminou em {format_date(deadline.due_date)}. "
                "O direito decaiu, e a decisão é definitiva."
            )
            entry = record(contract, dispute, "dispute.lapsed", summary)
            notify(
                contract,
                entry,
                SIDES,
                subject=f"{dispute}: encerrada",
                path=dispute.get_absolute_url(),
            )
            dispute_sync(dispute)


def asking_refusal(dispute: Dispute) -> str:
    """It follows a decision against the concessionária, or the lapse of the term to decide."""
    deciding = running(dispute, DECISION_KEY)
    if dispute.state == Dispute.State.DECIDED or (deciding and deciding.is_overdue):
        return ""
    if dispute.state == Dispute.State.OPEN:
        return "A averiguação só cabe depois da decisão, ou do fim do prazo para decidir."
    return f"Este ato não cabe: a situação da contestação é “{dispute.get_state_display()}”."


@transaction.atomic
def conflict_ask(
    *, actor: User, dispute: Dispute, text: str, attachments: Iterable[Attachment] = ()
) -> None:
    member, dispute = dispute_begin(actor, dispute, Right.SUBMIT, None)
    deadline = _lapsed(dispute)
    if refusal := asking_refusal(dispute):
        raise ConflictError(refusal)
    if deadline:
        raise ConflictError(
            f"O prazo terminou em {format_date(deadline.due_date)}, e o direito decaiu."
        )
    file_act(
        member,
        dispute,
        Filing.Kind.CONFLICT,
        require_text(text, "Apresente as razões do pedido.", "text"),
        attachments,
    )
    dispute.state = Dispute.State.IN_CONFLICT
    dispute.save()
    silence = "" if dispute.decided_date else ", à falta de decisão no prazo"
    summary = f"A concessionária pediu a averiguação do conflito{silence}."
    announce(member, dispute, "conflict_asked", summary, "averiguação pedida")
    target_release(dispute)
    books_follow(dispute)


def may_report_outcome(dispute: Dispute) -> bool:
    """The concessionária may record it itself, once the poder concedente has let its term pass."""
    deadline = running(dispute, OUTCOME_KEY)
    return deadline is not None and deadline.is_overdue


@transaction.atomic
def conflict_close(
    *,
    actor: User,
    dispute: Dispute,
    won: Collection[int],
    text: str,
    attachments: Iterable[Attachment] = (),
    values: Mapping[int, str] | None = None,
    needs_document: bool = False,
) -> None:
    """Records an outcome reached outside the portal.

    `won` are the items that the concessionária won, and `values` what it won in part, as typed.
    """
    member, dispute = dispute_begin(actor, dispute, Right.RESPOND, Dispute.State.IN_CONFLICT)
    contract, attachments = member.contract, list(attachments)
    if member.role != Role.GRANTOR and not may_report_outcome(dispute):
        raise PermissionDenied
    if (needs_document or member.role != Role.GRANTOR) and not attachments:
        raise RuleError("Anexe o documento que encerrou a averiguação.")
    text = require_text(text, "Identifique o procedimento e resuma o seu resultado.", "text")
    account_refresh(contract)
    target = target_of(dispute.target)
    items = [item for item in dispute.items.all() if item.was_lost]
    for item in items:
        _settle(target, item, item.pk in won, (values or {}).get(item.pk, "").strip())
    changed = [item.outcome for item in items if item.outcome != item.standing]
    dispute.outcome_centavos = target.stake(changed) if changed else 0
    dispute.state, dispute.outcome_role = Dispute.State.CLOSED, member.role
    dispute.save()
    count = sum(bool(item.overturned) for item in items)
    summary = "Averiguação encerrada: " + (
        f"a concessionária tem razão em {counted(count, 'item', 'itens')}"
        + (", no todo ou em parte." if any(item.partly_won for item in items) else ".")
        if count
        else "o poder concedente tem razão."
    )
    summary += f" Efeito: {format_centavos(dispute.outcome_centavos, signed=True)}."
    announce(member, dispute, "conflict_closed", summary, "averiguação encerrada")
    title = f"Desfecho da averiguação da contestação nº {dispute.number}"
    document = decision_document(dispute, member, title, f"{summary}\n\n{text}", attachments)
    file_act(member, dispute, Filing.Kind.OUTCOME, text, attachments, document=document)
    rulings_apply(dispute, changed, title)
    target_release(dispute)
    books_follow(dispute)


def _settle(target: AnyTarget, item: DisputeItem, is_won: bool, typed: str) -> None:
    if typed and not is_won:
        raise RuleError("Outro valor só cabe onde a concessionária tem razão.", f"value_{item.pk}")
    item.overturned = is_won
    if typed:
        value = read_partial(target, item, typed, item.opposed, item.defended)
        item.partly_won = None if value == item.defended else value
    item.save()
