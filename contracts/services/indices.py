"""Importing price indices. What they change in issued statements is settled by the sweep."""

import re
from dataclasses import dataclass
from datetime import date
from fractions import Fraction

from django.core.exceptions import PermissionDenied
from django.db import transaction

from contracts.access import begin_setup
from contracts.engine.indexfile import IndexFile
from contracts.engine.indices import Measure
from contracts.indices import StoredIndices
from contracts.models import Contract, IndexValue
from contracts.roles import ADMINISTRATOR
from contracts.services.events import notify_others, record
from portal.audit import audit_record, next_number
from portal.errors import RuleError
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


def _store(scope: int, name: str, file: IndexFile, source: str) -> tuple[bool, str]:
    """Whether anything changed, and a sentence that says what."""
    known = StoredIndices(scope)[name].values
    changed = {
        point: value for point, value in sorted(file.values.items()) if known.get(point) != value
    }
    IndexValue.objects.bulk_create(
        IndexValue(
            scope=scope,
            name=name,
            measure=measure,
            month=month,
            value=decimal_text(value, 0, 30),
            previous_value=decimal_text(known[measure, month], 0, 30)
            if (measure, month) in known
            else "",
            source=source[:250],
        )
        for (measure, month), value in changed.items()
    )
    revisions = [
        Revision(point[1], known[point], value)
        for point, value in changed.items()
        if point in known
    ]
    months = [month for _, month in file.values]
    measures = " e ".join(m.label for m in Measure if any(point[0] is m for point in file.values))
    summary = (
        f"{name}, {measures}, de {min(months):%m/%Y} a {max(months):%m/%Y} ({source}). "
        f"Valores novos: {len(changed) - len(revisions)}; revistos: {len(revisions)}"
    )
    listed = "; ".join(map(str, revisions[:MAX_LISTED])) + ("…" if revisions[MAX_LISTED:] else "")
    return bool(changed), summary + (f" ({listed})." if revisions else ".")


@transaction.atomic
def index_import(*, actor: User | None, name: str, file: IndexFile, source: str) -> str:
    """For every contract of the installation. No actor means the server's own command or schedule."""
    if actor and not actor.is_administrator:
        raise PermissionDenied
    next_number(INSTALLATION, "index-import")  # Its lock keeps the rows' ids in commit order.
    changed, summary = _store(INSTALLATION, index_name(name, file), file, source)
    if changed:
        role = ADMINISTRATOR if actor else ""
        audit_record(
            scope=INSTALLATION,
            subject="indices",
            action="index.imported",
            summary=summary,
            actor=actor,
            role=role,
        )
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
