import logging
import os
from datetime import date

import pytest
from django.core.cache import caches
from django.core.management.commands import flush
from django.db import connection
from django.db.models import QuerySet
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from portal import clock as portal_clock
from portal.immutability import triggers_remove
from tests.world import Clock, World

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("services") and not os.environ.get("APURA_TEST_SERVICES"):
        pytest.skip("needs PostgreSQL and Redis: ./scripts/test --services")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if (
        report.skipped
        and item.get_closest_marker("services")
        and os.environ.get("APURA_TEST_SERVICES")
    ):
        report.outcome, report.longrepr = "failed", f"A service test was skipped: {report.longrepr}"
    return report


@pytest.fixture(scope="session", autouse=True)
def flush_past_the_triggers():
    """Emptying the test database is the one time that issued rows go. `flush` reinstalls the triggers."""
    original = flush.Command.handle

    def handle(self, **options):
        triggers_remove()
        return original(self, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flush.Command, "handle", handle)
        yield


@pytest.fixture(scope="session", autouse=True)
def locks_need_a_transaction():
    """SQLite ignores row locks, and a test's own transaction would hide a service that has none."""
    original = QuerySet.select_for_update

    def select_for_update(self, *args, **kwargs):
        assert any(not block._from_testcase for block in connection.atomic_blocks)
        return original(self, *args, **kwargs)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(QuerySet, "select_for_update", select_for_update)
        yield


@pytest.fixture(autouse=True)
def empty_caches():
    for cache in caches.all():
        cache.clear()


@pytest.fixture
def clock(caplog):
    """Also fails the test if a step of the sweep did, since the sweep only logs that."""
    yield Clock(date(2026, 1, 1))
    portal_clock._stopped.clear()
    failures = [
        r
        for r in caplog.get_records("call")
        if r.name.endswith("sweep") and r.levelno >= logging.ERROR
    ]
    assert not failures, failures[0].exc_text


@pytest.fixture
def world(db, clock):
    """A Recife contract cut down to three units, in January 2026."""
    return World.recife(clock)
