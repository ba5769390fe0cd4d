"""A list as a spreadsheet, and an inspection's photos."""

import csv
import io
from collections.abc import Sequence

from django.http import Http404, HttpRequest, HttpResponse
from django.views.decorators.http import require_safe

from portal.files import attachment_response, content_by_hash
from portal.text import slug
from records.views.base import fetch_viewing, listing_of, rows_found


def csv_of(rows: Sequence[Sequence[str]]) -> bytes:
    """As a Brazilian spreadsheet opens it. A text that looks like a formula is marked as text."""

    def safe(text: str) -> str:
        is_number = text[1:2].isdigit() and text[1:].replace(".", "").replace(",", "").isdigit()
        return f"'{text}" if text.startswith(tuple("=+-@")) and not is_number else text

    csv.writer(output := io.StringIO(), delimiter=";").writerows(map(safe, row) for row in rows)
    return output.getvalue().encode("utf-8-sig")


@require_safe
def record_export(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name)
    listing = listing_of(viewing)
    rows, fields = rows_found(request, viewing, listing), viewing.declared.fields
    columns = [
        [listing.shown(own, cells[row]) for row in rows]
        for own in fields
        for cells in [listing.field(own)]
    ]
    columns.append([listing.results[row].label for row in rows])
    header = [*(symbol.heading for symbol in fields.values()), "Resultado"]
    file = f"{slug(name)}-{viewing.report.month:%Y-%m}.csv"
    return attachment_response(
        csv_of([header, *zip(*columns, strict=True)]), file, "text/csv; charset=utf-8"
    )


@require_safe
def record_photo(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    source, sha256 = fetch_viewing(request, pk, name).source, request.GET.get("foto", "")
    visits = source.get("sample", {}).get("visits", {}) if source else {}
    if not any(sha256 in visit["photos"] for visit in visits.values()):
        raise Http404
    return HttpResponse(content_by_hash(sha256), content_type="image/jpeg")
