"""The memória de cálculo of any amount, frozen or in a draft."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts.access import authorize, fetch, page_context
from contracts.engine.memo import explain, explain_all
from contracts.engine.presentation import present_readings, present_sheet
from contracts.engine.statement import Statement, calculate
from contracts.engine.workbook import statement_workbook
from contracts.models import Calculation, Membership
from contracts.paging import RowPages
from contracts.roles import Right
from portal.files import attachment_response
from portal.sheets.writer import XLSX
from portal.text import slug


def fetch_calculation(request: HttpRequest, pk: int) -> tuple[Calculation, Membership]:
    calculation, member = fetch(request, Calculation.objects.select_related("mechanism"), pk)
    if not calculation.is_issued:
        authorize(member.user, member.contract_id, Right.READ_SUBMITTED)
    return calculation, member


def memo_page(
    request: HttpRequest, member: Membership, statement: Statement, **heading: Any
) -> HttpResponse:
    """Without `?valor=`, the total and its lines."""
    context = page_context(member, memo_url=request.path, **heading)
    evaluator = statement.evaluator
    key = request.GET.get("valor")
    if not key:
        row_pages = RowPages(request)
        sheet = row_pages.of_sheet(present_sheet(statement))
        return render(
            request, "contracts/memo_total.html", context | {"sheet": sheet, "row_pages": row_pages}
        )
    ref = next((ref for ref in evaluator.known if ref.key == key), None)
    if ref is None:
        raise Http404
    steps = explain_all(evaluator, [ref], across_units=False)
    keys = {step.key for step in steps}
    terms = dict.fromkeys(used for step in steps for used in step.uses if used.key not in keys)
    context |= {
        "result": steps[-1],
        "steps": [step for step in steps[:-1] if step.formula],
        "inputs": [step for step in steps if not step.formula],
        "terms": [explain(evaluator, used) for used in terms],
        "readings": present_readings(statement, [r for r in evaluator.known if r.key in keys]),
    }
    return render(request, "contracts/memo.html", context)


@require_safe
def calculation_memo(request: HttpRequest, pk: int) -> HttpResponse:
    calculation, member = fetch_calculation(request, pk)
    statement = calculate(calculation.load_case())
    return memo_page(
        request,
        member,
        statement,
        about=calculation.title,
        back_url=calculation.owner_url,
        calculation=calculation,
    )


@require_safe
def calculation_case(request: HttpRequest, pk: int) -> HttpResponse:
    calculation, _ = fetch_calculation(request, pk)
    return attachment_response(
        calculation.case_file(), f"caso-{slug(calculation.title)}.json", "application/json"
    )


@require_safe
def calculation_workbook(request: HttpRequest, pk: int) -> HttpResponse:
    calculation, _ = fetch_calculation(request, pk)
    content = statement_workbook(calculate(calculation.load_case()), title=calculation.title)
    return attachment_response(content, f"{slug(calculation.title)}.xlsx", XLSX)
