from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass

from django.db import transaction

from contracts.engine.values import Ref
from contracts.models import Attachment, Cause, Fact, Membership
from contracts.roles import Right, Role
from contracts.selectors import attachments_of
from contracts.services.attachments import attachments_listed
from contracts.services.documents import contract_document
from contracts.services.facts import facts_record
from disputes.items import AnyTarget, Choice, as_facts, effects_in_turn, target_of
from disputes.models import Dispute, DisputeItem, Filing
from disputes.services.acts import announce, books_follow, dispute_begin, file_act, target_release
from disputes.services.clock import DECISION_KEY, dispute_sync, running
from disputes.services.stakes import stake_restate
from measurements.calculator import Calculator
from measurements.models import Report
from payments.services.account import account_refresh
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
    dispute_sync(dispute)  # An extension may have moved the answers' terms.
    deadline, contract = running(dispute, DECISION_KEY), member.contract
    if deadline is None:
        raise ConflictError(NOT_YET)
    account_refresh(contract)  # So that only this decision's effect is entered in its name.
    target = target_of(dispute.target)
    with suppress(
        RuleError
    ):  # Later facts left the claim with no result; it can still be rejected.
        stake_restate(dispute, target)
    items = list(dispute.items.all())
    for item in items:
        _rule(target, item, rulings.get(item.pk))
    upheld = [item.ruled for item in items if item.ruled]
    effects = iter(effects_in_turn(target, upheld))
    for item in items:
        item.ruled_centavos = next(effects) if item.ruled else 0
        item.save()
    dispute.decided_date = contract.today()
    dispute.decided_centavos = target.stake(upheld) if upheld else 0
    wanted = dispute.stake_centavos if dispute.role == Role.CONCESSIONAIRE else 0
    dispute.denied_centavos = wanted - dispute.decided_centavos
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
    rulings_apply(dispute, upheld, f"Decisão da contestação nº {dispute.number}")
    target_release(dispute, upheld=bool(upheld))
    books_follow(dispute)


def _rule(target: AnyTarget, item: DisputeItem, ruling: Ruling | None) -> None:
    if ruling is None:
        raise RuleError(f"Falta decidir o item “{item.label}”.")
    item.reasons = require_text(
        ruling.reasons, "Fundamente a decisão deste item.", f"reasons_{item.pk}"
    )
    item.ruled = item.claimed if ruling.upheld else None
    if ruling.value.strip():
        if not ruling.upheld:
            raise RuleError("Outro valor só cabe em um item acolhido.", f"value_{item.pk}")
        item.ruled = read_partial(target, item, ruling.value, item.original, item.claimed)


def read_partial(
    target: AnyTarget, item: DisputeItem, text: str, kept: Choice, wanted: Choice
) -> Choice:
    """A value between the one in force and the one asked for."""
    try:
        if (current := target.item(item.key)) is None:
            raise ValueError("Outro valor só cabe em um item que ainda faça parte do cálculo.")
        return current.read_between(text, kept, wanted)
    except ValueError as error:
        raise RuleError(str(error), f"value_{item.pk}") from None


def rulings_apply(dispute: Dispute, choices: list[Choice], source: str) -> None:
    """Each becomes a fact at once. A report's next version, if it has one, is held to them too."""
    facts, report = as_facts(choices, source), dispute.report
    facts_record(dispute.contract, facts, source=source, cause=Cause.of(dispute))
    if report and report.state != Report.State.HOMOLOGATED:
        own = {cell.ref.key for cell in Calculator(report).grid().cells.values()}
        report.rulings |= {
            Ref.from_key(fact.key).item: {"value": fact.value, "source": source}
            for fact in facts
            if fact.kind == Fact.Kind.VALUE and fact.key in own
        }
        report.save()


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
        "outcome": dispute.outcome_centavos,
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
                "outcome": f"{item.outcome_verdict}, e vale {item.outcome['text']}",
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
