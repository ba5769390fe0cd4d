"""What each credit settled, and what its lateness costs. Stores nothing."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from contracts.basis import Basis
from contracts.models import Fact
from contracts.rulebook import RuleBook
from payments.charges import LateCharge, Lateness, late_charge
from payments.models import Instalment, LedgerEntry, Payment
from payments.selectors import balance_of
from payments.terms import Terms
from portal import dates

NOT_LOWERED = (
    "Valem a taxa sob a qual o atraso começou e os índices oficiais: "
    "o que o poder concedente registrou depois daria um valor menor."
)


def principals(instalment: Instalment) -> dict[int, int]:
    """By payment id, the part that settled the statement. The earliest credits count first."""
    set_off = instalment.entries.filter(kind=LedgerEntry.Kind.SET_OFF)
    left = instalment.billed.payable_centavos if instalment.billed else 0
    left -= sum(set_off.values_list("centavos", flat=True))
    standing = instalment.payments.filter(reverses=None, reversal=None).order_by("paid_date", "pk")
    found = {}
    for pk, centavos in standing.values_list("pk", "centavos"):
        found[pk] = min(centavos, max(left, 0)) if centavos > 0 else max(centavos, min(left, 0))
        left -= found[pk]
    return found


def _rate_in(facts: Iterable[Fact], month: date) -> dict[str, str] | None:
    """The one that starts latest and, of those, the last recorded."""
    begun = [fact for fact in facts if (fact.effective_from or dates.BEGINNING) <= month]
    latest = max(reversed(begun), key=lambda f: f.effective_from or dates.BEGINNING, default=None)
    return latest.value if latest else None


def default_charge(centavos: int, lateness: Lateness, basis: Basis) -> LateCharge:
    """The payer sets the interest rate and may import indices: that can raise a default, never lower it."""
    rates = [fact for fact in basis.facts if fact.kind == Fact.Kind.INTEREST]
    known = lateness.last_interest_id
    if known is None:
        known = RuleBook(basis).on(date.min).stored.last_interest_id

    def first_rate(month: date) -> dict[str, str] | None:
        then = _rate_in((fact for fact in rates if fact.pk and fact.pk <= known), month)
        return then or next(filter(None, (_rate_in([fact], month) for fact in rates)), None)

    present, *others = (
        late_charge(
            centavos,
            lateness.by_month,
            index=lateness.index,
            fine=Fraction(lateness.fine),
            indices=indices,
            interest_of=interest_of,
        )
        for indices in (basis.indices, basis.indices.official)
        for interest_of in (lambda month: _rate_in(rates, month), first_rate)
    )
    highest = max(present, *others, key=lambda charge: charge.total)
    if highest is not present:
        highest.notes.append(NOT_LOWERED)
    return highest


def charge_of(payment: Payment, basis: Basis) -> LateCharge:
    principal = principals(payment.instalment).get(payment.pk) if payment.lateness else None
    if not principal:
        return LateCharge()
    return default_charge(principal, Lateness.model_validate(payment.lateness), basis)


def charges_to_date(instalment: Instalment, terms: Terms) -> LateCharge:
    """What paying its balance today would add."""
    balance = balance_of(instalment)
    lateness = terms.lateness(instalment, terms.contract.today())[1] if balance > 0 else None
    return default_charge(balance, lateness, terms.basis) if lateness else LateCharge()


def unbilled_charges(instalment: Instalment) -> int:
    """Charges on earlier credits that no statement bears yet, less those already paid."""
    kinds = (*LedgerEntry.CHARGES, LedgerEntry.Kind.PAID_CHARGES)
    pending = instalment.entries.filter(kind__in=kinds, landing=None)
    return max(0, sum(pending.values_list("centavos", flat=True)))
