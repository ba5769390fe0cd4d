"""What is withheld from an invoice, and the bank credit that is left."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from contracts.models import Contract
from payments.models import Instalment, Invoice, TaxNote
from payments.nfse.checking import TaxTerms, withholding_differences
from payments.nfse.note import Reading, Tax
from payments.selectors import balance_of, invoice_of


class TaxBook:
    def __init__(self, contract: Contract) -> None:
        self.rules = list(contract.tax_rules.all())

    def on(self, day: date) -> TaxTerms:
        rule = next((rule for rule in reversed(self.rules) if rule.since_date <= day), None)
        return rule.terms if rule else TaxTerms()

    def of(self, instalment: Instalment) -> TaxTerms:
        """By the day of its first invoice, which neither a note's date nor a new invoice moves."""
        first = instalment.invoices.first()
        return self.on(first.received_date if first else instalment.contract.today())


def standing_notes(invoice: Invoice) -> list[TaxNote]:
    """Without those that a later one replaced."""
    rows = list(invoice.notes.select_related("file"))
    return [row for row in rows if not any(other.note.supersedes(row.note) for other in rows)]


def pays_added_tax(invoice: Invoice) -> bool:
    """Whether IBS and CBS come on top of its statement."""
    if notes := standing_notes(invoice):
        return any(row.added_tax_centavos for row in notes)
    return TaxBook(invoice.contract).of(invoice.instalment).reading is Reading.SERVICE


def unpaid_added_tax(invoice: Invoice) -> int:
    """None is owed on a period that left the contract and was netted."""
    billed = sum(row.added_tax_centavos for row in standing_notes(invoice))
    payments = list(invoice.instalment.payments.all()) if billed else []
    if sum(payment.centavos for payment in payments if payment.is_netting) >= invoice.centavos:
        return 0
    return max(0, billed - sum(payment.added_tax_centavos for payment in payments))


def added_tax_owed(instalment: Instalment) -> int:
    invoice = instalment.invoices.filter(
        cancelled_date=None, notes__added_tax_centavos__gt=0
    ).first()
    return unpaid_added_tax(invoice) if invoice else 0


@dataclass(frozen=True)
class ExpectedCredit:
    """Of what is still unpaid."""

    balance: int
    withheld: dict[Tax, int]
    added_tax: int
    # False where neither a note nor a rate says what is withheld.
    is_known: bool
    # Where a rule recorded after the notes withholds otherwise than they do.
    later_differences: list[str]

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
    if invoice is None or balance < 0 or not (balance or added_tax_owed(instalment)):
        return None
    terms, notes = TaxBook(instalment.contract).of(instalment), standing_notes(invoice)
    whole = Counter({} if notes else terms.withholding(invoice.centavos))
    later = []
    for row in notes:
        whole.update(terms.withholding(row.note.tax_base, row.note.withheld))
        found = withholding_differences(row.note, terms)
        later += [f"{row.note}: {text}" for text in found if text not in row.differences]
    for payment in instalment.payments.filter(reverses=None, reversal=None):
        whole.subtract({tax: payment.withheld.get(tax.label, 0) for tax in Tax})
    withheld: dict[Tax, int] = {}
    for tax in Tax:
        if (centavos := min(whole[tax], balance - sum(withheld.values()))) > 0:
            withheld[tax] = centavos
    is_known = bool(notes or terms.rates)
    return ExpectedCredit(balance, withheld, unpaid_added_tax(invoice), is_known, later)
