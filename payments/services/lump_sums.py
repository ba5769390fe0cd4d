"""Contractual fines and agreed sums: a document, a notice and a window, and only then the ledger."""

from collections.abc import Sequence

from django.db import transaction

from contracts.access import begin
from contracts.basis import Basis
from contracts.models import Attachment, Contract, Membership
from contracts.roles import Right
from contracts.rulebook import RuleBook
from contracts.selectors import deadline_of
from contracts.services.attachments import attachments_share
from contracts.services.events import notify_others, record
from payments.models import LumpSum
from payments.reviews import ruled_centavos
from payments.services.account import account_refresh
from payments.services.duties import WINDOW_KEY, lump_sum_sync
from portal.errors import ConflictError, RuleError, require_plausible, require_text
from portal.models import User
from portal.numbers import format_centavos
from portal.text import slug

State = LumpSum.State
MAX_PARTS = 420


@transaction.atomic
def lump_sum_notify(
    *,
    actor: User,
    contract: Contract,
    kind: str,
    centavos: int,
    reference: str,
    grounds: str,
    attachments: Sequence[Attachment],
    parts: int = 1,
    component: str = "",
) -> LumpSum:
    """`centavos` is positive in the concessionária's favour, so a fine is negative."""
    member = begin(actor, contract.pk, Right.PAY)
    contract, basis = member.contract, Basis(member.contract)
    component = component or basis.mechanism().main_component
    if not contract.is_active:
        raise ConflictError("O contrato ainda não está ativo.")
    if kind not in (LumpSum.Kind.PENALTY, LumpSum.Kind.AGREED):
        raise RuleError("Escolha entre multa e valor acordado.", "kind")
    if component not in basis.mechanism().paid_components:
        raise RuleError("O mecanismo do contrato não tem este componente.", "component")
    if centavos == 0 or (kind == LumpSum.Kind.PENALTY and centavos > 0):
        raise RuleError("O valor não pode ser zero, nem uma multa ser um crédito.", "centavos")
    require_plausible(centavos, "centavos")
    if not 1 <= parts <= min(MAX_PARTS, abs(centavos)):
        raise RuleError(f"Use de 1 a {MAX_PARTS} parcelas, de ao menos um centavo.", "parts")
    reference = require_text(reference, "Identifique o documento.", "reference")
    twins = [
        row
        for row in contract.lump_sums.filter(kind=kind)
        if slug(row.reference) == slug(reference)
    ]
    if any(
        twin.state != State.CANCELLED or ruled_centavos(basis, twin.subject)[1] for twin in twins
    ):
        raise RuleError("Este documento já foi registrado.", "reference")
    if not attachments:
        raise RuleError("Anexe o documento que aplica a multa ou registra o acordo.")
    lump = contract.lump_sums.create(
        kind=kind,
        component=component,
        centavos=centavos,
        parts=parts,
        reference=reference,
        grounds=require_text(grounds, "Apresente os fundamentos.", "grounds"),
        byline=member.byline,
        notice_date=contract.today(),
        rules=RuleBook(basis).keep(),
    )
    attachments_share(attachments, lump.subject)
    shared = f", em {parts} parcelas" if parts > 1 else ""
    summary = f"{lump}, de {format_centavos(centavos, signed=True)}{shared}. {lump.grounds}"
    _announce(member, lump, "notified", summary)
    return lump


def answering_refusal(lump: LumpSum) -> str:
    window = deadline_of(lump.subject, WINDOW_KEY)
    if lump.state != State.NOTIFIED or (window and window.days_left < 0):
        return "O prazo para aceitar ou contestar este valor já se encerrou."
    return ""


@transaction.atomic
def lump_sum_accept(*, actor: User, lump: LumpSum) -> None:
    member = begin(actor, lump.contract_id, Right.INVOICE)
    lump = member.contract.lump_sums.get(pk=lump.pk)
    if refusal := answering_refusal(lump):
        raise ConflictError(refusal)
    lump_sum_move(lump, State.IN_FORCE)
    _announce(member, lump, "accepted", f"{lump}. A concessionária aceitou.")


def cancelling_refusal(lump: LumpSum) -> str:
    """A fine may be lifted at any time; what was agreed and accepted is not one side's to undo."""
    is_lifted = lump.kind == LumpSum.Kind.PENALTY and lump.state == State.IN_FORCE
    if lump.state == State.NOTIFIED or is_lifted:
        return ""
    return "Só se cancela um valor ainda no prazo de contestação, ou uma multa em vigor."


@transaction.atomic
def lump_sum_cancel(*, actor: User, lump: LumpSum, reason: str) -> None:
    member = begin(actor, lump.contract_id, Right.PAY)
    account_refresh(member.contract)
    lump = member.contract.lump_sums.get(pk=lump.pk)
    if refusal := cancelling_refusal(lump):
        raise ConflictError(refusal)
    reason = require_text(reason, "Diga por que o valor é cancelado.", "reason")
    lump_sum_move(lump, State.CANCELLED)
    _announce(member, lump, "cancelled", f"{lump}. Cancelamento: {reason}")


def lump_sum_move(lump: LumpSum, state: str) -> None:
    """For a caller that holds the contract's lock."""
    lump.state = state
    lump.save(update_fields=["state"])
    lump_sum_sync(lump, Basis(lump.contract))


def _announce(member: Membership, lump: LumpSum, action: str, summary: str) -> None:
    entry = record(member, lump, f"lump_sum.{action}", summary)
    notify_others(member, entry, str(lump), lump.get_absolute_url())
    account_refresh(member.contract)
