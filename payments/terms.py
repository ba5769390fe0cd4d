"""When an instalment must be invoiced and paid, counted from stored dates alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

from contracts.basis import Basis
from contracts.calendars import ONE_DAY, Calendar
from contracts.models import Deadline
from contracts.options import Options
from contracts.roles import Role
from contracts.rulebook import RuleBook, Rules
from contracts.selectors import agreed_due, calendar_of, deadline_of
from contracts.terms import FIXED_DUE, Term
from payments.accounts import is_void
from payments.charges import Lateness, days_by_month
from payments.models import Certificate, Instalment, Invoice
from portal import dates
from portal.copies import standing_signatures
from portal.numbers import decimal_text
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
    """The invoice's term keeps the rules of the period's end; the payment's, of the first invoice."""

    def __init__(self, basis: Basis) -> None:
        self.basis, self.contract, self.mechanism = basis, basis.contract, basis.mechanism()
        last = basis.last_day()
        self.has_ended = last is not None and last < self.contract.today()
        self.book = RuleBook(basis)
        self.options: Options = self.book.now.options
        self._invoices: dict[int, list[Invoice]] = {}

    @cached_property
    def calendar(self) -> Calendar:
        return calendar_of(self.contract)

    @cached_property
    def certificates(self) -> list[Certificate]:
        return list(self.contract.certificates.select_related("rejection"))

    def invoices(self, instalment: Instalment) -> list[Invoice]:
        """Cancelled ones too."""
        if instalment.pk not in self._invoices:
            self._invoices[instalment.pk] = list(instalment.invoices.all())
        return self._invoices[instalment.pk]

    def payment_rules(self, instalment: Instalment) -> Rules:
        invoices = self.invoices(instalment)
        return self.book.of(invoices[0]) if invoices else self.book.now

    def missing_certificates(self, day: date, instalment: Instalment | None = None) -> list[str]:
        """Monthly proofs are asked only of a service period. A later list can only drop kinds."""
        if instalment and instalment.is_opening:
            return []
        options = self.payment_rules(instalment).options if instalment else self.options
        month = (
            instalment.end_date.replace(day=1) if instalment and instalment.is_calculated else None
        )
        excused = {c.kind for c in self.certificates if c.covers(day, month)}
        excused |= set(() if month else options.monthly_proofs)
        still_asked = self.book.on(day).options.certificates
        return [
            kind for kind in options.certificates if kind in still_asked and kind not in excused
        ]

    def missing_signers(self, instalment: Instalment) -> list[str]:
        signers = self.book.of(instalment).options.signers
        if not (signers and instalment.billed) or instalment.is_opening:
            return []
        signed = {check.role for check in standing_signatures(instalment.billed.document)}
        return [role for role in signers if role in self.options.signers and role not in signed]

    def awaited_signers(self, instalment: Instalment) -> list[str]:
        """The invoice does not wait for another party that let its term to sign pass."""

        def has_lapsed(role: str) -> bool:
            deadline = deadline_of(instalment.subject, SIGNATURE_KEY + role)
            return role != Role.CONCESSIONAIRE and deadline is not None and deadline.is_overdue

        return [role for role in self.missing_signers(instalment) if not has_lapsed(role)]

    def term(self, name: str, instalment: Instalment) -> Term:
        return self.book.of(instalment).term(name, instalment.payee)

    def _kept(self, instalment: Instalment, due: Due) -> Due:
        """A date once given or agreed stands, whatever the calendar becomes."""
        if row := deadline_of(instalment.subject, due.key):
            due = replace(due, day=row.due_date)
        agreed = agreed_due(instalment.subject, due.key.partition(":")[0])
        if agreed > due.day:
            return replace(
                due, term=due.term.noting("por acordo, adiado"), day=agreed, is_plain=False
            )
        return due

    def invoice_due(self, instalment: Instalment) -> Due:
        """Days past the usual date on which the concessionária could only wait do not count."""
        term = self.term("fatura", instalment)
        start = dates.last_day(instalment.month, instalment.span + term.months_later)
        usual = term.end(self.calendar, start)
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

    def reissue_due(self, instalment: Instalment, cancelled: Invoice) -> Due:
        assert cancelled.cancelled_date
        term = self.term("ressubmissao", instalment)
        day = term.end(self.calendar, cancelled.cancelled_date)
        return Due(f"refatura:{cancelled.pk}", term, cancelled.cancelled_date, day, True)

    def invoice_delay(self, instalment: Instalment) -> tuple[int, bool]:
        """For an invoice sent today: its days late, and whether that defers it. A reissue inherits both."""
        if earlier := self.invoices(instalment):
            return earlier[0].days_late, earlier[0].is_deferred
        due, today = self.invoice_due(instalment).day, self.contract.today()
        tolerance = self.book.of(instalment).options.invoice_tolerance
        is_deferred = tolerance is not None and today > self.calendar.due_date(due, tolerance)
        return max(0, (today - due).days), is_deferred

    def deferred_until(self, instalment: Instalment) -> date | None:
        """The first day on which an invoice that came too late may be paid."""
        first = next(iter(self.invoices(instalment)), None)
        return dates.add_months(first.received_date, 1) if first and first.is_deferred else None

    def payment_due(self, instalment: Instalment, invoice: Invoice, as_of: date) -> Due | None:
        """None while the documents have never been complete. Replacing an overdue invoice ends no default."""
        for earlier in self.invoices(instalment):
            if earlier.cancelled_date and earlier.pk < invoice.pk:
                due = self._own_due(instalment, earlier, earlier.cancelled_date)
                if due and due.day < earlier.cancelled_date:
                    return due
        return self._own_due(instalment, invoice, as_of)

    def _resumed_due(self, instalment: Instalment, invoice: Invoice) -> date | None:
        """From the second rejection on, the term only stands still until the next invoice."""
        earlier = [each for each in self.invoices(instalment) if each.pk < invoice.pk]
        if sum(bool(each.rejection) for each in earlier) < 2:
            return None
        stopped = earlier[-1].cancelled_date or invoice.received_date
        due = self._own_due(instalment, earlier[-1], stopped)
        return due.day + (invoice.received_date - stopped) if due else None

    def _own_due(self, instalment: Instalment, invoice: Invoice, as_of: date) -> Due | None:
        rules = self.payment_rules(instalment)
        term = usual = rules.term("pagamento", instalment.payee)
        if agreed := invoice.agreed_due_date:
            term = term.noting("vencimento confirmado na posição de abertura")
            key = f"pagamento:{invoice.pk}"
            return self._kept(instalment, Due(key, term, invoice.received_date, agreed, False))
        days = days_after(invoice.received_date - ONE_DAY, as_of)
        start = next((day for day in days if not self.missing_certificates(day, instalment)), None)
        if start is None:
            return None
        calendar = calendar_of(self.contract, self.invoices(instalment)[0].received_date)
        unheld = term.end(calendar, start)
        if (resumed := self._resumed_due(instalment, invoice)) and resumed < unheld:
            unheld = calendar.next_business_day(max(resumed, start))
            term = term.noting("só a primeira recusa de fatura reinicia o prazo")
        general = rules.own_term(FIXED_DUE, "") if instalment.is_calculated else None
        if fixed := rules.own_term(FIXED_DUE, instalment.component) or general:
            fixed_day = fixed.end(
                calendar, dates.last_day(instalment.month, instalment.span + fixed.months_later)
            )
            if start <= fixed_day:
                term, unheld = fixed.noting("data fixada a partir do fim do período"), fixed_day
        counted_from = start
        if (first := self.deferred_until(instalment)) and start < first:
            counted_from = first - ONE_DAY
            unheld = max(unheld, usual.end(calendar, counted_from))
            term = term.noting(
                f"pelo atraso da fatura, só pode ser paga a partir de {dates.format_date(first)}"
            )
        held, day = 0, unheld
        for passing in days_after(start, as_of):
            if passing > day:
                break
            if self.missing_certificates(passing, instalment):
                held += 1
                day = calendar.next_business_day(unheld + timedelta(days=held))
        if held:
            term = term.noting(f"mais {counted(held, 'dia')} sem certidão válida")
        key = f"pagamento:{invoice.pk}:{start}:{held}"
        is_plain = day == term.end(self.calendar, counted_from)
        return self._kept(instalment, Due(key, term, counted_from, day, is_plain))

    def lateness(self, instalment: Instalment, day: date) -> tuple[date | None, Lateness | None]:
        """For a payment on `day`: the due date, and the default to be charged.

        Days without a valid certificate or a standing invoice are not the payer's fault, and a
        period that left the contract was never owed.
        """
        invoices = [i for i in self.invoices(instalment) if i.received_date <= day]
        if not invoices:
            return None, None
        due = self.payment_due(
            instalment, invoices[-1], min(day, invoices[-1].cancelled_date or day)
        )
        if due is None:
            return None, None
        late = days_by_month(
            passing
            for passing in days_after(due.day, day)
            if not self.missing_certificates(passing, instalment)
            and any(i.received_date < passing <= (i.cancelled_date or day) for i in invoices)
        )
        rules = self.payment_rules(instalment)
        if not (late and rules.options.charges_late_payment) or is_void(instalment, self.basis):
            return due.day, None
        return due.day, Lateness(
            days={f"{month:%Y-%m}": count for month, count in late.items()},
            held=(day - due.day).days - sum(late.values()),
            index=rules.options.correction_index,
            fine=decimal_text(rules.options.fine),
            last_interest_id=rules.stored.last_interest_id,
        )
