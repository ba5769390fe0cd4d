"""Lets a payment's page, which a lower app draws, show this app's part."""

from typing import Any

from django import template

from contracts.basis import Basis
from payments.models import Instalment
from payments.terms import Terms
from treasury.guarantee import guarantee_of
from treasury.services.instructions import SETTLED, why_withdrawn
from treasury.services.liquidation import is_current

register = template.Library()


@register.simple_tag
def payment_order(instalment: Instalment) -> dict[str, Any]:
    contract = instalment.contract
    escrows = list(contract.escrows.all())
    instruction = instalment.instructions.last() if escrows else None
    withdrawn = why_withdrawn(instruction) if instruction else ""
    liquidation = instalment.liquidations.filter(invoice__cancelled_date=None).last()
    return {
        "liquidation": liquidation,
        "is_outdated": liquidation is not None and not is_current(liquidation),
        "has_depositary": bool(escrows and escrows[-1].email),
        "instruction": instruction,
        "withdrawn": "" if withdrawn == SETTLED else withdrawn,
        "guarantee": guarantee_of(instalment, escrows, Terms(Basis(contract))) if escrows else None,
    }
