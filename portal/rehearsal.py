"""Acting only to see what happens, without holding up anybody who acts in earnest."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext

from django.db import connection, transaction

from portal.errors import RuleError


def needs_private_copy() -> bool:
    """SQLite has one write lock for all. A transaction that is already open holds it."""
    return connection.vendor == "sqlite" and not connection.in_atomic_block


@contextmanager
def rehearsal() -> Iterator[None]:
    """Whatever is done to the database inside is undone."""
    with _private_copy() if needs_private_copy() else nullcontext(), transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def _private_copy() -> Iterator[None]:
    connection.ensure_connection()
    shared = connection.connection
    # With no name, SQLite makes a file that nobody else can open, and that not even a crash leaves.
    options = connection.get_connection_params() | {"database": "", "isolation_level": None}
    with closing(connection.get_new_connection(options)) as private:
        try:
            shared.backup(private)
        except sqlite3.OperationalError as error:
            raise RuleError(
                "O servidor não conseguiu preparar a prévia, e nada foi feito. Avise a "
                "administração: pode faltar espaço na pasta temporária."
            ) from error
        connection.connection = private
        try:
            yield
        finally:
            connection.connection = shared
