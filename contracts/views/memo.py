"""The memória de cálculo of any amount, frozen or in a draft."""

import json
from dataclasses import replace
from functools import lru_cache
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from contracts.access import authorize, fetch, page_context
from contracts.engine.casefile import read_case
from contracts.engine.loader import load_mechanism
from contracts.engine.memo import explain, explain_all
from contracts.engine.presentation import present_readings, present_sheet
from contracts.engine.statement import Statement, calculate
from contracts.engine.workbook import statement_workbook
from contracts.listfiles import list_files, stored_list
from contracts.models import Calculation, Membership
from contracts.paging import RowPages
from contracts.roles import Right
from contracts.services.documents import CASE_FILE_NAME
from portal.files import attachment_response, content_by_hash
from portal.sheets.writer import XLSX
from portal.text import slug

MAX_KEPT_VALUES = 2000


def fetch_calculation(request: HttpRequest, pk: int) -> tuple[Calculation, Membership]:
    calculation, member = fetch(request, Calculation.objects.select_related("mechanism"), pk)
    if not calculation.is_issued:
        authorize(member.user, member.contract_id, Right.READ_SUBMITTED)
    return calculation, member


def _recalculated(calculation: Calculation) -> Statement:
    """A reader opens value after value of one calculation, so a small one is kept."""
    if len(calculation.case.get("values", ())) > MAX_KEPT_VALUES or "records" in calculation.case:
        return calculate(calculation.load_case())
    kept = _calculated(calculation.mechanism.source, json.dumps(calculation.case))
    return replace(kept, evaluator=kept.evaluator.copy())


@lru_cache(maxsize=8)
def _calculated(source: str, case: str) -> Statement:
    return calculate(
        read_case(json.loads(case), mechanism=load_mechanism(source), files=stored_list)
    )


def _total_page(
    request: HttpRequest, context: dict[str, Any], sheet: dict[str, Any]
) -> HttpResponse:
    row_pages = RowPages(request)
    context |= {"sheet": row_pages.of_sheet(sheet), "row_pages": row_pages}
    return render(request, "contracts/memo_total.html", context)


def memo_page(
    request: HttpRequest, member: Membership, statement: Statement, **heading: Any
) -> HttpResponse:
    """Without `?valor=`, the total and its lines."""
    context = page_context(member, memo_url=request.path, **heading)
    evaluator = statement.evaluator
    key = request.GET.get("valor")
    if not key:
        return _total_page(request, context, present_sheet(statement))
    ref = next((r for r in evaluator.known if key.startswith(r.name) and r.key == key), None)
    if ref is None:
        raise Http404
    steps = explain_all(evaluator, [ref], across_units=False)
    keys = {step.key for step in steps}
    terms = dict.fromkeys(used for step in steps for used in step.uses if used.key not in keys)
    context |= {
        "result": steps[-1],
        "steps": [step for step in steps[:-1] if step.formula],
        "inputs": [step for step in steps if not step.formula],
        "lists": [
            {
                "step": step,
                "list": used.key,
                "label": statement.case.mechanism.symbols[used.name].label,
            }
            for step in steps
            for used in step.uses
            if used.name in statement.case.mechanism.declaration.lists
        ],
        "terms": [explain(evaluator, used) for used in terms],
        "readings": present_readings(statement, [r for r in evaluator.known if r.key in keys]),
    }
    return render(request, "contracts/memo.html", context)


@require_safe
def calculation_memo(request: HttpRequest, pk: int) -> HttpResponse:
    calculation, member = fetch_calculation(request, pk)
    heading: dict[str, Any] = {
        "about": calculation.title,
        "back_url": calculation.owner_url,
        "calculation": calculation,
    }
    if request.GET.get("valor"):
        return memo_page(request, member, _recalculated(calculation), **heading)
    context = page_context(member, memo_url=request.path, **heading)
    return _total_page(request, context, calculation.sheet)


@require_safe
def calculation_case(request: HttpRequest, pk: int) -> HttpResponse:
    """With lists of records, a ZIP of the case and their files."""
    calculation, _ = fetch_calculation(request, pk)
    name, files = f"caso-{slug(calculation.title)}", list_files(calculation.case)
    if not files:
        return attachment_response(calculation.case_file(), f"{name}.json", "application/json")
    with ZipFile(content := BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(CASE_FILE_NAME, calculation.case_file())
        for file, sha256 in files.items():
            archive.writestr(file, content_by_hash(sha256))
    return attachment_response(content.getvalue(), f"{name}.zip", "application/zip")


@require_safe
def calculation_workbook(request: HttpRequest, pk: int) -> HttpResponse:
    calculation, _ = fetch_calculation(request, pk)
    content = statement_workbook(calculate(calculation.load_case()), title=calculation.title)
    return attachment_response(content, f"{slug(calculation.title)}.xlsx", XLSX)
