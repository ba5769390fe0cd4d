from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from django.db import transaction

from contracts.basis import Basis
from contracts.engine.values import Ref
from contracts.models import Attachment, Fact, Membership
from contracts.roles import Right, Role
from contracts.selectors import attachments_of
from contracts.services.attachments import attachments_listed
from contracts.services.documents import contract_document
from contracts.services.facts import facts_record
from disputes.items import Choice, Target, as_facts
from disputes.models import Dispute, DisputeItem, Filing
from disputes.services.acts import announce, dispute_begin, file_act
from disputes.services.clock import DECISION_KEY, dispute_sync, running
from disputes.services.opening import effect_of
from measurements.calculator import Calculator
from measurements.services.versions import report_release
from payments.services.account import account_refresh
from payments.services.ledger import ledger_reconcile
from portal.dates import format_date
from portal.errors import ConflictError, RuleError, require_text
from portal.models import Document, User
from portal.numbers import format_centavos
from portal.text import counted

NOT_YET = "A decisão só cabe depois da resposta e do parecer, ou do fim dos seus prazos."


@dataclass(frozen=True)
class Ruling:
    upheld: bool
    reasons: str
    # To uphold in part: another value than the one claimed, as typed.
    value: str = ""


@transaction.atomic
def dispute_decide(
    *,
    actor: User,
    dispute: Dispute,
    rulings: Mapping[int, Ruling],
    attachments: Iterable[Attachment] = (),
) -> None:
    """`rulings` is by item id."""
    member, dispute = dispute_begin(actor, dispute, Right.DECIDE, Dispute.State.OPEN)
    deadline, contract = running(dispute, DECISION_KEY), member.contract
    if deadline is None:
        raise ConflictError(NOT_YET)
    account_refresh(contract)  # So that only this decision's effect is entered in its name.
    target, items = Target(dispute.target), list(dispute.items.all())
    for item in items:
        _rule(target, item, rulings.get(item.pk))
    upheld = [item.ruled for item in items if item.ruled]
    dispute.decided_date, dispute.decided_centavos = contract.today(), target.stake(upheld)
    dispute.denied_centavos = _denied(target, dispute, items)
    dispute.state = (
        Dispute.State.DECIDED if any(item.was_lost for item in items) else Dispute.State.CLOSED
    )
    dispute.save()
    effect = format_centavos(dispute.decided_centavos, signed=True)
    summary = (
        f"{dispute} decidida{' fora do prazo' if deadline.is_overdue else ''}: "
        f"{counted(len(upheld), 'item acolhido', 'itens acolhidos')}, de {len(items)}. Efeito: {effect}."
    )
    announce(member, dispute, "decided", summary, "decidida")
    attachments = list(attachments)
    document = decision_document(
        dispute, member, f"Decisão da contestação nº {dispute.number}", summary, attachments
    )
    file_act(
        member,
        dispute,
        Filing.Kind.DECISION,
        summary,
        attachments,
        is_late=deadline.is_overdue,
        document=document,
    )
    _apply(dispute, upheld)
    account_refresh(contract)
    dispute_sync(dispute)


def _denied(target: Target, dispute: Dispute, items: list[DisputeItem]) -> int | None:
    wanted = 0
    if dispute.role == Role.CONCESSIONAIRE:
        try:
            wanted = target.stake([item.claimed for item in items])
        except RuleError:
            return None  # Later facts left the claim with no result.
    return wanted - (dispute.decided_centavos or 0)


def _rule(target: Target, item: DisputeItem, ruling: Ruling | None) -> None:
    if ruling is None:
        raise RuleError(f"Falta decidir o item “{item.label}”.")
    item.reasons = require_text(
        ruling.reasons, "Fundamente a decisão deste item.", f"reasons_{item.pk}"
    )
    item.ruled = item.claimed if ruling.upheld else None
    if ruling.value.strip():
        try:
            if not ruling.upheld or item.key not in target.items:
                raise ValueError(
                    "Outro valor só cabe em um item acolhido, que ainda faça parte do cálculo."
                )
            item.ruled = target.items[item.key].read(ruling.value)
            if item.ruled == item.original:
                raise ValueError("Este é o valor atual: para mantê-lo, rejeite o item.")
        except ValueError as error:
            raise RuleError(str(error), f"value_{item.pk}") from None
    item.ruled_centavos = effect_of(target, item.ruled) if item.ruled else 0
    item.save()


def _apply(dispute: Dispute, upheld: list[Choice]) -> None:
    """A report's own measurements go into its next version; all else becomes a fact of the contract."""
    source, report = f"Decisão da contestação nº {dispute.number}", dispute.report
    own = {cell.ref.key for cell in Calculator(report).grid().cells.values()} if report else set()
    facts = as_facts(upheld, source)
    in_report = [fact for fact in facts if fact.kind == Fact.Kind.VALUE and fact.key in own]
    facts_record(
        dispute.contract,
        [f for f in facts if all(f is not o for o in in_report)],
        source=source,
        cause_url=dispute.get_absolute_url(),
    )
    ledger_reconcile(Basis(dispute.contract), by_dispute=True)
    if report:
        rulings = {
            Ref.from_key(fact.key).item: {"value": fact.value, "source": source}
            for fact in in_report
        }
        report_release(report, dispute.subject, upheld=bool(upheld), rulings=rulings)


def decision_document(
    dispute: Dispute, member: Membership, title: str, summary: str, attachments: list[Attachment]
) -> Document:
    filings = list(dispute.filings.all())
    context = {
        "about": dispute.about,
        "summary": summary,
        "byline": member.byline,
        "stake": dispute.stake_centavos,
        "decided": dispute.decided_centavos,
        "is_outcome": any(item.overturned is not None for item in dispute.items.all()),
        "may_go_to_conflict": dispute.state == Dispute.State.DECIDED,
        "items": [
            {
                "label": item.label,
                "original": item.original["text"],
                "claimed": item.claimed["text"],
                "decided": item.standing["text"],
                "verdict": item.verdict,
                "effect": item.ruled_centavos,
                "reasons": item.reasons,
                "overturned": item.overturned,
                "defended": item.defended["text"],
            }
            for item in dispute.items.all()
        ],
        "filings": [
            {
                "kind": f.get_kind_display(),
                "who": f.byline,
                "when": format_date(f.filed_date),
                "is_late": f.is_late,
                "text": f.text,
            }
            for f in filings
        ],
        "evidence": attachments_listed(
            [*attachments_of(member, *(filing.subject for filing in filings)), *attachments]
        ),
    }
    return contract_document(
        dispute.contract, title=title, template="disputes/decision_pdf.html", context=context
    )
