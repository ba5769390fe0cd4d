"""What a list's pages share."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

from django.http import Http404, HttpRequest
from django.urls import reverse

from contracts.engine.errors import EngineError
from contracts.engine.values import Ref
from contracts.roles import Right
from contracts.views.memo import fetch_calculation
from measurements.views.reports import fetch_report, report_context
from portal import clock
from records.listing import Listing
from records.viewing import Viewing


def fetch_viewing(request: HttpRequest, pk: int, name: str, right: Right = Right.READ) -> Viewing:
    """With `?calculo=`, a page that only reads shows the list as that calculation had it."""
    report, member = fetch_report(request, pk, right)
    frozen, wanted = None, request.GET.get("calculo", "")
    if wanted and right == Right.READ:
        if not (wanted.isascii() and wanted.isdecimal() and len(wanted) < 18):
            raise Http404
        frozen, _ = fetch_calculation(request, int(wanted))
        if frozen.contract_id != report.contract_id:
            raise Http404
    return Viewing(member, report, name, frozen)


def list_url(viewing: Viewing, route: str = "record_list") -> str:
    return reverse(route, args=[viewing.report.pk, viewing.name])


def list_context(viewing: Viewing, **more: Any) -> dict[str, Any]:
    context = report_context(viewing.member, viewing.report, viewing=viewing, name=viewing.name)
    return context | {"declared": viewing.declared, "back_url": list_url(viewing), **more}


def listing_of(viewing: Viewing) -> Listing:
    with suppress(EngineError):
        if listing := viewing.listing:
            return listing
    raise Http404


def local_now(viewing: Viewing) -> datetime:
    """For a list that is issued, no record is still in time."""
    if viewing.report.version or viewing.frozen:
        return datetime(9000, 1, 1)  # noqa: DTZ001
    return viewing.report.contract.local(clock.now()).replace(tzinfo=None)


def rows_found(request: HttpRequest, viewing: Viewing, listing: Listing) -> Sequence[int]:
    """By the address's filter, search and value of the memória."""
    rows = listing.chosen(request.GET.get("filtro", ""), local_now(viewing))
    if key := request.GET.get("valor"):
        try:
            behind = set(listing.behind(Ref.from_key(key)))
        except ValueError:
            raise Http404 from None
        rows = [row for row in rows if row in behind]
    return listing.matching(rows, request.GET.get("busca", ""))


def keys_chosen(request: HttpRequest, viewing: Viewing) -> list[str]:
    """Those ticked, or with `?todos=` all that the search finds."""
    listing = listing_of(viewing)
    if request.GET.get("todos"):
        return [listing.keys[row] for row in sorted(rows_found(request, viewing, listing))]
    return [
        key for key in dict.fromkeys(request.GET.getlist("r")) if key in listing.table.rows.places
    ]
