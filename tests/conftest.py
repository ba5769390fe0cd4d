import gc
import logging
import os
from datetime import date
from itertools import chain

import pytest
from django.core.cache import caches
from django.core.management.commands import flush
from django.db import connection
from django.db.models import QuerySet
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from portal import clock as portal_clock
from portal.immutability import triggers_remove
from records.listing import listings_forget
from tests import replay
from tests.processes import demo_data_create
from tests.world import Clock, World

hypothesis_settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
hypothesis_settings.load_profile("seeded")

# These start first, longest first, so that neither worker ends the run alone.
LONG_FILES = """
test_demo_in_chromium test_permissions test_lives test_installation test_demo test_faults test_api
test_version_1 test_alterations test_workbook
""".split()


def pytest_addoption(parser):
    parser.addoption("--no-replay", action="store_true", help="take every step of a world for real")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    places = {name: place for place, name in enumerate(LONG_FILES)}
    items.sort(key=lambda item: places.get(item.path.stem, len(places)))


def pytest_collection_finish():
    """What is imported by now lives to the end, and the collector would walk it again and again."""
    gc.freeze()
    gc.set_threshold(50_000)


def fixtures_asked_for(item):
    """By the test or by a fixture of ours; the plugins ask for `monkeypatch` in every test."""
    fixtures = chain.from_iterable(item._fixtureinfo.name2fixturedefs.values())
    ours = [fixture for fixture in fixtures if fixture.func.__module__.startswith("tests.")]
    return {name for asker in (item._fixtureinfo, *ours) for name in asker.argnames}


def pytest_runtest_setup(item):
    is_watched = replay.WATCHERS & fixtures_asked_for(item)
    replay.is_allowed = not (is_watched or item.config.getoption("no_replay"))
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
    listings_forget()


@pytest.fixture(scope="session")
def demo_data(tmp_path_factory, worker_id):
    """The demonstration's folder, loaded once for both workers. A test runs on a copy."""
    base = tmp_path_factory.getbasetemp()
    return demo_data_create((base if worker_id == "master" else base.parent) / "demo-data")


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
