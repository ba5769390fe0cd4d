"""A replayed step leaves what the real one left, and nothing else is taken for it."""

import logging
import shutil

import pytest
from django.db import transaction

from portal.files import file_bytes
from portal.models import StoredFile, User
from tests import replay
from tests.replay import replayed, snapshot


@pytest.fixture(autouse=True)
def nothing_recorded(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(replay, "_recordings", {})
        yield


@pytest.fixture
def replaying(request):
    if request.config.getoption("no_replay"):
        pytest.skip("nothing is replayed")


def runs(*arguments, between=lambda: None, effect=lambda: None):
    """How many of two takes of a step are real."""
    taken = []
    for _ in range(2):
        replayed(lambda: taken.append(effect()), *arguments)
        between()
    return len(taken)


def test_a_replayed_month_has_the_same_rows_and_files(world, settings, replaying):
    def month():
        world.clock.go("2026-01-01")
        start = transaction.savepoint()
        world.paid()
        found = snapshot(), [file_bytes(stored) for stored in StoredFile.objects.order_by("pk")[1:]]
        transaction.savepoint_rollback(start)
        shutil.rmtree(settings.MEDIA_ROOT)
        return found

    # Documents' codes are random, so two real months would differ.
    rows, files = month()
    assert files
    assert month() == (rows, files)


def test_another_argument_row_or_day_is_another_step(db, clock, replaying):
    assert (runs("a"), runs("a"), runs("b")) == (1, 0, 1)
    user = User.objects.create_user("a@teste.test", name="Antes")
    assert runs("c", between=lambda: User.objects.filter(pk=user.pk).update(name="Depois")) == 2
    assert runs("d", between=lambda: clock.skip(1)) == 2


def test_a_step_that_logs_a_fault_is_always_real(db, clock):
    assert runs(effect=lambda: logging.getLogger("teste").error("falhou")) == 2


def test_every_step_is_real_under_another_setting(db, clock, settings):
    settings.LEASE_SECONDS += 1
    assert runs() == 2


def test_every_step_is_real_where_code_may_be_patched(db, clock, monkeypatch):
    assert runs() == 2


def test_every_step_is_real_where_it_commits(transactional_db, clock):
    assert runs() == 2
