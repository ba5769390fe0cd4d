"""Asking that records be excused, or have another column that enters by a request."""

from collections.abc import Iterable, Sequence

from django.db import transaction

from contracts.engine.records.source import RecordField
from contracts.engine.values import Stored
from contracts.models import Attachment
from contracts.roles import Right
from measurements.lists import name_records
from measurements.models import Report, Request
from measurements.requestable import Requestable, requested_column
from measurements.services.requests import request_create
from measurements.services.stages import report_begin
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User
from records.identity import marks_of, require_same_as_before
from records.viewing import Viewing

MAX_REQUESTED, MAX_DESCRIBED = 500, 20


@transaction.atomic
def records_request(
    *,
    actor: User,
    report: Report,
    name: str,
    column: str,
    keys: Sequence[str],
    grounds: str,
    value: Stored = True,
    declares: bool = False,
    attachments: Iterable[Attachment] = (),
) -> Request:
    member, report = report_begin(actor, report, Right.REQUEST, None)
    viewing = Viewing(member, report, name)
    basis, listing, keys = viewing.calculator.basis, viewing.listing, list(dict.fromkeys(keys))
    if not requested_column(basis.mechanism(), f"{name}.{column}"):
        raise ConflictError("O mecanismo do contrato não prevê este pedido.")
    if not 0 < len(keys) <= MAX_REQUESTED:
        raise RuleError(f"Escolha de 1 a {MAX_REQUESTED} registros.")
    places = listing.table.rows.places if listing else {}
    if listing is None or not places.keys() >= set(keys):
        raise ConflictError("A lista mudou, e já não tem todos estes registros.")
    cells = [RecordField(name, column, key, report.month) for key in keys]
    settled = listing.table.rows.columns[column]
    asked = _being_asked(report, name, column, in_any_month=bool(viewing.declared.carries))
    if missing := [key for key in keys if key in asked or settled[places[key]] is not None]:
        raise ConflictError(
            f"{name_records(viewing.declared, missing)}: já foi pedido ou decidido."
        )
    versions = listing.table.base, listing.table.rows
    judged = {key: marks_of(viewing.declared, versions, key) for key in keys}
    require_same_as_before(viewing.calculator, name, judged)
    # The others may not see the list yet, and it may change after they answer.
    described = "\n".join(listing.describe(places[key]) for key in keys[:MAX_DESCRIBED])
    rest = f"\nE também: {', '.join(keys[MAX_DESCRIBED:])}." * bool(keys[MAX_DESCRIBED:])
    grounds = require_text(grounds, "Apresente os fundamentos do pedido.", "grounds")
    request = request_create(
        member,
        Requestable(basis, f"{name}.{column}"),
        [cell.key for cell in cells],
        f"{name_records(viewing.declared, keys)}, {report.period_text}",
        grounds=f"{grounds}\n\nNa lista, quando o pedido foi feito:\n{described}{rest}",
        value=value,
        declares=declares,
        attachments=attachments,
    )
    request.judged = judged
    request.save(update_fields=["judged"])
    return request


def _being_asked(report: Report, name: str, column: str, *, in_any_month: bool) -> set[str]:
    rows = report.contract.requests.filter(
        state=Request.State.OPEN, key__startswith=f"{name}.{column}["
    )
    cells = (RecordField.from_key(key) for row in rows for key in row.keys)
    return {cell.record for cell in cells if in_any_month or cell.month == report.month}
