"""Every amount of a contract that an act can move, for showing its effect."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Sum

from contracts.basis import Basis
from contracts.effects import Amount
from contracts.models import Contract
from contracts.roles import RIGHTS, Right
from payments.credits import charges_to_date
from payments.models import Instalment
from payments.terms import Terms
from payments.worth import Forecast

ENTRIES = "Lançamentos na conta corrente"
STATEMENTS = "Demonstrativos que são emitidos e assinados"
UNBILLED = "Períodos já medidos, ainda sem demonstrativo"
ACCRUING = "Encargos de faturas vencidas, até hoje"


def accruing_charges(basis: Basis) -> Iterator[tuple[Instalment, int]]:
    terms = Terms(basis)
    invoiced = terms.contract.instalments.filter(is_closed=False).exclude(invoices=None)
    for instalment in invoiced.select_related("provisional", "final").order_by("month", "pk"):
        yield instalment, charges_to_date(instalment, terms).total


def amounts_of(contract: Contract, role: str) -> dict[Amount, int]:
    basis, amounts = Basis(contract), Counter[Amount]()
    entered = contract.entries.values_list("label").order_by("label").annotate(Sum("centavos"))
    amounts.update({Amount(ENTRIES, label): int(total) for label, total in entered})
    issued = contract.statements.values_list("document__title", "payable_centavos")
    amounts.update({Amount(STATEMENTS, title, False): payable for title, payable in issued})
    forecast = Forecast(basis, issued_only=Right.READ_SUBMITTED not in RIGHTS[role])
    for group, rows in (
        (UNBILLED, forecast.unbilled_worths()),
        (ACCRUING, accruing_charges(basis)),
    ):
        for instalment, centavos in rows:
            amounts[Amount(group, str(instalment))] += centavos
    return amounts
