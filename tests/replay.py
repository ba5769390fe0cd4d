"""A step that many tests take from the same state runs once; after that its rows are written back.

The key is every row of the database, the clock and the step's arguments, so the order of the tests
cannot matter. A test that could tell the difference takes every step for real: see `_is_plain`.
"""

import hashlib
import logging
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import time_machine
from django.apps import apps
from django.conf import UserSettingsHolder, settings
from django.db import connection

from portal import clock
from portal.models import StoredFile

# Fixtures that change the code under a step, or watch it run.
WATCHERS = {
    "monkeypatch",
    "django_assert_num_queries",
    "django_assert_max_num_queries",
    "django_capture_on_commit_callbacks",
}
# Settings that only say where things are.
PLACES = {"DATA_DIR", "MEDIA_ROOT", "TRUST_ROOTS"}

is_allowed = False
_recordings = {}


def replayed(step, *arguments):
    """Does `step()`, which must depend on nothing but the database, the clock and `arguments`."""
    if not _is_plain():
        step()
        return
    before = snapshot()
    state = (step.__code__, arguments, clock.now(), before, _counters())
    key = hashlib.sha256(repr(state).encode()).digest()
    if key in _recordings:
        _recordings[key].play()
        return
    last_file = max(before[StoredFile], default=0)
    with _Complaints() as complaints:
        step()
    if not complaints.heard:
        _recordings[key] = _Recording.since(before, last_file)


def snapshot():
    """Every row, by model and primary key."""
    connection.ensure_connection()
    execute = connection.connection.execute  # Django's wrappers would double the cost.
    return {model: {row[0]: row for row in execute(sql)} for model, sql in _selects().items()}


@cache
def _selects():
    return {
        model: f"SELECT {', '.join(_columns(model))} FROM {_table(model)} ORDER BY 1"
        for model in apps.get_models(include_auto_created=True)
        if not model._meta.proxy
    }


def _is_plain():
    # Outside a test's transaction, a step also sends messages to the workers.
    is_rolled_back = connection.atomic_blocks and connection.atomic_blocks[0]._from_testcase
    return (
        is_allowed
        and is_rolled_back
        and clock._stopped
        and not time_machine.escape_hatch.is_travelling()
        and _changed_settings() <= PLACES
    )


def _changed_settings():
    names, layer = set(), settings._wrapped
    while isinstance(layer, UserSettingsHolder):
        names |= {name for name in (*vars(layer), *layer._deleted) if name.isupper()}
        layer = layer.default_settings
    return {n for n in names if getattr(settings, n, None) != getattr(layer, n, None)}


@cache
def _table(model):
    return connection.ops.quote_name(model._meta.db_table)


@cache
def _columns(model):
    """The primary key first."""
    fields = sorted(model._meta.local_concrete_fields, key=lambda field: not field.primary_key)
    return [connection.ops.quote_name(field.column) for field in fields]


def _counters():
    """SQLite rolls its ids back with the rows. PostgreSQL never gives one twice."""
    if connection.vendor != "sqlite":
        return []
    return (
        connection.cursor().execute("SELECT name, seq FROM sqlite_sequence ORDER BY 1").fetchall()
    )


@dataclass
class _Recording:
    # Each an SQL statement and its rows of parameters.
    statements: list
    files: dict

    @classmethod
    def since(cls, before, last_file):
        statements = []
        for model, rows in snapshot().items():
            table, columns, old = _table(model), _columns(model), before[model]
            this_one = f"WHERE {columns[0]} = %s"
            statements += [
                (f"DELETE FROM {table} {this_one}", [[pk] for pk in old if pk not in rows]),
                (
                    f"UPDATE {table} SET {', '.join(f'{c} = %s' for c in columns[1:])} {this_one}",
                    [(*row[1:], pk) for pk, row in rows.items() if old.get(pk, row) != row],
                ),
                (
                    f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join(['%s'] * len(columns))})",
                    [row for pk, row in rows.items() if pk not in old],
                ),
            ]
        if counters := _counters():
            statements += [
                ("DELETE FROM sqlite_sequence", [()]),
                ("INSERT INTO sqlite_sequence VALUES (%s, %s)", counters),
            ]
        names = StoredFile.objects.filter(pk__gt=last_file).values_list("content", flat=True)
        files = {name: Path(settings.MEDIA_ROOT, name).read_bytes() for name in names}
        return cls([(sql, rows) for sql, rows in statements if rows], files)

    def play(self):
        with connection.cursor() as cursor:
            for sql, rows in self.statements:
                cursor.executemany(sql, rows)
        for name, content in self.files.items():
            path = Path(settings.MEDIA_ROOT, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)


class _Complaints(logging.Handler):
    """A step that logs a fault is not recorded, so that every test which takes it hears of it."""

    heard = False

    def emit(self, record):
        self.heard |= record.levelno >= logging.ERROR

    def __enter__(self):
        logging.root.addHandler(self)
        return self

    def __exit__(self, *error):
        logging.root.removeHandler(self)
