from payments.models.billing import Certificate, Invoice, Payment
from payments.models.statement import SETTLEMENT, Instalment, Landing, LedgerEntry, Statement

__all__ = [
    "SETTLEMENT",
    "Certificate",
    "Instalment",
    "Invoice",
    "Landing",
    "LedgerEntry",
    "Payment",
    "Statement",
]
