"""Taking what the concessionária must pay back from what it is owed."""

from django.db import transaction

from contracts.basis import Basis
from contracts.roles import Right, Role
from contracts.selectors import is_overdue
from payments.accounts import Accounts
from payments.models import Instalment, LedgerEntry
from payments.selectors import balance_of
from payments.services.account import account_refresh, instalment_begin
from payments.services.ledger import entry_add
from payments.services.netting import balances_net, unpaid_beside
from payments.services.payments import payment_announce
from payments.terms import Terms
from portal.errors import ConflictError
from portal.models import User
from portal.numbers import format_centavos


def set_off_refusal(instalment: Instalment, basis: Basis) -> str:
    if balance_of(instalment) >= 0:
        return "Não há valor a restituir neste demonstrativo."
    accounts = Accounts(basis)
    if not accounts.awaits_no_statement(accounts.of(instalment.payee)):
        is_due = is_overdue(instalment, Role.CONCESSIONAIRE)
        return "" if is_due else "Só se compensa uma restituição cujo prazo venceu."
    if not unpaid_beside(instalment, accounts):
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
    else:
        balances_net(instalment, unpaid_beside(instalment, accounts), Terms(basis), member)
        account_refresh(member.contract)
