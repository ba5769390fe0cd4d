"""What paying a statement settles, and what paying it late costs. Imports nothing from the product."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal, localcontext
from fractions import Fraction as F

from tests.lives.model import last_day, later, rounded

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Rules:
    charges: bool
    fine: F
    index: str = "IPCA"
    term: tuple | None = None
    # Monthly interest rates as (first month, rate), in the order in which they were recorded.
    rates: tuple = ()


@dataclass
class Invoice:
    received: date
    rejected: date | None = None


@dataclass(eq=False)
class Credit:
    day: date
    centavos: int
    # By month.
    late_days: Counter
    is_reversed: bool = False
    # Settled against another statement, with no bank credit.
    is_netted: bool = False


def rate_in(rates, month):
    begun = {start: rate for start, rate in rates if start <= month}
    return begun[max(begun)] if begun else None


@dataclass
class Bill:
    """A statement to pay. On a negative one the concessionária pays, and its amounts are positive too."""

    component: str
    month: date
    payable: int
    closed_days: set
    # Those in force when the first invoice was received.
    rules: Rules | None = None
    # An invoice that came too late is paid only from this day.
    not_before: date = date.min
    agreed_due: date = date.min
    set_off: int = 0
    invoices: list = field(default_factory=list)
    credits: list = field(default_factory=list)

    @property
    def is_invoiced(self):
        return bool(self.invoices) and not self.invoices[-1].rejected

    @property
    def standing(self):
        return [credit for credit in self.credits if not credit.is_reversed]

    @property
    def paid(self):
        return sum(credit.centavos for credit in self.standing)

    @property
    def balance(self):
        return max(0, abs(self.payable) - self.set_off - self.paid)

    @property
    def excess(self):
        return max(0, self.paid + self.set_off - abs(self.payable))

    def _count(self, day, term):
        left, in_business_days = term
        while left > 0 or not self._is_open(day):
            day += DAY
            left -= self._is_open(day) or not in_business_days
        return day

    def _is_open(self, day):
        return day.weekday() < 5 and day not in self.closed_days

    def due(self, contract):
        """Only the first rejection starts the term again, and none ends a default."""
        term = contract.payment_term(self.component, self.rules.term)
        fixed = contract.fixed_due(self.component, self.month)
        due = stopped = None
        for rejections, invoice in enumerate(self.invoices):
            resumed = due + (invoice.received - stopped) if rejections > 1 else date.max
            due = self._count(invoice.received, term)
            if resumed < due:
                due = self._count(resumed, (0, False))
            if fixed and invoice.received <= self._count(*fixed):
                due = self._count(*fixed)
            if invoice.received < self.not_before:
                due = max(due, self._count(self.not_before - DAY, term))
            due, stopped = max(due, self.agreed_due), invoice.rejected
            if stopped and due < stopped:
                break
        return due

    def late_days(self, contract, day):
        """Those on which an invoice stood. A period that left the contract was never owed."""
        is_void = self.component in contract.components and not contract.lines(
            self.component, self.month
        )
        if is_void or not (self.invoices and self.rules.charges):
            return Counter()
        due = self.due(contract)
        late = (due + DAY * (n + 1) for n in range((day - due).days))
        return Counter(
            each.replace(day=1)
            for each in late
            if any(i.received < each <= (i.rejected or day) for i in self.invoices)
        )

    def charge(self, contract, rates, centavos, late_days):
        """Correction, fine and interest, under the `rates` on record now."""
        if not late_days:
            return 0
        with localcontext(prec=50):
            factor = Decimal(1)
            for month, days in late_days.items():
                ratio = F(contract.ratio(later(month, -1), month, self.rules.index) or 1)
                exponent = Decimal(days) / last_day(month).day
                factor *= (Decimal(ratio.numerator) / ratio.denominator) ** exponent
        corrected = rounded(centavos * max(F(factor), 1))

        def rate_then(month):
            known = rate_in(self.rules.rates, month)
            first = next((rate for start, rate in rates if start <= month), 0)
            return first if known is None else known

        interest = max(
            sum(rate(month) * F(days, 30) for month, days in late_days.items())
            for rate in (rate_then, lambda month: rate_in(rates, month) or 0)
        )
        fine = rounded(corrected * self.rules.fine)
        return corrected - centavos + fine + rounded(corrected * interest)

    def charges(self, contract, rates):
        """Credits settle the principal first, the earliest first."""
        left, total = abs(self.payable), 0
        for credit in sorted(self.standing, key=lambda credit: credit.day):
            principal = min(credit.centavos, left)
            left -= principal
            total += self.charge(contract, rates, principal, credit.late_days)
        return total

    def accruing(self, contract, rates, day):
        """What paying the balance on that day would add."""
        return self.charge(contract, rates, self.balance, self.late_days(contract, day))
