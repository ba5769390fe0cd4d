"""The grid, its running total, and the review before sending."""

from typing import Any
from urllib.parse import quote

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from contracts.engine.presentation import present_sheet
from contracts.gridview import REASON_PREFIX as REASON_PREFIX
from contracts.gridview import VALUE_PREFIX
from contracts.models import Membership
from contracts.paging import MAX_UNPAGED_ROWS, RowPages
from contracts.roles import Right, Role
from contracts.services.attachments import attachments_digest, attachments_from, private_attachments
from contracts.views.memo import memo_page
from measurements.calculator import Calculator
from measurements.drafting import Drafting
from measurements.drift import request_notices
from measurements.edits import PART_PREFIX as PART_PREFIX
from measurements.edits import Edits, posted_edits
from measurements.forms import DraftForm, SendForm
from measurements.gridpages import Selection
from measurements.selectors import writing_refusal
from measurements.services.drafts import draft_edit
from measurements.services.submissions import evidence_require_seen, report_submit
from measurements.services.versions import report_issue
from measurements.suspects import suspect_values
from measurements.views.gridpage import Unsaved, grid_page, running_figures
from measurements.views.gridpage import revisions as revisions
from measurements.views.reports import fetch_report, report_context
from portal.accounts import ask_identity
from portal.actions import action_page, form_data, form_token, once
from portal.errors import ConflictError
from portal.numbers import to_centavos

_AFTER_SAVING = {"import": "report_import", "return": "report_return"}


def fetch_drafting(request: HttpRequest, pk: int) -> tuple[Drafting, Membership, str]:
    """Always the user's own party's draft. The last is why it cannot be written now, if so."""
    report, member = fetch_report(request, pk, Right.WRITE_DRAFT)
    calculator = Calculator(report)
    return (
        Drafting(calculator, member.role),
        member,
        writing_refusal(report, member.role, calculator.starter),
    )


def leave(request: HttpRequest, drafting: Drafting, reason: str) -> HttpResponse:
    messages.info(request, reason)
    return redirect(drafting.report)


@require_http_methods(["GET", "POST"])
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    drafting, member, refusal = fetch_drafting(request, pk)
    report = drafting.report
    if request.method == "GET" and refusal:
        return leave(request, drafting, refusal)
    if request.method == "GET":
        return grid_page(request, member, drafting, Unsaved())
    form, edits = DraftForm(request.POST), posted_edits(drafting, request.POST)
    upload_problems = [] if refusal else attachments_from(request, member, report.subject)
    for problem in upload_problems:
        messages.error(request, problem)
    is_saving = bool(edits) or "go" not in request.POST
    try:
        if is_saving:
            _save(request, member, drafting, form, edits)
    except ConflictError as error:
        drafting, member, refusal = fetch_drafting(request, pk)  # As whoever came first left it.
        clashes = [] if refusal else edits.clashes(drafting)
        unsaved = Unsaved(edits, str(error), clashes, refusal, 200 if form.is_resumed else 409)
        return grid_page(request, member, drafting, unsaved)
    step = request.POST.get("next", "")
    if step == "review" and not upload_problems:
        return redirect("report_review", pk)
    if is_saving:
        messages.success(request, "Rascunho salvo. Só a sua parte o vê.")
    if (name := step.removeprefix("lista:")) in drafting.lists.declared:
        return redirect("record_list", pk, name)
    if step in _AFTER_SAVING:
        return redirect(_AFTER_SAVING[step], pk)
    return redirect(report.page("report_edit") + _page_asked(request))


def _save(
    request: HttpRequest, member: Membership, drafting: Drafting, form: DraftForm, edits: Edits
) -> None:
    if not form.is_valid():
        cause = (
            "A sua sessão tinha terminado" if form.is_resumed else "A página estava desatualizada"
        )
        raise ConflictError(f"{cause}. Nada foi salvo ainda.")
    seen = {name: form.cleaned_data[name] for name in revisions(drafting)}
    saved, is_new = once(
        member.user,
        form_token(request, form.cleaned_data),
        lambda: draft_edit(actor=member.user, report=drafting.report, edits=edits, **seen).revision,
    )
    if is_new and saved != seen["draft_revision"] + 1:
        messages.info(
            request,
            "Este rascunho também foi salvo em outra página enquanto você digitava. "
            "Valem as alterações das duas.",
        )


