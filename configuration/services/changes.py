from collections.abc import Iterator, Sequence
from typing import Any

from django.db import transaction

from configuration.changes import Change
from configuration.checks import activation_gaps, change_faults, check_affordable, settled_matters
from configuration.models import Amendment
from contracts.access import authorize_setup, begin_setup
from contracts.basis import Basis
from contracts.engine.budget import many_periods
from contracts.models import Attachment, Cause, Contract, Fact
from contracts.roles import Right, Role
from contracts.services.attachments import attachments_share
from contracts.services.contracts import SET_UP
from contracts.services.events import notify, notify_others, record
from contracts.services.facts import facts_record
from measurements.services.periods import unneeded_reports_close
from payments.models import LedgerEntry
from payments.owed import Outstanding, Owed
from payments.reviews import SUPPOSED
from payments.services.account import account_refresh, may_issue
from payments.standing import accruing_charges
from payments.worth import Difference, differences, unissued_differences
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User
from portal.numbers import format_centavos
from portal.rehearsal import rehearsal

MAX_SUMMARY_LINES = 6


@many_periods()
def change_check(basis: Basis, change: Change) -> list[dict[str, Any]]:
    """What it would do to each month already issued. Raises RuleError if it cannot be recorded."""
    if not change.facts:
        raise RuleError("Nada mudou em relação ao que está registrado.")
    touched = {(fact.kind, fact.key) for fact in change.facts}
    if any(fact.pk > change.known and (fact.kind, fact.key) in touched for fact in basis.facts):
        raise ConflictError(
            "Outra pessoa alterou estes dados depois que você abriu a página. Abra-a de novo e confira."
        )
    if faults := change_faults(basis, change):
        raise RuleError("\n".join(faults))
    if any(fact.kind == Fact.Kind.MECHANISM for fact in change.facts):
        check_affordable(basis, change)
    found = differences(basis, change.facts)
    if blocked := [
        f"{d.instalment} deixaria de fechar. {d.obstacles[0]['text']}"
        for d in found
        if d.after is None
    ]:
        if any(fact.kind == Fact.Kind.MECHANISM for fact in change.facts):
            blocked.append("Dê um “padrao” ao que é novo, ou escolha uma vigência posterior.")
        raise RuleError("\n".join(blocked))
    # The agency reads amendments, and may not learn a total that was only declared.
    unbilled = unissued_differences(basis, change.facts, issued_only=True)
    rows = [
        (
            f"{d.instalment}{'' if d.instalment.final_id else ' (ainda sem demonstrativo final)'}",
            d.before,
            d.after or 0,
        )
        for d in [*found, *unbilled]
    ]
    return [
        {"label": label, "before": before, "after": after, "centavos": after - before}
        for label, before, after in [*rows, *_other_amounts(basis, change.facts, found)]
    ]


def _other_amounts(
    basis: Basis, facts: list[Fact], periods: list[Difference]
) -> Iterator[tuple[str, int, int]]:
    """Late charges, updates and lump sums that would move: each with its worth before and after."""
    supposed, kind = basis.supposing(facts), LedgerEntry.Kind.TRUE_UP
    coming = [Owed(kind, d.centavos, "", SUPPOSED, "", instalment=d.instalment) for d in periods]
    pending = {owed.label: owed.centavos for owed in Outstanding(basis).everything()}
    for owed in Outstanding(supposed).everything(coming):
        if (before := pending.get(owed.label, 0)) != owed.centavos:
            yield owed.label, owed.entered + before, owed.entered + owed.centavos
    for (instalment, before), (_, after) in zip(
        accruing_charges(basis), accruing_charges(supposed), strict=True
    ):
        if before != after:
            yield f"Encargos da fatura vencida, até hoje ({instalment})", before, after


def statements_foreseen(
    *, actor: User, contract: Contract, facts: Sequence[Fact] = ()
) -> list[tuple[str, int]]:
    """The statements that these facts, or activation, would issue at once. Stores nothing."""
    contract = authorize_setup(actor, contract.pk, Right.CONFIGURE).contract
    if not may_issue(Basis(contract).as_if_recorded(facts)):
        return []
    return _statements_issued(actor, contract, facts)


@rehearsal()
def _statements_issued(
    actor: User, contract: Contract, facts: Sequence[Fact]
) -> list[tuple[str, int]]:
    contract = begin_setup(actor, contract.pk).contract
    if contract.is_active:
        account_refresh(contract)
    issued = contract.statements.count()
    facts_record(contract, [Fact.from_claim(fact.as_claim()) for fact in facts], source="")
    account_refresh(contract)
    new = contract.statements.select_related("instalment").order_by("number")[issued:]
    return [(str(statement.instalment), statement.payable_centavos) for statement in new]


@transaction.atomic
def change_record(
    *,
    actor: User,
    contract: Contract,
    change: Change,
    kind: str = Amendment.Kind.RECORD,
    reference: str = "",
    attachments: Sequence[Attachment] = (),
) -> Amendment | None:
    """Until the contract is active a change is only set-up; from then on it is an amendment."""
    member = begin_setup(actor, contract.pk)
    contract = member.contract
    rest = len(change.lines) - MAX_SUMMARY_LINES
    summary = "; ".join(change.lines[:MAX_SUMMARY_LINES]) + (
        f"; e mais {rest}." if rest > 0 else "."
    )
    if not contract.is_active:
        change_check(Basis(contract), change)
        facts_record(contract, change.facts, source=SET_UP)
        record(member, contract, "contract.configured", summary)
        return None
    account_refresh(contract)
    found = change_check(Basis(contract), change)
    if kind != Amendment.Kind.ADDENDUM and (
        undone := next(settled_matters(Basis(contract), change), "")
    ):
        raise RuleError(undone, "kind")
    if kind != Amendment.Kind.RECORD and not attachments:
        raise RuleError("Anexe o documento do termo aditivo ou do apostilamento.")
    amendment = contract.amendments.create(
        kind=kind,
        reference=require_text(
            reference, "Identifique o documento, ou diga o motivo.", "reference"
        ),
        effective_from=change.effective_from,
        changes=change.lines,
        differences=found,
        byline=member.byline,
    )
    attachments_share(attachments, amendment.subject)
    facts_record(contract, change.facts, source=str(amendment), cause=Cause.of(amendment))
    if found:
        summary += f" Efeito no que já foi emitido: {format_centavos(sum(d['centavos'] for d in found), signed=True)}."
    entry = record(member, contract, "contract.amended", f"{amendment}. {summary}")
    notify_others(member, entry, str(amendment), amendment.get_absolute_url())
    unneeded_reports_close(contract, Basis(contract))
    account_refresh(contract)
    return amendment


@transaction.atomic
def contract_activate(*, actor: User, contract: Contract) -> None:
    member = begin_setup(actor, contract.pk)
    contract = member.contract
    if contract.is_active:
        raise ConflictError("O contrato já está ativo.")
    if gaps := activation_gaps(Basis(contract)):
        raise RuleError("\n".join(text for text, _ in gaps))
    contract.is_active = True
    contract.save(update_fields=["is_active"])
    entry = record(
        member,
        contract,
        "contract.activated",
        "Contrato ativado: os períodos e os prazos passam a correr.",
    )
    notify(contract, entry, Role, subject="Contrato ativado", path=contract.get_absolute_url())
    account_refresh(contract)
