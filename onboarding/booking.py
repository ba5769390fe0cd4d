"""Turns a confirmed opening position into invoices, balances and disputes, with their real dates."""

from datetime import date

from contracts.basis import Basis
from contracts.roles import Role
from contracts.rulebook import RuleBook
from contracts.services.events import record
from disputes.items import SumTarget
from disputes.models import Dispute, Filing
from disputes.services.clock import dispute_sync
from disputes.services.opening import Claim, dispute_create
from onboarding.checks import span_of_item
from onboarding.items import Item, Kind
from onboarding.models import Opening
from payments.models import LumpSum
from payments.services.statements import statement_issue
from portal.dates import format_date
from portal.numbers import format_centavos

FROM_OPENING = "Anterior ao portal, conforme a posição de abertura confirmada pelas duas partes."
BYLINE = "Posição de abertura"


def opening_book(opening: Opening, basis: Basis) -> None:
    """The caller holds the contract's lock. An earlier month's total stays in the document alone."""
    for item in opening.items:
        if item.kind is Kind.INVOICE:
            _invoice(item, basis)
        elif item.kind in (Kind.CREDIT, Kind.DEBIT):
            _lump_sum(item, basis, item.centavos if item.kind is Kind.CREDIT else -item.centavos)
        elif item.kind is not Kind.MONTH:
            _dispute(item, basis)


def _invoice(item: Item, basis: Basis) -> None:
    assert item.month and item.day
    contract, rules = basis.contract, RuleBook(basis).first_to_charge()
    instalment = contract.instalments.create(
        component=item.component,
        month=item.month,
        span=span_of_item(item, basis),
        label=basis.mechanism().paid_components[item.component].label[:200],
        is_opening=True,
        rules=rules,
    )
    statement_issue(instalment, basis, None, opening_total=item.centavos)
    instalment.invoices.create(
        contract=contract,
        number=item.reference,
        centavos=item.centavos,
        received_date=item.day,
        agreed_due_date=item.due_date,
        days_late=0,
        is_deferred=False,
        byline=BYLINE,
        rules=rules,
    )
    summary = f"Fatura nº {item.reference}, recebida em {format_date(item.day)}. {FROM_OPENING}"
    record(contract, instalment, "invoice.opened", summary)


def _lump_sum(item: Item, basis: Basis, centavos: int) -> LumpSum:
    return basis.contract.lump_sums.create(
        kind=LumpSum.Kind.OPENING,
        component=item.component,
        centavos=centavos,
        reference=item.reference,
        grounds=FROM_OPENING,
        byline=BYLINE,
        state=LumpSum.State.IN_FORCE,
        notice_date=basis.contract.today(),
        month=item.month,
        rules=RuleBook(basis).keep(),
    )


def _dispute(item: Item, basis: Basis) -> None:
    """It is about a lump sum of nothing: whatever a ruling gives is then a difference from that."""
    assert item.day
    target = SumTarget(_lump_sum(item, basis, 0), basis)
    [disputed] = target.items.values()
    is_grantors = item.kind is Kind.GRANTOR_CLAIM
    wanted = disputed.read(format_centavos(-item.centavos if is_grantors else item.centavos))
    role = Role.GRANTOR if is_grantors else Role.CONCESSIONAIRE
    dispute = dispute_create(target, [Claim(disputed, wanted)], role, item.day)
    _file(dispute, Filing.Kind.OPENING, item.day)
    if item.kind in (Kind.DEDUCTED, Kind.CONFLICT):
        dispute.state, dispute.decided_date = Dispute.State.DECIDED, item.day
        dispute.decided_centavos, dispute.denied_centavos = 0, item.centavos
        dispute.items.update(reasons=FROM_OPENING)
    if item.kind is Kind.CONFLICT:
        dispute.state = Dispute.State.IN_CONFLICT
        _file(dispute, Filing.Kind.CONFLICT, item.day)
    if item.answered_date:
        _file(dispute, Filing.Kind.ANSWER, item.answered_date)
        _file(dispute, Filing.Kind.OPINION, item.answered_date)
    dispute.save()
    record(basis.contract, dispute, "dispute.opened", f"{dispute}. {FROM_OPENING}")
    dispute_sync(dispute)


def _file(dispute: Dispute, kind: str, day: date) -> None:
    text = f"Ato de {format_date(day)}. {FROM_OPENING}"
    dispute.filings.create(kind=kind, text=text, byline=BYLINE, filed_date=day)
