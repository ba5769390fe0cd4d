"""Looking at a list, at one record, and at what changed between sendings."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts.engine.errors import EngineError
from contracts.engine.records.presentation import change_text
from contracts.engine.records.results import Result
from contracts.engine.records.source import RecordField
from contracts.models import Fact
from contracts.roles import SIDES, Role
from contracts.trends import indicator_rows
from disputes.models import DisputeItem
from measurements.lists import name_records
from measurements.selectors import writing_refusal
from measurements.trends import periods_before
from portal import dates
from records import history
from records.access import importing_refusal, standing_draw
from records.charts import daily_chart
from records.listing import CHANGED, LAPSING, WAITING, Listing
from records.viewing import Stage, Viewing
from records.views.base import (
    fetch_viewing,
    list_context,
    list_url,
    listing_of,
    local_now,
    rows_found,
)

PAGE_ROWS, MAX_LISTED_COLUMNS, MAX_LISTED_CHANGES = 25, 7, 30
_BADGES = {Result.FAULTY: "warning", Result.FAILS: "danger", Result.MEETS: "success"}


def _actions(viewing: Viewing) -> dict[str, Any]:
    drafting, role, declared = viewing.drafting, viewing.member.role, viewing.declared
    is_live = viewing.stage is not Stage.FROZEN
    found = {
        "can_correct": bool(drafting and drafting.is_verifier),
        "can_contest": is_live and role in SIDES and viewing.stage is Stage.ISSUED,
        "requests": [
            (name, column.request.label)
            for name, column in declared.columns.items()
            if column.request and is_live and role == Role.CONCESSIONAIRE
        ],
    }
    return found | {"can_choose": any(found.values())}


def _verdict(listing: Listing, row: int, now: datetime) -> dict[str, str]:
    result, due = listing.results[row], listing.dues[row]
    is_waiting = due and due >= now and result is Result.FAILS and row in listing.waiting(now)
    return {
        "result": "Ainda no prazo" if is_waiting else result.label,
        "badge": "info" if is_waiting else _BADGES.get(result, ""),
        "fault": listing.faults.get(row, ""),
        "due": dates.format_clock(due) if due else "",
    }


def _rows(
    listing: Listing, names: list[str], rows: Sequence[int], now: datetime
) -> list[dict[str, Any]]:
    columns, changed = listing.table.rows.columns, set(listing.changed_rows)
    return [
        {
            "key": listing.keys[row],
            "cells": [listing.shown(name, columns[name][row]) for name in names],
            "effect": effect,
            "is_changed": row in changed,
            **_verdict(listing, row, now),
        }
        for row, effect in zip(rows, listing.effects(rows), strict=True)
    ]


def _filters(listing: Listing, now: datetime) -> list[tuple[str, str, int]]:
    counts = listing.counts.copy()
    counts[Result.FAILS] = len(listing.failed(now))
    found = [(result.value, result.label, counts[result]) for result in Result]
    found += [
        (LAPSING, "Vence em 24 horas", len(listing.lapsing(now))),
        (WAITING, "Ainda no prazo", len(listing.waiting(now))),
        (CHANGED, "Corrigido ou decidido", len(listing.changed_rows)),
    ]
    return [each for each in found if each[2]]


def _overview(viewing: Viewing, listing: Listing, now: datetime) -> dict[str, Any]:
    outlook, report = listing.outlook(now), viewing.report
    own = {
        "month": f"{report.month:%m/%y}",
        "values": {f["name"]: f["value"] for f in outlook.indicators},
    }
    periods = [*periods_before(report), own] if outlook.indicators else []
    return {
        "outlook": outlook,
        "indicators": indicator_rows(
            {"figures": {"indicators": outlook.indicators[:2]}, "periods": periods}
        ),
        "daily": daily_chart(listing, now),
    }


def _own_changes(viewing: Viewing, listing: Listing) -> list[dict[str, Any]]:
    changes = viewing.drafting.lists.own_changes(viewing.name) if viewing.drafting else []
    return [
        {
            "number": number,
            "records": name_records(viewing.declared, change["keys"]),
            "what": change_text(listing, change),
            "reason": change["reason"],
            "is_idle": not any(key in listing.table.rows.places for key in change["keys"]),
        }
        for number, change in list(enumerate(changes))[::-1][:MAX_LISTED_CHANGES]
    ]


@require_safe
def record_list(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name)
    drafting, declared, now = viewing.drafting, viewing.declared, local_now(viewing)
    draw = standing_draw(viewing.report, name) if declared.sampling else None
    context = list_context(
        viewing,
        back_url=viewing.frozen.get_absolute_url()
        if viewing.frozen
        else viewing.report.get_absolute_url(),
        can_import=drafting and not importing_refusal(drafting, name),
        can_share=drafting and not drafting.is_verifier and viewing.source,
        can_draw=drafting
        and drafting.is_verifier
        and declared.sampling
        and not (draw or viewing.report.version),
        can_continue=viewing.source
        and not writing_refusal(viewing.report, viewing.member.role, viewing.calculator.starter)
        and not viewing.frozen,
        draw=draw,
        listing=None,
        problem="",
        **_actions(viewing),
    )
    try:
        listing = viewing.listing
    except EngineError as error:
        listing, context["problem"] = None, str(error)
    if listing:
        page = Paginator(rows_found(request, viewing, listing), PAGE_ROWS).get_page(
            request.GET.get("pagina")
        )
        names = [n for n in listing.listed_columns if n != declared.key_column][:MAX_LISTED_COLUMNS]
        filters = _filters(listing, now)
        is_open = drafting and declared.carries and not viewing.report.version
        context |= _overview(viewing, listing, now) | {
            "listing": listing,
            "page": page,
            "headings": [declared.columns[n].heading for n in (declared.key_column, *names)],
            "rows": _rows(listing, names, list(page), now),
            "filters": [(value, f"{label} ({count})") for value, label, count in filters],
            "counts": Counter({value.replace("-", "_"): count for value, _, count in filters}),
            "changes": _own_changes(viewing, listing),
            "findings": viewing.is_others and history.findings_count(viewing, listing),
            "lacking": len(drafting.lists.lacking(name)) if drafting and is_open else 0,
            "searched": [
                (key, request.GET[key])
                for key in ("busca", "filtro", "valor")
                if key in request.GET
            ],
            "record_url": list_url(viewing, "record")
            + (f"?calculo={viewing.frozen.pk}&" if viewing.frozen else "?"),
            "carried": [
                (key, request.GET[key]) for key in ("calculo", "valor") if key in request.GET
            ],
        }
    return render(request, "records/list.html", context)


@require_safe
def record_detail(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name)
    listing, key, declared = listing_of(viewing), request.GET.get("r", ""), viewing.declared
    if (row := listing.table.rows.places.get(key)) is None:
        raise Http404
    base, now = listing.table.base, listing.table.rows.record(row)
    given = base.record(base.places[key]) if key in base.places else {}
    sample = viewing.source.get("sample", {}) if viewing.source else {}
    context = list_context(
        viewing,
        key=key,
        verdict=_verdict(listing, row, local_now(viewing)),
        effect=listing.effects([row])[0],
        cells=[
            (
                column.label,
                listing.shown(own, now[own]),
                listing.shown(own, given.get(own)),
                now[own] != given.get(own),
            )
            for own, column in declared.columns.items()
            if own != declared.key_column
        ],
        steps=listing.steps(row),
        changes=[
            {
                "what": change_text(listing, change),
                "reason": change["reason"],
                "by": change.get("by", ""),
            }
            for change in listing.table.changes
            if key in change["keys"]
        ],
        visit=sample.get("visits", {}).get(key),
        matters=_matters(viewing, key),
        **_actions(viewing),
    )
    return render(request, "records/record.html", context)


def _matters(viewing: Viewing, key: str) -> list[Any]:
    """The requests and disputes that name this record."""
    contract, name = viewing.report.contract, viewing.name

    def is_it(text: str) -> bool:
        cell = RecordField.from_key(text)
        return cell.record == key and bool(
            viewing.declared.carries or cell.month == viewing.report.month
        )

    requests = contract.requests.filter(key__startswith=f"{name}.").defer("grounds")
    items = DisputeItem.objects.filter(
        dispute__contract=contract, key__startswith=f"{Fact.Kind.RECORD}:{name}."
    )
    disputes = (
        i.dispute for i in items.select_related("dispute") if is_it(i.key.partition(":")[2])
    )
    return [*(r for r in requests if any(map(is_it, r.keys))), *dict.fromkeys(disputes)]


@require_safe
def record_history(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name)
    states = history.states_seen(viewing)
    compared = history.compared_states(states)
    findings = history.findings_all(viewing, states)
    words = request.GET.get("busca", "").casefold().split()
    found = [f for f in findings if all(word in f"{f.key} {f.what}".casefold() for word in words)]
    context = list_context(
        viewing,
        states=states[::-1][:MAX_LISTED_CHANGES],
        uncompared=len(states) - len(compared),
        page=Paginator(found, 100).get_page(request.GET.get("pagina")),
    )
    return render(request, "records/history.html", context)
