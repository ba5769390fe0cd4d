"""What a liquidação and a payment instruction both say: to whom, how much and by when."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from hashlib import sha256
from typing import Any

from contracts.basis import Basis
from contracts.models import Contract, Organisation
from contracts.roles import Role
from payments.models import Instalment, Invoice
from payments.models.taxes import bare_cnpj
from payments.nfse.checking import CNPJ_ROOT, masked
from payments.selectors import invoice_of
from payments.taxes import ExpectedCredit, expected_credit, standing_notes
from payments.terms import Terms
from portal.dates import format_date
from portal.errors import ConflictError
from treasury.models import BankAccount

NOTHING_TO_PAY = "Este período não tem fatura à espera de pagamento."
RECENT_CHANGE = timedelta(days=60)


def creditor_of(contract: Contract) -> Organisation:
    return contract.parties.get(role=Role.CONCESSIONAIRE).organisation


def account_of(contract: Contract) -> BankAccount | None:
    account = contract.bank_accounts.last()
    return account if account and account.holder in ("", creditor_of(contract).cnpj) else None


@dataclass(frozen=True)
class Payable:
    instalment: Instalment
    invoice: Invoice
    expected: ExpectedCredit
    account: BankAccount | None
    terms: Terms

    @classmethod
    def of(cls, instalment: Instalment) -> "Payable":
        invoice, expected = invoice_of(instalment), expected_credit(instalment)
        if invoice is None or expected is None:
            raise ConflictError(NOTHING_TO_PAY)
        contract = instalment.contract
        return cls(instalment, invoice, expected, account_of(contract), Terms(Basis(contract)))

    @property
    def today(self) -> date:
        return self.terms.contract.today()

    @property
    def missing_certificates(self) -> list[str]:
        return self.terms.missing_certificates(self.today, self.instalment)

    @property
    def hold(self) -> str:
        """Why it may not be paid today; empty if it may."""
        missing = ", ".join(self.missing_certificates)
        return missing and f"Pagamento retido: falta certidão válida de {missing}."

    @property
    def account_warning(self) -> str:
        """A changed account is how a payment is diverted."""
        account = self.account
        is_recent = account is not None and account.recorded_date >= self.today - RECENT_CHANGE
        if not (account and is_recent and self.terms.contract.bank_accounts.count() > 1):
            return ""
        return (
            f"A conta bancária mudou em {format_date(account.recorded_date)}. "
            "Confirme-a com a concessionária por outro meio, antes de pagar."
        )

    def cautions(self) -> Iterator[str]:
        """What its author should know before ordering the payment."""
        if hold := self.hold:
            yield hold
        if self.instalment.provisional and not self.instalment.final:
            yield "O demonstrativo é provisório: o relatório ainda não foi homologado."
        creditor, unchecked = bare_cnpj(creditor_of(self.terms.contract).cnpj), dict[str, None]()
        if not creditor:
            yield "O cadastro do contrato não tem o CNPJ da concessionária."
        for row in standing_notes(self.invoice):
            if row.differences:
                yield f"{row.note}: {' '.join(row.differences)} Explicação da concessionária: {row.explanation}"
            if creditor and row.issuer[:CNPJ_ROOT] != creditor[:CNPJ_ROOT]:
                yield f"{row.note}: foi emitida pelo CNPJ {masked(row.issuer)}, que não é o do credor."
            unchecked |= dict.fromkeys(row.unchecked)
        yield from unchecked
        yield from (
            f"Regra registrada depois da fatura. {t}" for t in self.expected.later_differences
        )

    def essentials(self) -> dict[str, Any]:
        """As plain data, for a document. A change in any of these voids an instruction."""
        statement = self.instalment.billed
        assert statement
        creditor = creditor_of(self.terms.contract)
        settled = self.invoice.centavos - self.expected.balance
        return {
            "about": str(self.instalment),
            "creditor": {"name": creditor.name, "cnpj": creditor.cnpj},
            "account": str(self.account or ""),
            "statement": {"name": str(statement), "code": statement.document.printed_code},
            "invoice": {
                "id": self.invoice.pk,
                "number": self.invoice.number,
                "centavos": self.invoice.centavos,
            },
            "rows": [
                *([("Já pago ou compensado", -settled)] if settled else []),
                *self.expected.rows,
            ],
            "credit": self.expected.credit,
        }

    def circumstances(self) -> dict[str, Any]:
        due = self.terms.payment_due(self.instalment, self.invoice, self.today)
        first = self.terms.deferred_until(self.instalment)
        return {
            "due": format_date(due.day) if due else "",
            "not_before": format_date(first) if first and first > self.today else "",
            "received": format_date(self.invoice.received_date),
            "notes": [row.note.number for row in standing_notes(self.invoice)],
            "knows_withholding": self.expected.is_known,
            "account_warning": self.account_warning,
        }


def digest_of(content: object) -> str:
    return sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
