"""Importing price indices. What they change in issued statements is settled by the sweep."""

import re
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.core.exceptions import PermissionDenied
from django.db import transaction

from contracts.access import begin_setup
from contracts.engine.indexfile import IndexFile
from contracts.engine.indices import Measure, Point
from contracts.indices import StoredIndices
from contracts.models import Contract, IndexFailure, IndexImport, IndexValue
from contracts.roles import ADMINISTRATOR
from contracts.services.events import notify_others, record
from portal import clock
from portal.audit import audit_record, next_number
from portal.errors import ConflictError, RuleError, require_text
from portal.models import INSTALLATION, User
from portal.numbers import decimal_text, format_number

MAX_LISTED = 12


@dataclass(frozen=True)
class Revision:
    month: date
    old: Fraction
    new: Fraction

    def __str__(self) -> str:
        return (
            f"{self.month:%m/%Y}, de {format_number(self.old, 2)} para {format_number(self.new, 2)}"
        )


def index_name(text: str, file: IndexFile) -> str:
    name = text.strip().upper() or file.name
    if not re.fullmatch(r"[A-Z][A-Z0-9-]{1,29}", name):
        raise RuleError(
            "Informe a sigla do índice, como IPCA ou SELIC: letras, algarismos e hifens.", "name"
        )
    if file.name and file.name != name:
        raise RuleError(f"O arquivo diz trazer o {file.name}, e não o {name}.", "name")
    return name


@dataclass(frozen=True)
class Changes:
    """What a file would add to a series."""

    new: dict[Point, Fraction]
    revisions: list[Revision]


def changes_of(scope: int, name: str, file: IndexFile) -> Changes:
    known = StoredIndices(scope)[name].values
    new = {
        point: value for point, value in sorted(file.values.items()) if known.get(point) != value
    }
    return Changes(new, [Revision(p[1], known[p], value) for p, value in new.items() if p in known])


def index_summary(name: str, file: IndexFile, changes: Changes, source: str) -> str:
    months, revisions = [month for _, month in file.values], changes.revisions
    measures = " e ".join(m.label for m in Measure if any(point[0] is m for point in file.values))
    summary = (
        f"{name}, {measures}, de {min(months):%m/%Y} a {max(months):%m/%Y} ({source}). "
        f"Valores novos: {len(changes.new) - len(revisions)}; revistos: {len(revisions)}"
    )
    listed = "; ".join(map(str, revisions[:MAX_LISTED])) + ("…" if revisions[MAX_LISTED:] else "")
    return summary + (f" ({listed})." if revisions else ".")


def _store(scope: int, name: str, file: IndexFile, source: str) -> tuple[bool, str]:
    """Whether anything changed, and a sentence that says what."""
    known, changes = StoredIndices(scope)[name].values, changes_of(scope, name, file)
    rows = IndexValue.objects.bulk_create(
        IndexValue(
            scope=scope,
            name=name,
            measure=point[0],
            month=point[1],
            value=decimal_text(value, 0, 30),
            previous_value=decimal_text(known[point], 0, 30) if point in known else "",
            source=source[:250],
        )
        for point, value in changes.new.items()
    )
    summary = index_summary(name, file, changes, source)
    if rows:
        IndexImport.objects.create(
            scope=scope, name=name, summary=summary, first_id=rows[0].pk, last_id=rows[-1].pk
        )
    return bool(rows), summary


def _record_for_all(actor: User | None, action: str, summary: str) -> None:
    role = ADMINISTRATOR if actor else ""
    audit_record(
        scope=INSTALLATION,
        subject="indices",
        action=action,
        summary=summary,
        actor=actor,
        role=role,
    )


@transaction.atomic
def index_import(*, actor: User | None, name: str, file: IndexFile, source: str) -> str:
    """For every contract of the installation. No actor means the server's own command or schedule."""
    if actor and not actor.is_administrator:
        raise PermissionDenied
    next_number(INSTALLATION, "index-import")  # Its lock keeps the rows' ids in commit order.
    changed, summary = _store(INSTALLATION, index_name(name, file), file, source)
    if changed:
        _record_for_all(actor, "index.imported", summary)
        IndexFailure.objects.filter(name=index_name(name, file)).delete()
    return summary


@transaction.atomic
def index_import_for(
    *, actor: User, contract: Contract, name: str, file: IndexFile, source: str
) -> str:
    """For one contract only: a party's upload must not move another contract's money."""
    member = begin_setup(actor, contract.pk)
    next_number(INSTALLATION, "index-import")
    changed, summary = _store(contract.pk, index_name(name, file), file, source)
    if changed:
        entry = record(member, contract, "index.imported", summary)
        notify_others(member, entry, "Índice importado", contract.page("readjustment"))
    return summary


@transaction.atomic
def index_withdraw(*, actor: User, imported: IndexImport, reason: str) -> None:
    """Its rows stay on record, and whatever they had revised holds again."""
    member = begin_setup(actor, imported.scope) if imported.scope else None
    if not (member or actor.is_administrator):
        raise PermissionDenied
    reason = require_text(reason, "Diga por que a importação é retirada.", "reason")
    next_number(INSTALLATION, "index-import")
    imported.refresh_from_db()
    if imported.withdrawal_id:
        raise ConflictError("Esta importação já foi retirada.")
    imported.withdrawal = IndexValue.objects.create(
        scope=imported.scope,
        name=imported.name,
        measure=IndexValue.WITHDRAWAL,
        month=clock.now().date(),
        source=reason[:250],
    )
    imported.save()
    summary = f"Importação retirada: {imported.summary} Motivo: {reason}"
    if member:
        entry = record(member, member.contract, "index.withdrawn", summary)
        notify_others(member, entry, "Índice retirado", member.contract.page("readjustment"))
    else:
        _record_for_all(actor, "index.withdrawn", summary)
