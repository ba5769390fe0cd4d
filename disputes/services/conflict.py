"""After the decision: the contract's conflict procedure, or the loss of the right to it."""

from collections.abc import Collection, Iterable
from datetime import date

from django.db import transaction

from contracts.basis import Basis
from contracts.models import Attachment, Contract, Deadline
from contracts.roles import SIDES, Right, Role
from contracts.selectors import deadline_of
from contracts.services.events import notify, record
from contracts.services.facts import facts_record
from disputes.items import Target, as_facts
from disputes.models import Dispute, Filing
from disputes.services.acts import announce, dispute_begin, file_act
from disputes.services.clock import CONFLICT_KEY, conflict_start, deductions_of, dispute_sync
from disputes.services.decision import decision_document
from payments.models import Instalment
from payments.services.account import account_refresh
from payments.services.ledger import ledger_reconcile
from portal.dates import format_date
from portal.errors import ConflictError, require_text
from portal.models import User
from portal.numbers import format_centavos
from portal.text import counted


def _lapsed(dispute: Dispute) -> Deadline | None:
    dispute_sync(dispute)
    deadline = deadline_of(dispute.subject, f"{CONFLICT_KEY}{conflict_start(dispute)}")
    return deadline if deadline and deadline.days_left < 0 else None


def conflicts_follow(contract: Contract) -> None:
    """Starts the 90 days when a deduction takes effect, and closes a dispute when they run out."""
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


@transaction.atomic
def conflict_ask(
    *, actor: User, dispute: Dispute, text: str, attachments: Iterable[Attachment] = ()
) -> None:
    member, dispute = dispute_begin(actor, dispute, Right.SUBMIT, Dispute.State.DECIDED)
    if deadline := _lapsed(dispute):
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
    announce(
        member,
        dispute,
        "conflict_asked",
        "A concessionária pediu a averiguação do conflito.",
        "averiguação pedida",
    )
    dispute_sync(dispute)


@transaction.atomic
def conflict_close(
    *,
    actor: User,
    dispute: Dispute,
    won: Collection[int],
    text: str,
    attachments: Iterable[Attachment] = (),
) -> None:
    """Records an outcome reached outside the portal. `won` are the items that the concessionária won."""
    member, dispute = dispute_begin(actor, dispute, Right.DECIDE, Dispute.State.IN_CONFLICT)
    text = require_text(text, "Identifique o procedimento e resuma o seu resultado.", "text")
    contract, attachments = member.contract, list(attachments)
    account_refresh(contract)
    restored = []
    for item in (item for item in dispute.items.all() if item.was_lost):
        item.overturned = item.pk in won
        item.save()
        restored += [item.defended] if item.overturned else []
    effect = Target(dispute.target).stake(restored)
    dispute.state = Dispute.State.CLOSED
    dispute.save()
    summary = "Averiguação encerrada: " + (
        f"a concessionária tem razão em {counted(len(restored), 'item', 'itens')}, "
        f"no valor de {format_centavos(effect)}."
        if restored
        else "a decisão foi mantida."
    )
    announce(member, dispute, "conflict_closed", summary, "averiguação encerrada")
    title = f"Desfecho da averiguação da contestação nº {dispute.number}"
    document = decision_document(dispute, member, title, f"{summary}\n\n{text}", attachments)
    file_act(member, dispute, Filing.Kind.OUTCOME, text, attachments, document=document)
    deductions = deductions_of(dispute)

    def updated_from(instalment: Instalment) -> date | None:
        own = [entry for entry in deductions if entry.instalment_id == instalment.pk]
        if own:
            return own[0].landing.statement.instalment.month if hasattr(own[0], "landing") else None
        # With nothing in the ledger, the amount was taken from the period's own statement.
        return instalment.month if dispute.role == Role.GRANTOR else None

    facts_record(
        contract, as_facts(restored, title), source=title, cause_url=dispute.get_absolute_url()
    )
    ledger_reconcile(Basis(contract), by_dispute=True, updated_from=updated_from)
    account_refresh(contract)
    dispute_sync(dispute)
