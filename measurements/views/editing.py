"""The grid, its running total, and the review before sending."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from contracts.engine.presentation import present_sheet
from contracts.grid import Reading
from contracts.gridview import Layout, cell_id, posted_text, posted_values
from contracts.models import Membership
from contracts.roles import Right, Role
from contracts.selectors import attachments_of
from contracts.services.attachments import attachments_from, private_attachments
from contracts.views.memo import memo_page
from measurements.calculator import Calculator
from measurements.comparison import amounts_by_unit
from measurements.drafting import Drafting
from measurements.drift import request_notices
from measurements.forms import DraftForm, SendForm
from measurements.selectors import writing_refusal
from measurements.services.drafts import draft_save
from measurements.services.submissions import report_submit
from measurements.services.versions import report_issue
from measurements.suspects import suspect_values
from measurements.views.reports import fetch_report, last_return, report_context
from portal.accounts import ask_identity
from portal.actions import action_page, form_data, form_token, once
from portal.errors import ConflictError
from portal.forms import new_token
from portal.numbers import format_centavos, to_centavos

REASON_PREFIX, PART_PREFIX = "r:", "p:"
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


def revisions(drafting: Drafting) -> dict[str, Any]:
    return {"revision": drafting.report.revision, "draft_revision": drafting.draft.revision}


def leave(request: HttpRequest, drafting: Drafting, reason: str) -> HttpResponse:
    messages.info(request, reason)
    return redirect(drafting.report)


def _posted(request: HttpRequest, drafting: Drafting) -> dict[str, Any]:
    rows = {cell.row for cell in drafting.grid.cells.values()}
    parts = drafting.calculator.rule.parts
    return {
        "typed": drafting.with_rulings(posted_values(drafting.grid, request.POST)),
        "reasons": {
            r: posted_text(request.POST, REASON_PREFIX + r)
            for r in rows
            if REASON_PREFIX + r in request.POST
        },
        "parts": {
            p: posted_text(request.POST, PART_PREFIX + p)
            for p in parts
            if PART_PREFIX + p in request.POST
        },
        "confirmed": set(
            drafting.grid.cells
            if request.POST.get("next") == "confirm"
            else request.POST.getlist("confirmed")
        ),
        "notes": posted_text(request.POST, "notes") if "notes" in request.POST else None,
    }


@require_http_methods(["GET", "POST"])
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    drafting, member, refusal = fetch_drafting(request, pk)
    report, draft = drafting.report, drafting.draft
    if request.method == "GET":
        return (
            leave(request, drafting, refusal) if refusal else _grid_page(request, member, drafting)
        )
    form, posted = DraftForm(request.POST), _posted(request, drafting)
    upload_problems = [] if refusal else attachments_from(request, member, report.subject)
    try:
        if not form.is_valid():
            raise ConflictError("A página estava desatualizada. Nada foi salvo ainda.")
        seen = {name: form.cleaned_data[name] for name in revisions(drafting)}
        token = form_token(request, form.cleaned_data)
        once(
            member.user,
            token,
            lambda: draft_save(actor=member.user, report=report, **posted, **seen).pk,
        )
    except ConflictError as error:
        theirs = {
            item: text
            for item, text in draft.typed.items()
            if posted["typed"].get(item, text) != text
        }
        draft.carried = [
            item
            for item in draft.carried or ()
            if posted["typed"].get(item) == draft.typed.get(item)
            and item not in posted["confirmed"]
        ]
        draft.typed, draft.notes = posted["typed"], posted["notes"] or ""
        draft.reasons, draft.parts = (
            draft.reasons | posted["reasons"],
            draft.parts | posted["parts"],
        )
        clashes = [
            (drafting.grid.cells[item].label, text, draft.typed[item])
            for item, text in theirs.items()
        ]
        return _grid_page(
            request,
            member,
            drafting,
            status=409,
            conflict=str(error),
            clashes=clashes,
            refusal=refusal,
        )
    for problem in upload_problems:
        messages.error(request, problem)
    if request.POST.get("next") == "review" and not upload_problems:
        return redirect("report_review", pk)
    messages.success(request, "Rascunho salvo. Só a sua parte o vê.")
    return redirect(_AFTER_SAVING.get(request.POST.get("next", ""), "report_edit"), pk)


def _grid_page(
    request: HttpRequest, member: Membership, drafting: Drafting, status: int = 200, **more: Any
) -> HttpResponse:
    report, draft, grid = drafting.report, drafting.draft, drafting.grid
    reading = grid.read(draft.typed)
    is_checked = "conferir" in request.GET
    review = drafting.review() if is_checked else None
    errors = reading.errors | (
        {cell.item: "Falta o valor." for cell in reading.blanks} if is_checked else {}
    )
    unexplained = {row["row"] for row in review.unexplained} if review else set()
    reference = drafting.declared or (drafting.earlier[1] if drafting.earlier else None)
    tables = Layout(
        draft.typed, errors, reference, report.rulings, set(draft.carried or ())
    ).tables(grid)
    running = _running(drafting, reading)
    for row in (row for table in tables for row in table["rows"]):
        row |= {
            "reason": draft.reasons.get(row["key"], ""),
            "needs_reason": row["key"] in unexplained,
            "amount": running["amounts"].get(row["key"], ""),
            "effect": running["effects"].get(row["key"], ""),
        }
    context = report_context(
        member,
        report,
        drafting=drafting,
        form=DraftForm(initial=revisions(drafting) | {"token": new_token()}),
        tables=tables,
        running=running,
        reference_label=""
        if not reference
        else "Declarado"
        if drafting.declared
        else "Período anterior",
        has_unit_lines=drafting.calculator.has_unit_lines,
        errors=[(cell_id(item), grid.cells[item].label, error) for item, error in errors.items()],
        problems=[
            *review.problems,
            *(f"{r['label']}: justifique a alteração." for r in review.unexplained),
        ]
        if review
        else [],
        asks_reasons=drafting.is_verifier and bool(drafting.declared or report.version),
        has_extras=any(cell.is_extra and cell.unit for cell in grid.cells.values()),
        parts=[
            (n, p, draft.parts.get(n, ""))
            for n, p in drafting.calculator.rule.parts.items()
            if drafting.is_verifier
        ],
        kept=list(private_attachments(member, report.subject)),
        evidence=attachments_of(member, report.submission.subject)
        if drafting.declared and report.submission
        else [],
        returned=last_return(report),
        **{"conflict": "", "clashes": [], "refusal": ""} | more,
    )
    return render(request, "measurements/grid.html", context, status=status)


def _running(drafting: Drafting, reading: Reading) -> dict[str, Any]:
    amounts, is_whole = amounts_by_unit(drafting.calculator, reading.values)
    pending = len(reading.errors) + len(reading.blanks)
    total = sum(amounts.values())
    declared = (
        drafting.report.submission.total_centavos
        if drafting.declared and drafting.report.submission
        else None
    )
    is_final = is_whole and not pending
    if pending:
        remark = f"Total parcial: {pending} {'campo' if pending == 1 else 'campos'} por preencher ou corrigir."
    elif not is_whole:
        remark = "Total parcial: o cálculo depende de outros dados."
    else:
        remark = (
            ""
            if declared is None
            else f"Declarado: {format_centavos(declared)}. Diferença: {format_centavos(total - declared, signed=True)}."
        )
    corrections = drafting.corrections(drafting.declared | reading.values)
    effects = [row["effect"] for row in corrections]
    is_comparable = is_final and declared is not None and None not in effects
    if is_comparable and (rest := total - (declared or 0) - sum(effects)):
        remark += (
            f" Dela, {format_centavos(rest, signed=True)} vem de outros dados, como obras "
            "aceitas e decisões; a revisão diz quais."
        )
    return {
        "total": format_centavos(total) if amounts or is_final else "—",
        "remark": remark,
        "amounts": {row: format_centavos(amount) for row, amount in amounts.items()},
        "effects": {
            r["row"]: "alterado"
            if r["effect"] is None
            else format_centavos(r["effect"], signed=True)
            for r in corrections
        },
        "errors": {cell_id(item): error for item, error in reading.errors.items()},
    }


@require_POST
def running_total(request: HttpRequest, pk: int) -> HttpResponse:
    """Stores nothing."""
    drafting, _, _ = fetch_drafting(request, pk)
    reading = drafting.grid.read(_posted(request, drafting)["typed"])
    return JsonResponse(_running(drafting, reading))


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
        if member.role == Role.VERIFIER:
            report_issue(actor=member.user, report=report, **seen)
            return report.get_absolute_url()
        return report_submit(actor=member.user, report=report, **seen).get_absolute_url()

    total = to_centavos(found.statement.total) if found.statement else None
    form = SendForm(*form_data(request), initial=revisions(drafting) | {"expected_total": total})
    if drafting.is_verifier:
        ask_identity(request, form)
    context = report_context(
        member,
        report,
        drafting=drafting,
        review=found,
        sheet=found.statement and present_sheet(found.statement),
        memo_url=report.page("report_draft_memo"),
        drift=list(request_notices(drafting.calculator, found.reading.values)),
        carried=[(cell.label, drafting.draft.typed[cell.item]) for cell in drafting.carried],
        suspects=suspect_values(drafting.calculator, drafting.grid, found.reading.values),
        kept=list(private_attachments(member, report.subject)),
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
    )
