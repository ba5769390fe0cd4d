"""Makes the database itself refuse to change or delete what was issued.

The triggers are installed after every `migrate`, not by a migration: SQLite rebuilds a table to
alter it, which would drop them unnoticed.
"""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connections

REFUSAL = "append-only: this row cannot be changed or deleted"


def _guarded(using: str) -> Iterator[tuple[str, str]]:
    """Each table, and the SQL condition under which a row of it is final."""
    tables = connections[using].introspection.table_names()
    for model in apps.get_models():
        condition = getattr(model, "FINAL_WHEN", "")
        if condition and model._meta.db_table in tables:
            yield model._meta.db_table, condition


def triggers_remove(using: str = "default", **signal: Any) -> None:
    connection = connections[using]
    with connection.cursor() as cursor:
        for table, _ in _guarded(using):
            for event in ("update", "delete", "truncate"):
                place = f" ON {table}" if connection.vendor == "postgresql" else ""
                cursor.execute(f"DROP TRIGGER IF EXISTS {table}_no_{event}{place}")


def triggers_install(using: str = "default", **signal: Any) -> None:
    connection = connections[using]
    statements = []
    if connection.vendor == "postgresql":
        statements.append(
            "CREATE OR REPLACE FUNCTION apura_refuse() RETURNS trigger LANGUAGE plpgsql AS $$ "
            f"BEGIN RAISE EXCEPTION '{REFUSAL}' USING ERRCODE = 'restrict_violation'; END $$"
        )
    for table, condition in _guarded(using):
        for event in ("update", "delete"):
            trigger = (
                f"{table}_no_{event} BEFORE {event} ON {table} FOR EACH ROW WHEN ({condition})"
            )
            statements.append(
                f"CREATE OR REPLACE TRIGGER {trigger} EXECUTE FUNCTION apura_refuse()"
                if connection.vendor == "postgresql"
                else f"CREATE TRIGGER IF NOT EXISTS {trigger} BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
            )
        if connection.vendor == "postgresql":
            statements.append(
                f"CREATE OR REPLACE TRIGGER {table}_no_truncate BEFORE TRUNCATE ON {table} "
                "EXECUTE FUNCTION apura_refuse()"
            )
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)
