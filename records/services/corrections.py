"""The verifier's changes to a list. Each has a reason, and stays in its draft until the report is issued."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.db import transaction

from contracts.engine import values
from contracts.engine.records.reading import choices_of
from contracts.engine.records.rows import MAX_KEY_LENGTH, MAX_TEXT_LENGTH
from contracts.engine.records.source import Change
from contracts.engine.schema import REJECTED, Column, RecordList
from contracts.engine.values import Stored
from contracts.models import Membership
from contracts.roles import Right
from contracts.services.events import record
from measurements.drafting import Drafting
from measurements.lists import name_records, rows_of
from measurements.models import Report
from portal.errors import ConflictError, RuleError, require_text
from portal.models import Audience, User
from portal.text import one_line
from records.services.drafts import draft_list_update, list_begin

# In all of one list's changes, which go into each of its calculations.
MAX_CHANGED = 50_000
ONLY_THE_SAMPLE = "Esta lista vem do sorteio, e só a amostra entra nela."
CARRIED = "Vem do período anterior, e a lista não o trazia."


def correctable(declared: RecordList) -> dict[str, Column]:
    columns = declared.stored_columns.items()
    return {name: c for name, c in columns if name != declared.key_column and not c.request}


def check_cells(drafting: Drafting, name: str, given: Mapping[str, Stored | None]) -> None:
    declared = drafting.lists.declared[name]
    for own, raw in given.items():
        if (column := correctable(declared).get(own)) is None:
            raise RuleError(f"{own} não é uma coluna que se corrija.")
        try:
            if raw is None and not column.may_be_blank:
                raise ValueError("Não pode ficar em branco.")
            value = None if raw is None else column.read_stored(raw)
            choices = choices_of(drafting.grid.case, declared, own)
            if isinstance(value, str) and (
                len(value) > MAX_TEXT_LENGTH or (choices and value not in choices)
            ):
                raise ValueError("O texto é longo demais, ou não é uma das opções.")
        except ValueError as error:
            raise RuleError(f"{column.heading}: {error}", own) from None


@transaction.atomic
def records_correct(
    *,
    actor: User,
    report: Report,
    name: str,
    keys: Sequence[str],
    given: Mapping[str, Stored | None],
    reason: str,
    adds: bool = False,
) -> None:
    """To reject is to set the column `REJECTED`. With `adds`, the keys must be new."""
    member, drafting = list_begin(actor, report, name, Right.VERIFY)
    declared, source = drafting.lists.declared[name], drafting.lists.source(name)
    if source is None:
        raise ConflictError("Ainda não há lista a corrigir.")
    if adds and "sample" in source:
        raise ConflictError(ONLY_THE_SAMPLE)
    keys, present = list(dict.fromkeys(map(one_line, keys))), rows_of(declared, source).places
    if not keys or not all(0 < len(key) <= MAX_KEY_LENGTH for key in keys):
        raise RuleError(f"Indique o registro, com até {MAX_KEY_LENGTH} caracteres.", "key")
    if wrong := [key for key in keys if (key in present) == adds]:
        fault = "já está na lista" if adds else "já não está na lista"
        raise RuleError(f"{name_records(declared, wrong)}: {fault}.", "key")
    if not (given or adds):
        raise RuleError("Nada foi mudado.")
    check_cells(drafting, name, given)
    _require_unsettled(drafting, name, keys, given)
    change: Change = {
        "keys": keys,
        "values": dict(given),
        "reason": require_text(reason, "Diga o motivo.", "reason"),
        "by": member.byline,
    }
    _append(member, drafting, name, [change | {"adds": True} if adds else change])


def _require_unsettled(
    drafting: Drafting, name: str, keys: list[str], given: Mapping[str, Any]
) -> None:
    """Rejecting a record would undo what a ruling did with it."""
    declared, basis, chosen = drafting.lists.declared[name], drafting.calculator.basis, set(keys)
    for settled in basis.record_changes(name, declared, drafting.report.month):
        both = [key for key in settled["keys"] if key in chosen]
        if both and (REJECTED in given or given.keys() & settled["values"].keys()):
            raise RuleError(
                f"{name_records(declared, both)}: isto já foi decidido. {settled['reason']}."
            )


def _append(member: Membership, drafting: Drafting, name: str, added: list[Change]) -> None:
    # What was said of a record that then left the list is not about the one added in its place.
    new = {key for change in added if change.get("adds") for key in change["keys"]}
    earlier: list[Change] = [
        change | {"keys": [key for key in change["keys"] if key not in new]}
        for change in drafting.lists.own_changes(name)
    ]
    changes = [*(change for change in earlier if change["keys"]), *added]
    if sum(len(change["keys"]) for change in changes) > MAX_CHANGED:
        raise RuleError(
            "As correções passam de 50.000 registros. Devolva a lista à concessionária."
        )
    _store(member, drafting, name, changes)


def _store(member: Membership, drafting: Drafting, name: str, changes: list[Change]) -> None:
    draft_list_update(drafting.report, member.role, name, member.user, changes=changes)
    record(member, drafting.report, "draft.saved", "Rascunho salvo.", Audience.OWN)


@transaction.atomic
def correction_undo(*, actor: User, report: Report, name: str, number: int, revision: int) -> None:
    """`number` is among those not yet issued, from 0, and `revision` is the draft's."""
    member, drafting = list_begin(actor, report, name, Right.VERIFY)
    changes = drafting.lists.own_changes(name)
    if revision != drafting.draft.revision or not 0 <= number < len(changes):
        raise ConflictError("O rascunho mudou depois que você abriu a página. Confira-o de novo.")
    del changes[number]
    _store(member, drafting, name, changes)


@transaction.atomic
def lacking_add(*, actor: User, report: Report, name: str) -> None:
    """Adds to another party's list the previous period's records that it left out."""
    member, drafting = list_begin(actor, report, name, Right.VERIFY)
    columns, lacking = correctable(drafting.lists.declared[name]), drafting.lists.lacking(name)
    added: list[Change] = [
        {
            "keys": [key],
            "values": {
                own: values.store(columns[own].kind, value)
                for own, value in lacking.record(row).items()
                if own in columns and value is not None
            },
            "reason": CARRIED,
            "by": member.byline,
            "adds": True,
        }
        for row, key in enumerate(lacking.keys)
    ]
    _append(member, drafting, name, added)
