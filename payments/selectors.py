from collections import Counter
from dataclasses import dataclass

from django.db.models import Q, QuerySet, Sum, Value

from contracts.models import Contract
from payments.models import Instalment, Invoice, LedgerEntry, Payment


def instalments_of(contract: Contract) -> QuerySet[Instalment]:
    return contract.instalments.filter(is_empty=False).select_related("provisional", "final")


def pending_entries(contract: Contract) -> QuerySet[LedgerEntry]:
    return contract.entries.filter(landing=None)


def invoice_of(instalment: Instalment) -> Invoice | None:
    return instalment.invoices.filter(cancelled_date=None).first()


def paid_on(instalment: Instalment) -> int:
    return int(instalment.payments.aggregate(total=Sum("centavos"))["total"] or 0)


_IS_TRANSFER = Q(kind__in=LedgerEntry.TRANSFERS)


def balance_of(instalment: Instalment) -> int:
    if instalment.billed is None:
        return 0
    transferred = sum(instalment.entries.filter(_IS_TRANSFER).values_list("centavos", flat=True))
    return instalment.billed.payable_centavos - paid_on(instalment) - transferred


def settled_by(field: str, instalments: Q) -> tuple[Counter[int], Counter[int]]:
    """What was paid, and what was transferred to the ledger, by `field`. One query."""
    payments, transfers = (
        rows.filter(instalments)
        .values_list(field)
        .order_by()
        .annotate(n=Value(n), total=Sum("centavos"))
        for n, rows in enumerate((Payment.objects.all(), LedgerEntry.objects.filter(_IS_TRANSFER)))
    )
    found: tuple[Counter[int], Counter[int]] = Counter(), Counter()
    for key, source, total in payments.union(transfers, all=True):
        found[source][key] = int(total)
    return found


def accounted_for(instalment: Instalment) -> int:
    """What the instalment is worth in the books: what it billed, and every correction since."""
    corrections = instalment.entries.filter(kind__in=LedgerEntry.CORRECTING).aggregate(
        total=Sum("centavos")
    )
    return (instalment.billed.base_centavos if instalment.billed else 0) + int(
        corrections["total"] or 0
    )


def corrections_of(contract: Contract) -> Counter[int]:
    """The second part of `accounted_for`, for every instalment by its id."""
    rows = contract.entries.filter(kind__in=LedgerEntry.CORRECTING).values_list("instalment")
    return Counter({pk: int(total) for pk, total in rows.order_by().annotate(Sum("centavos"))})


@dataclass
class LedgerRow:
    instalment: Instalment
    due: int
    added: int
    deducted: int
    payable: int
    invoiced: int
    paid: int
    transferred: int = 0

    @property
    def balance(self) -> int:
        return self.payable - self.paid - self.transferred


def ledger_rows(contract: Contract, instalments: list[Instalment]) -> list[LedgerRow]:
    """A fixed number of queries, however many instalments."""
    ids = [instalment.pk for instalment in instalments]
    landed = contract.entries.filter(landing__statement__instalment__in=ids).values_list(
        "landing__statement__instalment"
    )
    moves = landed.order_by().annotate(
        added=Sum("centavos", filter=Q(centavos__gt=0), default=0),
        deducted=Sum("centavos", filter=Q(centavos__lt=0), default=0),
    )
    adjusted = {pk: (int(added), int(deducted)) for pk, added, deducted in moves}
    invoiced = dict(
        contract.invoices.filter(instalment__in=ids, cancelled_date=None).values_list(
            "instalment", "centavos"
        )
    )
    paid, transferred = settled_by("instalment", Q(instalment__in=ids))
    return [
        LedgerRow(
            instalment,
            instalment.billed.base_centavos if instalment.billed else 0,
            *adjusted.get(instalment.pk, (0, 0)),
            payable=instalment.billed.payable_centavos if instalment.billed else 0,
            invoiced=invoiced.get(instalment.pk, 0),
            paid=paid[instalment.pk],
            transferred=transferred[instalment.pk],
        )
        for instalment in instalments
    ]


@dataclass
class Account:
    payable: int
    paid: int
    pending: int
    transferred: int = 0

    @property
    def balance(self) -> int:
        return self.payable - self.paid - self.transferred


def account_of(contract: Contract) -> Account:
    paid, transferred = settled_by("contract", Q(contract=contract))
    return Account(
        payable=int(
            contract.statements.aggregate(total=Sum("payable_centavos", default=0))["total"]
        ),
        paid=paid[contract.pk],
        pending=int(pending_entries(contract).aggregate(total=Sum("centavos", default=0))["total"]),
        transferred=transferred[contract.pk],
    )
