from datetime import date

import pytest

from tests.payments.notes import with_cnpjs
from tests.world import JAN
from treasury.services.accounts import bank_account_set
from treasury.services.commitments import commitment_add


@pytest.fixture
def invoiced(world):
    """January, with its invoice received on 1 February."""
    instalment = with_cnpjs(world).homologated(JAN)
    world.invoice(instalment)
    return instalment


def commit(world, centavos, number="2026NE1", **more):
    return commitment_add(
        actor=world.grantor,
        contract=world.contract,
        number=number,
        centavos=centavos,
        **{"issued_date": date(2026, 1, 1)} | more,
    )


def bank(world, number="12345-6"):
    bank_account_set(
        actor=world.concessionaire,
        contract=world.contract,
        bank="000 Fictício",
        branch="0001",
        number=number,
    )
