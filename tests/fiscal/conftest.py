import pytest

from contracts.roles import Role
from tests.world import JAN, World


def government_of(world):
    return world.contract.parties.get(role=Role.GRANTOR).organisation_id


@pytest.fixture
def running(db, clock):
    """Recife, signed in January 2026 and with that month billed. It ends in December 2028."""
    world = World.recife(clock, ASSINATURA="2026-01-01", FIM="2028-12")
    world.homologated(JAN)
    world.government = government_of(world)
    return world
