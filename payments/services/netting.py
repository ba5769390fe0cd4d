"""A restitution with no statement to come is netted against unpaid ones. The caller holds the lock."""

from collections.abc import Iterable

from contracts.models import Membership
from contracts.roles import SIDES
from contracts.services.events import notify, record
from payments.accounts import Accounts, is_void
from payments.models import Instalment
from payments.selectors import balance_of
from payments.terms import Terms
from portal.audit import AUTOMATIC
from portal.numbers import format_centavos


def unpaid_beside(refund: Instalment, accounts: Accounts) -> list[Instalment]:
    """Those of the same account, oldest first."""
    rows = refund.contract.instalments.filter(is_closed=False).order_by("month", "pk")
    account = accounts.of(refund.payee)
    return [row for row in rows if accounts.of(row.payee) == account and balance_of(row) > 0]


def void_periods_net(closing: Instalment, accounts: Accounts) -> None:
    """Nobody should pay a month that left the contract, only to be paid back."""
    unpaid = [row for row in unpaid_beside(closing, accounts) if is_void(row, accounts.basis)]
    balances_net(closing, unpaid, Terms(accounts.basis), None)


def balances_net(
    refund: Instalment, unpaid: Iterable[Instalment], terms: Terms, by: Membership | None
) -> None:
    for instalment in unpaid:
        centavos = min(-balance_of(refund), balance_of(instalment))
        if centavos > 0:
            _settle(instalment, centavos, refund, terms, by)
            _settle(refund, -centavos, instalment, terms, by)


def _settle(
    instalment: Instalment, centavos: int, against: Instalment, terms: Terms, by: Membership | None
) -> None:
    """Like a credit, late charges included."""
    contract, today = terms.contract, terms.contract.today()
    due_date, lateness = terms.lateness(instalment, today)
    payment = instalment.payments.create(
        contract=contract,
        paid_date=today,
        recorded_date=today,
        credited_centavos=centavos,
        withheld_centavos=0,
        centavos=centavos,
        is_netting=True,
        reference=f"Compensação com o {against.billed}, sem crédito bancário",
        due_date=due_date,
        lateness=lateness and lateness.model_dump(),
        byline=by.byline if by else AUTOMATIC,
    )
    summary = f"{payment.reference}: {format_centavos(abs(centavos))}."
    entry = record(by or contract, instalment, "payment.netted", summary)
    notify(
        contract,
        entry,
        SIDES,
        subject=f"Compensação: {instalment}",
        path=instalment.get_absolute_url(),
    )
