"""Compare with the past. Nothing here writes."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from builder.drafts import workpiece_of
from builder.past.basis import PastBasis
from builder.past.forms import RangeForm
from builder.past.gaps import cautions
from builder.past.model import model_sheet
from builder.past.reading import PastColumns
from builder.past.result import Comparison
from configuration.views.proposing import reading_setup
from contracts.access import page_context
from contracts.engine.errors import EngineError
from contracts.importing import Importing
from contracts.models import Membership
from contracts.roles import ADMINISTRATOR
from portal.actions import form_data
from portal.errors import RuleError
from portal.files import attachment_response
from portal.forms import KeptSheetForm
from portal.sheets.writer import XLSX

DRAFT, OPEN = "rascunho", "abrir"


def _chosen(request: HttpRequest, pk: int) -> tuple[Membership, PastBasis, bool]:
    """Also whether the member's party has a draft to choose."""
    member, basis = reading_setup(request, pk)
    work = workpiece_of(member, basis)
    draft = work.mechanism if work.has_changes and request.GET.get(DRAFT) == "1" else None
    past = PastBasis.of(basis, draft, sees_requests=member.role != ADMINISTRATOR)
    return member, past, work.has_changes


@require_http_methods(["GET", "POST"])
def compare(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis, has_draft = _chosen(request, pk)
    form = KeptSheetForm(*form_data(request))
    url = _url(member, is_draft=basis.draft is not None)
    importing = Importing(request, member, form, "comparar", remembers=False, url=url)
    comparison = None
    try:
        if form.is_valid() and (values := importing.read(PastColumns(basis).study)):
            comparison = Comparison.of(basis, values, request.POST.get(OPEN, ""))
    except EngineError as error:
        form.add_error(None, str(error))
    return _page(
        request,
        member,
        basis,
        has_draft=has_draft,
        form=form,
        range_form=RangeForm({}, member.contract),
        importing=importing,
        comparison=comparison,
    )


@require_safe
def compare_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    member, basis, has_draft = _chosen(request, pk)
    form = RangeForm(request.GET, member.contract)
    if form.is_valid():
        try:
            content = model_sheet(basis, form.cleaned_data["de"], form.cleaned_data["ate"])
            return attachment_response(content, "comparar-com-o-passado.xlsx", XLSX)
        except (EngineError, RuleError) as error:
            form.add_error(None, str(error))
    return _page(request, member, basis, has_draft=has_draft, form=KeptSheetForm(), range_form=form)


def _url(member: Membership, *, is_draft: bool) -> str:
    return member.contract.page("mechanism_compare") + (f"?{DRAFT}=1" if is_draft else "")


def _page(request: HttpRequest, member: Membership, basis: PastBasis, **more: Any) -> HttpResponse:
    is_draft = basis.draft is not None
    context = page_context(
        member,
        "contract",
        is_draft=is_draft,
        lacks_draft=request.GET.get(DRAFT) == "1" and not is_draft,
        page_url=_url(member, is_draft=is_draft),
        other_url=_url(member, is_draft=not is_draft),
        cautions=list(cautions(basis)),
        **{"importing": None, "comparison": None} | more,
    )
    return render(request, "builder/past.html", context)
