"""What is withheld from an invoice, and the bank credit that is left."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from contracts.models import Contract
from payments.models import Instalment, Invoice, TaxNote
from payments.nfse.checking import TaxTerms
from payments.nfse.note import Reading, Tax
from payments.selectors import balance_of, invoice_of


class TaxBook:
    def __init__(self, contract: Contract) -> None:
        self.rules = list(contract.tax_rules.all())

    def on(self, day: date) -> TaxTerms:
        rule = next((rule for rule in reversed(self.rules) if rule.since_date <= day), None)
        return rule.terms if rule else TaxTerms()


def standing_notes(invoice: Invoice) -> list[TaxNote]:
    """Without those that a later one replaced."""
    rows = list(invoice.notes.select_related("file"))
    return [row for row in rows if not any(other.note.supersedes(row.note) for other in rows)]


def pays_added_tax(invoice: Invoice) -> bool:
    """Whether IBS and CBS come on top of its statement."""
    if notes := standing_notes(invoice):
        return any(row.added_tax_centavos for row in notes)
    return TaxBook(invoice.contract).on(invoice.received_date).reading is Reading.SERVICE


def unpaid_added_tax(invoice: Invoice) -> int:
    paid = sum(invoice.instalment.payments.values_list("added_tax_centavos", flat=True))
    return max(0, sum(row.added_tax_centavos for row in standing_notes(invoice)) - paid)


@dataclass(frozen=True)
class ExpectedCredit:
    """Of what is still unpaid."""

    balance: int
    withheld: dict[Tax, int]
    added_tax: int
    # False where neither a note nor a rate says what is withheld.
    is_known: bool

    @property
    def credit(self) -> int:
        return self.balance + self.added_tax - sum(self.withheld.values())

    @property
    def rows(self) -> list[tuple[str, int]]:
        """From the balance to the credit."""
        added = [("IBS e CBS, pagos por fora", self.added_tax)] if self.added_tax else []
        return [*added, *((f"Retido: {t.label}", -c) for t, c in self.withheld.items())]


def expected_credit(instalment: Instalment) -> ExpectedCredit | None:
    """None unless an invoice awaits payment."""
    invoice, balance = invoice_of(instalment), balance_of(instalment)
    if invoice is None or balance <= 0:
        return None
    book, notes = TaxBook(instalment.contract), standing_notes(invoice)
    terms = book.on(invoice.received_date)
    whole = Counter({} if notes else terms.withholding(invoice.centavos))
    for note in (row.note for row in notes):
        whole.update(book.on(note.issued_date).withholding(note.tax_base, note.withheld))
    for payment in instalment.payments.filter(reverses=None, reversal=None):
        whole.subtract({tax: payment.withheld.get(tax.label, 0) for tax in Tax})
    withheld: dict[Tax, int] = {}
    for tax in Tax:
        if (centavos := min(whole[tax], balance - sum(withheld.values()))) > 0:
            withheld[tax] = centavos
    is_known = bool(notes or terms.rates)
    return ExpectedCredit(balance, withheld, unpaid_added_tax(invoice), is_known)
