from payments.models.billing import Certificate, CertificateRejection, Invoice, Payment
from payments.models.lump_sum import LumpSum
from payments.models.statement import SETTLEMENT, Instalment, Landing, LedgerEntry, Statement

__all__ = [
    "SETTLEMENT",
    "Certificate",
    "CertificateRejection",
    "Instalment",
    "Invoice",
    "Landing",
    "LedgerEntry",
    "LumpSum",
    "Payment",
    "Statement",
]
