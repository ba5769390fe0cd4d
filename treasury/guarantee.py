"""The day from which the concessionária may call the guarantee of an unpaid invoice."""

from dataclasses import dataclass
from datetime import date

from contracts.basis import Basis
from contracts.calendars import ONE_DAY
from contracts.models import Contract
from contracts.roles import SIDES
from contracts.services.events import mail_parties
from payments.accounts import is_void
from payments.models import Instalment
from payments.selectors import balance_of
from payments.terms import Terms, days_after
from portal.dates import format_date
from portal.mail import Letter
from portal.numbers import format_centavos
from treasury.models import Escrow


@dataclass(frozen=True)
class Guarantee:
    escrow: Escrow
    # None while a missing certificate holds the payment's term.
    day: date | None
    is_callable: bool


def guarantee_of(instalment: Instalment, escrows: list[Escrow], terms: Terms) -> Guarantee | None:
    """The payer records the rule, so a later one can only bring an invoice's day forward."""
    invoice, today = next(reversed(terms.invoices(instalment)), None), terms.contract.today()
    if not (invoice and escrows) or balance_of(instalment) <= 0 or is_void(instalment, terms.basis):
        return None
    received = terms.invoices(instalment)[0].received_date
    before = [escrow for escrow in escrows if escrow.recorded_date < received]
    rules = [e for e in escrows[max(0, len(before) - 1) :] if e.guarantee_days is not None]
    if not rules:
        return None
    due = terms.payment_due(instalment, invoice, invoice.cancelled_date or today)
    # Rejecting an overdue invoice ends no default.
    if invoice.cancelled_date and not (due and due.day < invoice.cancelled_date):
        return None
    if due is None:
        return Guarantee(rules[-1], None, False)
    escrow = min(rules, key=lambda each: _first_day(each, due.day, instalment, terms))
    day = _first_day(escrow, due.day, instalment, terms)
    if day > today and terms.missing_certificates(today, instalment):
        return Guarantee(escrow, None, False)
    return Guarantee(escrow, day, day <= today)


def _first_day(escrow: Escrow, due: date, instalment: Instalment, terms: Terms) -> date:
    """As with late charges, a day without a valid certificate is not the payer's default."""
    days, business = escrow.guarantee_days or 0, escrow.counts_business_days
    last = terms.calendar.due_date(due, days, business=business) if days else due
    for passing in days_after(due, terms.contract.today()):
        if passing > last:
            break
        if terms.missing_certificates(passing, instalment):
            last += ONE_DAY
    return last + ONE_DAY


def guarantees_follow(contract: Contract) -> None:
    escrows = list(contract.escrows.all())
    if not escrows:
        return
    terms = Terms(Basis(contract))
    for instalment in contract.instalments.filter(is_closed=False).exclude(invoices=None):
        guarantee = guarantee_of(instalment, escrows, terms)
        if guarantee and guarantee.day and guarantee.is_callable:
            letter = Letter(
                subject=f"A garantia pode ser acionada: {instalment} ({contract.name})",
                paragraphs=[
                    f"O pagamento de “{instalment}” segue em aberto, com saldo de "
                    f"{format_centavos(balance_of(instalment))}. "
                    "Pelo prazo registrado, a concessionária pode acionar a garantia desde "
                    f"{format_date(guarantee.day)}."
                ],
                path=instalment.get_absolute_url(),
                is_urgent=True,
            )
            mail_parties(
                contract, SIDES, key=f"guarantee:{instalment.pk}:{guarantee.day}", letter=letter
            )
