"""The file that Lei 4.320 art. 63 asks for before a payment is ordered."""

from typing import Any

from django.db import transaction

from contracts.roles import Right
from contracts.services.documents import contract_document
from contracts.services.events import record
from payments.models import Instalment
from payments.services.account import instalment_begin
from portal.errors import RuleError
from portal.models import StoredFile, User
from portal.numbers import format_centavos
from treasury.budget import Budget
from treasury.enclosures import enclosures
from treasury.models import Commitment, Liquidation
from treasury.order import Payable, digest_of


@transaction.atomic
def liquidation_issue(*, actor: User, instalment: Instalment) -> Liquidation:
    """Gives the last one again if nothing that it says has changed."""
    member, instalment = instalment_begin(actor, instalment, Right.PAY)
    payable, earlier = Payable.of(instalment), instalment.liquidations.last()
    charges, files = _charges(payable), enclosures(payable)
    content = _cover(payable, charges, files)
    if earlier and earlier.digest == digest_of(content):
        return earlier
    charged = "".join(f" {each}: {format_centavos(c)}." for each, c in charges.items())
    summary = f"Processo de liquidação gerado, com crédito de {format_centavos(payable.expected.credit)}.{charged}"
    record(member, instalment, "liquidation.issued", summary)
    liquidation = instalment.liquidations.create(
        contract=member.contract,
        invoice=payable.invoice,
        digest=digest_of(content),
        files={name: file.pk for name, (_, file) in files.items()},
        byline=member.byline,
        recorded_date=payable.today,
        document=contract_document(
            member.contract,
            title=f"Capa do processo de liquidação: {instalment}",
            template="treasury/cover_pdf.html",
            context=content | {"asked_by": member.byline},
            supersedes=earlier.document if earlier else None,
        ),
    )
    for commitment, centavos in charges.items():
        liquidation.charges.create(commitment=commitment, centavos=centavos)
    return liquidation


def is_current(liquidation: Liquidation) -> bool:
    """Whether a new one would say the same. Once paid, whether it names the account then in use."""
    instalment = liquidation.instalment
    if liquidation != instalment.liquidations.last() or liquidation.invoice.cancelled_date:
        return False
    try:
        payable = Payable.of(instalment)
    except RuleError:
        paid = instalment.payments.last()
        accounts = instalment.contract.bank_accounts
        then = (
            accounts.filter(recorded_date__lte=paid.recorded_date)
            if paid and paid.recorded_date
            else accounts
        )
        return bool(liquidation.document.context["account"] == str(then.last() or ""))
    try:
        return liquidation.digest == digest_of(
            _cover(payable, _charges(payable), enclosures(payable))
        )
    except RuleError:
        return False


def _charges(payable: Payable) -> dict[Commitment, int]:
    """A contract that records no empenhos leaves that to the government's own system."""
    instalment = payable.instalment
    budget = Budget(instalment.contract, without=instalment)
    if not budget.years:
        return {}
    cost = budget.cost(instalment, payable.expected.balance)
    charges = budget.charges_for(instalment, cost)
    if missing := cost - sum(charges.values()):
        raise RuleError(
            f"Faltam {format_centavos(missing)} nos empenhos para serviços de {instalment.end_date.year}. "
            "Registre um empenho ou um reforço, em Pagamentos › Empenhos."
        )
    return charges


def _cover(
    payable: Payable, charges: dict[Commitment, int], files: dict[str, tuple[str, StoredFile]]
) -> dict[str, Any]:
    return {
        **payable.essentials(),
        **payable.circumstances(),
        "commitments": [
            {
                "number": each.number,
                "year": str(each.issued_date.year),
                "appropriation": each.appropriation,
                "centavos": centavos,
            }
            for each, centavos in charges.items()
        ],
        "cautions": list(payable.cautions()),
        "files": [
            {"name": name, "title": title, "sha256": file.sha256}
            for name, (title, file) in files.items()
        ],
    }
