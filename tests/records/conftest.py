import pytest

from tests.records.lighting import Lighting


@pytest.fixture
def lighting(db, clock):
    return Lighting.start(clock)
