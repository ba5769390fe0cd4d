from dataclasses import dataclass

from django.db.models import Q, QuerySet, Sum

from contracts.models import Contract
from payments.models import Instalment, Invoice, LedgerEntry


def instalments_of(contract: Contract) -> QuerySet[Instalment]:
    return contract.instalments.filter(is_empty=False).select_related("provisional", "final")


def pending_entries(contract: Contract) -> QuerySet[LedgerEntry]:
    return contract.entries.filter(landing=None)


def invoice_of(instalment: Instalment) -> Invoice | None:
    return instalment.invoices.filter(cancelled_date=None).first()


def paid_on(instalment: Instalment) -> int:
    return int(instalment.payments.aggregate(total=Sum("centavos"))["total"] or 0)


def balance_of(instalment: Instalment) -> int:
    return instalment.billed.payable_centavos - paid_on(instalment) if instalment.billed else 0


def accounted_for(instalment: Instalment) -> int:
    """What the instalment is worth in the books: what it billed, and every correction since."""
    corrections = instalment.entries.filter(kind__in=LedgerEntry.CORRECTING).aggregate(
        total=Sum("centavos")
    )
    return (instalment.billed.base_centavos if instalment.billed else 0) + int(
        corrections["total"] or 0
    )


@dataclass
class LedgerRow:
    instalment: Instalment
    due: int
    added: int
    deducted: int
    payable: int
    invoiced: int
    paid: int

    @property
    def balance(self) -> int:
        return self.payable - self.paid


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
    paid = dict(
        contract.payments.filter(instalment__in=ids)
        .values_list("instalment")
        .order_by()
        .annotate(Sum("centavos"))
    )
    return [
        LedgerRow(
            instalment,
            instalment.billed.base_centavos if instalment.billed else 0,
            *adjusted.get(instalment.pk, (0, 0)),
            payable=instalment.billed.payable_centavos if instalment.billed else 0,
            invoiced=invoiced.get(instalment.pk, 0),
            paid=int(paid.get(instalment.pk, 0)),
        )
        for instalment in instalments
    ]


@dataclass
class Account:
    payable: int
    paid: int
    pending: int

    @property
    def balance(self) -> int:
        return self.payable - self.paid


def account_of(contract: Contract) -> Account:
    return Account(
        payable=int(
            contract.statements.aggregate(total=Sum("payable_centavos", default=0))["total"]
        ),
        paid=int(contract.payments.aggregate(total=Sum("centavos", default=0))["total"]),
        pending=int(pending_entries(contract).aggregate(total=Sum("centavos", default=0))["total"]),
    )
