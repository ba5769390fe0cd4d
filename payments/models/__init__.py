from payments.models.billing import Certificate, CertificateRejection, Invoice, Payment
from payments.models.lump_sum import LumpSum
from payments.models.statement import SETTLEMENT, Instalment, Landing, LedgerEntry, Statement
from payments.models.taxes import TaxNote, TaxRule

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
    "TaxNote",
    "TaxRule",
]
