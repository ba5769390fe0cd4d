"""When an instalment must be invoiced and paid, counted from stored dates alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from contracts.basis import Basis
from contracts.calendars import ONE_DAY, Calendar
from contracts.models import Deadline
from contracts.options import Options, options_of
from contracts.roles import Role
from contracts.selectors import calendar_of, deadline_of
from contracts.terms import FIXED_DUE, Term, own_term, term_for
from payments.models import Certificate, Instalment, Invoice
from portal import dates
from portal.text import counted

SIGNATURE_KEY = "assinatura:"


def days_after(start: date, through: date) -> Iterator[date]:
    return (start + timedelta(days=n + 1) for n in range((through - start).days))


@dataclass(frozen=True)
class Due:
    key: str
    term: Term
    start: date
    day: date
    # False where the date is not simply the term counted from the start.
    is_plain: bool


class Terms:
    def __init__(self, basis: Basis) -> None:
        self.contract, self.mechanism = basis.contract, basis.mechanism()
        last = basis.last_month()
        self.has_ended = last is not None and dates.last_day(last) < self.contract.today()
        self.options: Options = options_of(self.contract, self.mechanism)

    @cached_property
    def calendar(self) -> Calendar:
        return calendar_of(self.contract)

    @cached_property
    def certificates(self) -> list[Certificate]:
        return list(self.contract.certificates.all())

    def missing_certificates(self, day: date) -> list[str]:
        valid = {c.kind for c in self.certificates if c.received_date <= day <= c.valid_until}
        return [kind for kind in self.options.certificates if kind not in valid]

    def missing_signers(self, instalment: Instalment) -> list[str]:
        if not (self.options.signers and instalment.billed):
            return []
        signed = set(instalment.billed.document.signatures.values_list("role", flat=True))
        return [role for role in self.options.signers if role not in signed]

    def term(self, name: str, instalment: Instalment) -> Term:
        return term_for(self.contract, self.mechanism, name, within=instalment.component)

    def _count(self, start: date, term: Term) -> date:
        return self.calendar.due_date(start, term.days, business=term.business)

    def _kept(self, instalment: Instalment, due: Due) -> Due:
        """A date once given stands, whatever the settings or the calendar become."""
        row = deadline_of(instalment.subject, due.key)
        return Due(due.key, due.term, due.start, row.due_date, due.is_plain) if row else due

    def invoice_due(self, instalment: Instalment) -> Due:
        """Days past the usual date on which the concessionária could only wait do not count."""
        term = self.term("fatura", instalment)
        start = dates.last_day(instalment.month, instalment.span + term.months_later)
        usual = self._count(start, term)
        today = self.contract.today()
        waited = set(days_after(usual, instalment.available_date or today))
        owners = [
            instalment.subject,
            *(f"report:{pk}" for pk in instalment.reports.values_list("pk", flat=True)),
        ]
        for row in Deadline.objects.filter(owner__in=owners, lapses=False):
            days = {
                day for day in days_after(row.start_date, row.closed_date or today) if day > usual
            }
            if row.owner != instalment.subject and row.role == Role.CONCESSIONAIRE:
                waited -= days
            elif row.key.startswith(SIGNATURE_KEY) and row.role != Role.CONCESSIONAIRE:
                waited |= days
        if waited:
            term = term.noting(f"mais {counted(len(waited), 'dia')} à espera de outra parte")
        day = self.calendar.next_business_day(usual + timedelta(days=len(waited)))
        return self._kept(instalment, Due(f"fatura:{len(waited)}", term, start, day, not waited))

    def payment_due(self, instalment: Instalment, invoice: Invoice, as_of: date) -> Due | None:
        """None while the documents have never been complete."""
        days = days_after(invoice.received_date - ONE_DAY, as_of)
        start = next((day for day in days if not self.missing_certificates(day)), None)
        if start is None:
            return None
        term = self.term("pagamento", instalment)
        plain = unheld = self._count(start, term)
        if fixed := own_term(self.contract, self.mechanism, FIXED_DUE, instalment.component):
            fixed_day = self._count(
                dates.last_day(instalment.month, instalment.span + fixed.months_later), fixed
            )
            if start <= fixed_day:
                term, unheld = fixed.noting("data fixada a partir do fim do período"), fixed_day
        counted_from = start
        if invoice.is_deferred:
            counted_from = max(start, dates.last_day(invoice.received_date))
            plain = self._count(counted_from, self.term("pagamento", instalment))
            unheld = max(unheld, self._count(dates.last_day(invoice.received_date), term))
            first = dates.format_date(dates.add_months(invoice.received_date, 1))
            term = term.noting(f"pelo atraso da fatura, só pode ser paga a partir de {first}")
        held, day = 0, unheld
        for passing in days_after(start, as_of):
            if passing > day:
                break
            if self.missing_certificates(passing):
                held += 1
                day = self.calendar.next_business_day(unheld + timedelta(days=held))
        if held:
            term = term.noting(f"mais {counted(held, 'dia')} sem certidão válida")
        return self._kept(
            instalment,
            Due(f"pagamento:{invoice.pk}:{start}:{held}", term, counted_from, day, day == plain),
        )
