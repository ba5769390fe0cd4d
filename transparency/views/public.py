"""The public's pages. A preview is the same view, reached by a member through another address."""

from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_safe

from contracts.access import authorize
from contracts.models import Contract
from portal.accounts import signed_in
from portal.files import attachment_response, download
from portal.models import StoredFile
from portal.text import slug
from transparency.candidates import candidates_of
from transparency.disclosure import (
    disclosure_of,
    headings_of,
    published_contracts,
    released_statements,
)
from transparency.ocds import package_json
from transparency.periods import latest_paid, total_of
from transparency.tables import TABLES, table_csv
from transparency.years import years_of


def _contract(request: HttpRequest, pk: int, is_preview: bool) -> Contract:
    if is_preview:
        return authorize(signed_in(request), pk).contract
    return get_object_or_404(published_contracts(), pk=pk)


@login_not_required
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    context = {"headings": headings_of(published_contracts())}
    return render(request, "transparency/index.html", context)


@require_safe
def contract_page(request: HttpRequest, pk: int, is_preview: bool = False) -> HttpResponse:
    contract = _contract(request, pk, is_preview)
    disclosure = disclosure_of(contract)
    years, chosen = years_of(disclosure), request.GET.get("ano")
    context = {
        "is_preview": is_preview,
        "refused": [each for each in candidates_of(contract) if each.refusals]
        if is_preview
        else [],
        "heading": disclosure.heading,
        "has_prefix": bool(disclosure.ocid_prefix),
        "total": total_of(disclosure.periods),
        "latest": latest_paid(disclosure.periods),
        "has_offsets": any(period.amounts.offset for period in disclosure.periods),
        "has_parts": len({period.label for period in disclosure.periods}) > 1,
        "years": years,
        "year": next((y for y in years if str(y.number) == chosen), years[0] if years else None),
        "tables": [(name, table.title) for name, table in TABLES.items()],
    }
    return render(request, "transparency/contract.html", context)


@require_safe
def table(request: HttpRequest, pk: int, name: str, is_preview: bool = False) -> HttpResponse:
    contract = _contract(request, pk, is_preview)
    if name not in TABLES:
        raise Http404
    disclosure = disclosure_of(contract)
    filename = f"{slug(disclosure.heading.name) or 'contrato'}-{name}.csv"
    content = table_csv(TABLES[name], disclosure)
    return attachment_response(content, filename, "text/csv; charset=utf-8")


@require_safe
def ocds(request: HttpRequest, pk: int, is_preview: bool = False) -> HttpResponse:
    content = package_json(disclosure_of(_contract(request, pk, is_preview)))
    return HttpResponse(content, content_type="application/json; charset=utf-8")


@require_safe
def statement(
    request: HttpRequest, pk: int, number: int, is_preview: bool = False
) -> HttpResponseBase:
    """Always the portal's original: a countersigned copy has its signers' CPFs."""
    released = released_statements(_contract(request, pk, is_preview)).filter(number=number)
    original = get_object_or_404(StoredFile, pk__in=released.values("document__file"))
    return download(original, "application/pdf")
