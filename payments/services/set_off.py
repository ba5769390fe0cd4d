"""Taking what the concessionária must pay back from what it is owed."""

from django.db import transaction

from contracts.basis import Basis
from contracts.models import Membership
from contracts.roles import Right, Role
from contracts.selectors import is_overdue
from payments.accounts import Accounts, is_void
from payments.models import Instalment, LedgerEntry
from payments.selectors import balance_of
from payments.services.account import instalment_begin
from payments.services.ledger import entry_add
from payments.services.payments import payment_announce
from payments.terms import Terms
from portal.errors import ConflictError
from portal.models import User
from portal.numbers import format_centavos


def _unpaid_beside(instalment: Instalment, accounts: Accounts) -> list[Instalment]:
    """Those of the same account, oldest first."""
    rows = instalment.contract.instalments.filter(is_closed=False).order_by("month", "pk")
    account = accounts.of(instalment.payee)
    return [row for row in rows if accounts.of(row.payee) == account and balance_of(row) > 0]


def set_off_refusal(instalment: Instalment, basis: Basis) -> str:
    if balance_of(instalment) >= 0:
        return "Não há valor a restituir neste demonstrativo."
    accounts = Accounts(basis)
    if not accounts.awaits_no_statement(accounts.of(instalment.payee)):
        is_due = is_overdue(instalment, Role.CONCESSIONAIRE)
        return "" if is_due else "Só se compensa uma restituição cujo prazo venceu."
    if not _unpaid_beside(instalment, accounts):
        return "Não há outro demonstrativo em que compensar este valor."
    return ""


@transaction.atomic
def balance_set_off(*, actor: User, instalment: Instalment) -> None:
    """From the next statement, once the restitution is overdue; with none to come, from the unpaid ones."""
    member, instalment = instalment_begin(actor, instalment, Right.PAY)
    basis = Basis(member.contract)
    if refusal := set_off_refusal(instalment, basis):
        raise ConflictError(refusal)
    accounts, owed = Accounts(basis), -balance_of(instalment)
    if not accounts.awaits_no_statement(accounts.of(instalment.payee)):
        kind = LedgerEntry.Kind.SET_OFF
        entry_add(instalment, kind, -owed, f"{kind.label} ({instalment})")
        summary = (
            f"A restituição vencida, de {format_centavos(owed)}, sai do próximo demonstrativo."
        )
        payment_announce(member, instalment, "payment.set_off", summary)
        return
    for unpaid in _unpaid_beside(instalment, accounts):
        if centavos := min(owed, balance_of(unpaid)):
            _settle(member, unpaid, centavos, instalment, basis)
            _settle(member, instalment, -centavos, unpaid, basis)
            owed -= centavos


def _settle(
    member: Membership, instalment: Instalment, centavos: int, against: Instalment, basis: Basis
) -> None:
    """Like a credit, late charges included; but a period that left the contract was never owed."""
    today = member.contract.today()
    due_date, lateness = Terms(basis).lateness(instalment, today)
    payment = instalment.payments.create(
        contract=member.contract,
        paid_date=today,
        credited_centavos=centavos,
        withheld_centavos=0,
        centavos=centavos,
        reference=f"Compensação com o {against.billed}, sem crédito bancário",
        due_date=due_date,
        lateness=lateness.model_dump() if lateness and not is_void(instalment, basis) else None,
        byline=member.byline,
    )
    summary = f"{payment.reference}: {format_centavos(abs(centavos))}."
    payment_announce(member, instalment, "payment.set_off", summary)