def _page_asked(request: HttpRequest) -> str:
    """The query that the button carried, or else the one of the page's search and filter."""
    query, _, place = request.POST.get("go", "").partition("#")
    if query:
        return Selection.read(QueryDict(query[1:])).query + (place and f"#{quote(place)}")
    return Selection.read(request.GET).changed_to(Selection.read(request.POST)).query


@require_POST
def running_total(request: HttpRequest, pk: int) -> HttpResponse:
    """Stores nothing."""
    drafting, _, _ = fetch_drafting(request, pk)
    grid, edits = drafting.grid, posted_edits(drafting, request.POST)
    reading = drafting.read(drafting.draft.typed | edits.under(VALUE_PREFIX))
    fields = edits.shown or edits.texts
    rows = {cell.row for item, cell in grid.cells.items() if VALUE_PREFIX + item in fields}
    return JsonResponse(running_figures(drafting, reading, rows))


@require_http_methods(["GET", "POST"])
def review(request: HttpRequest, pk: int) -> HttpResponse:
    drafting, member, refusal = fetch_drafting(request, pk)
    report, found = drafting.report, drafting.review()
    if request.method == "GET" and refusal:
        return leave(request, drafting, refusal)
    if request.method == "GET" and not found.is_ready:
        return redirect(report.page("report_edit") + "?conferir")

    def perform(data: dict[str, Any]) -> str:
        seen = {name: data[name] for name in ("revision", "draft_revision", "expected_total")}
        evidence_require_seen(member, report, data["expected_evidence"])
        if member.role == Role.VERIFIER:
            report_issue(actor=member.user, report=report, **seen)
            return report.get_absolute_url()
        return report_submit(actor=member.user, report=report, **seen).get_absolute_url()

    total = to_centavos(found.statement.total) if found.statement else None
    kept, row_pages = list(private_attachments(member, report.subject)), RowPages(request)
    expected = {"expected_total": total, "expected_evidence": attachments_digest(kept)}
    form = SendForm(*form_data(request), initial=revisions(drafting) | expected)
    carried = [(cell.label, drafting.draft.typed[cell.item]) for cell in drafting.carried]
    if drafting.is_verifier:
        ask_identity(request, form)
    context = report_context(
        member,
        report,
        drafting=drafting,
        review=found,
        lists=drafting.lists.cards,
        changes=row_pages.of_labelled(found.changes),
        corrections=row_pages.of_labelled(found.corrections),
        sheet=found.statement and row_pages.of_sheet(present_sheet(found.statement)),
        row_pages=row_pages,
        memo_url=report.page("report_draft_memo"),
        drift=list(request_notices(drafting.calculator, found.reading.values)),
        carried=carried,
        carried_listed=carried[:MAX_UNPAGED_ROWS],
        suspects=suspect_values(drafting.calculator, drafting.grid, found.reading.values),
        kept=kept,
    )
    done = (
        "Relatório emitido. As partes foram avisadas."
        if drafting.is_verifier
        else "Medições enviadas ao verificador."
    )
    return action_page(
        request, form, perform, done=done, context=context, template="measurements/review.html"
    )


@require_safe
def draft_memo(request: HttpRequest, pk: int) -> HttpResponse:
    drafting, member, refusal = fetch_drafting(request, pk)
    statement = None if refusal else drafting.review().statement
    if statement is None:
        return leave(request, drafting, refusal or "O rascunho ainda não pode ser calculado.")
    report = drafting.report
    return memo_page(
        request,
        member,
        statement,
        about=f"{report}, rascunho",
        back_url=report.page("report_review"),
        calculation=None,
        report=report,
    )
