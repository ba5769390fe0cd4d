"""A report's lists of records."""

from typing import Any

from django.http import Http404, HttpRequest
from ninja import Query, Router

from api.root import FAILURES
from api.schemas import Page, Paging, RecordOut, RecordsIn, RecordsOut
from api.writing import Data, Key, idempotent
from contracts.engine import values
from contracts.engine.errors import EngineError
from contracts.engine.records.reading import choices_of
from contracts.engine.records.rows import MAX_KEY_LENGTH, MAX_TEXT_LENGTH, Record, Rows
from contracts.roles import Right
from measurements.views.reports import fetch_report
from portal.errors import RuleError
from portal.text import one_line
from records.services.sendings import list_send, list_share
from records.viewing import Viewing

MAX_LISTED = 50
router = Router()


def _record(viewing: Viewing, given: dict[str, Any], choices: dict[str, dict[str, str]]) -> Record:
    """Raises ValueError."""
    declared, record = viewing.declared, Record()
    for name, column in declared.columns.items():
        raw = one_line(given[name]) if isinstance(given.get(name), str) else given.get(name)
        try:
            if column.request and raw not in (None, "", False):
                raise ValueError("só entra por um pedido aprovado.")
            value = record[name] = (
                None if raw in (None, "") or column.request else column.read_stored(raw)
            )
            limit = MAX_KEY_LENGTH if name == declared.key_column else MAX_TEXT_LENGTH
            if isinstance(value, str) and len(value) > limit:
                raise ValueError(f"passa de {limit} caracteres.")
            if choices[name] and value not in (None, *choices[name]):
                raise ValueError(f"“{value}” não é o código de uma das unidades.")
            if value is None and name == declared.key_column:
                raise ValueError("falta.")
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return record


def _rows(viewing: Viewing, given: list[dict[str, Any]]) -> Rows:
    declared, case = viewing.declared, viewing.calculator.trial({}).case
    choices = {name: choices_of(case, declared, name) for name in declared.columns}
    found: dict[object, Record] = {}
    problems = []
    for number, each in enumerate(given, start=1):
        try:
            record = _record(viewing, each, choices)
            if found.setdefault(record[declared.key_column], record) != record:
                raise ValueError("aparece duas vezes, com dados diferentes.")
        except ValueError as error:
            problems.append(f"Registro {number}: {error}")
    if problems:
        raise RuleError("\n".join(problems[:MAX_LISTED]))
    return Rows.of(declared, list(found.values()))


@router.post(
    "/reports/{int:pk}/records/{slug:name}",
    response={200: RecordsOut, **FAILURES},
    summary="Inclui ou atualiza registros no rascunho",
)
def records_send(request: HttpRequest, pk: int, name: str, body: RecordsIn, key: Key) -> Data:
    report, member = fetch_report(request, pk, Right.SUBMIT if body.share else Right.WRITE_DRAFT)
    viewing = Viewing(member, report, name)

    def action() -> Data:
        about: dict[str, Any] = {"actor": member.user, "report": report, "name": name}
        rows = _rows(viewing, body.records)
        found = list_send(**about, rows=rows, keeps_others=not body.replace, origin="API")
        if body.share:
            list_share(**about)
        listing, differences = Viewing(member, report, name).listing, found.differences
        faults = sorted(listing.faults.items()) if listing else []
        return {
            "count": len(found.rows),
            "added": len(differences.added),
            "updated": len(differences.edited) + len(differences.completed),
            "removed": len(differences.vanished),
            "ignored_columns": sorted(
                {n for each in body.records for n in each} - viewing.declared.columns.keys()
            ),
            "impossible": len(faults),
            "problems": [
                f"{listing.keys[row]}: {text}" for row, text in faults[:MAX_LISTED] if listing
            ],
        }

    return idempotent(request, key, body.model_dump_json(), action)


@router.get(
    "/reports/{int:pk}/records/{slug:name}",
    response={200: Page[RecordOut], **FAILURES},
    summary="Os registros de um relatório, como a sua parte os vê",
)
def records(request: HttpRequest, pk: int, name: str, paging: Query[Paging]) -> Data:
    report, member = fetch_report(request, pk)
    try:
        listing = Viewing(member, report, name).listing
    except EngineError:
        raise Http404 from None
    if listing is None:
        return {"count": 0, "items": []}
    rows = listing.table.everyone[paging.offset : paging.offset + paging.limit]
    columns = {
        own: [
            None if cell is None else values.store(symbol.kind, cell)
            for cell in listing.field(own, rows)
        ]
        for own, symbol in listing.declared.fields.items()
    }
    items = [
        {
            "key": listing.keys[row],
            "result": listing.results[row].value,
            "values": {own: cells[n] for own, cells in columns.items()},
        }
        for n, row in enumerate(rows)
    ]
    return {"count": len(listing.keys), "items": items}
