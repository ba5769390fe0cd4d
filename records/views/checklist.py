"""The inspector's page. static/records/ keeps it and its answers on the phone while there is no signal."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.templatetags.static import static
from django.views.decorators.http import require_POST, require_safe

from contracts.engine import values
from contracts.engine.schema import RecordList
from contracts.engine.values import Kind
from contracts.roles import Right
from measurements.calculator import Calculator
from portal.errors import RuleError
from portal.files import StorageError
from records.access import declared_list
from records.forms import VisitForm
from records.models import Draw
from records.services.draws import register_columns, sample_rows
from records.services.visits import MAX_PHOTOS, photo_from, questions_of, visit_record
from records.views.draws import draw_context, fetch_draw

ANSWER_PREFIX = "q:"
KEPT_FILES = ("portal/apura.css", "portal/icon.svg", "records/checklist.js", "records/outbox.js")


def _items(draw: Draw, declared: RecordList, units: dict[str, str]) -> list[dict[str, Any]]:
    rows, answered = sample_rows(draw, declared), {v.key: v.values for v in draw.visits.all()}
    names = [name for name in register_columns(declared) if name != declared.key_column]

    def about(row: int) -> str:
        cells = ((name, rows.columns[name][row]) for name in names)
        return ", ".join(
            units.get(cell, cell)
            if name == declared.unit_column
            else values.show(declared.columns[name].kind, cell)
            for name, cell in cells
            if cell is not None
        )

    return [
        {"key": key, "about": about(row), "isSent": key in answered}
        for row, key in enumerate(rows.keys)
    ]


@require_safe
def checklist(request: HttpRequest, pk: int) -> HttpResponse:
    draw, member = fetch_draw(request, pk, Right.VERIFY)
    if draw.state != Draw.State.DRAWN:
        messages.info(request, "A amostra ainda não foi sorteada.")
        return redirect(draw)
    calculator = Calculator(draw.report)
    declared = declared_list(calculator, draw.name)
    units = {unit.id: unit.label for unit in calculator.trial({}).case.units.values()}
    questions = [
        {
            "name": ANSWER_PREFIX + name,
            "column": column,
            "choices": ["sim", "não"] if column.kind is Kind.YES_NO else column.options,
            "is_number": column.kind.is_numeric,
        }
        for name, column in questions_of(declared).items()
    ]
    sample = {
        "draw": draw.pk,
        "user": member.user_id,
        "singular": declared.singular,
        "maxPhotos": MAX_PHOTOS,
        "items": _items(draw, declared, units),
    }
    context = draw_context(member, draw, declared=declared, questions=questions, sample=sample)
    return render(request, "records/checklist.html", context)


@require_safe
def checklist_worker(request: HttpRequest, pk: int) -> HttpResponse:
    """Served from here because a service worker only reaches the addresses under its own."""
    fetch_draw(request, pk, Right.VERIFY)
    context = {
        "files": [static(name) for name in KEPT_FILES],
        "script": static("records/worker.js"),
    }
    return render(request, "records/worker.js", context, content_type="text/javascript")


@require_POST
def visit_send(request: HttpRequest, pk: int) -> HttpResponse:
    """422 is final, and the phone shows it. Anything else but 200 is tried again."""
    draw, member = fetch_draw(request, pk, Right.VERIFY)
    form = VisitForm(request.POST)
    typed = {
        k.removeprefix(ANSWER_PREFIX): str(v)
        for k, v in request.POST.items()
        if k.startswith(ANSWER_PREFIX)
    }
    try:
        if not form.is_valid():
            raise RuleError("Os dados desta vistoria não puderam ser lidos. Responda de novo.")
        data = form.cleaned_data
        visit = visit_record(
            actor=member.user,
            draw=draw,
            token=data["visit"],
            key=data["key"],
            typed=typed,
            taken_at=data["taken_at"],
            photos=[photo_from(file) for file in request.FILES.getlist("photos")[: MAX_PHOTOS + 1]],
            position=data["position"],
        )
    except RuleError as error:
        return JsonResponse({"error": str(error)}, status=422)
    except StorageError:
        return JsonResponse({"error": "O servidor não conseguiu guardar as fotos."}, status=503)
    return JsonResponse({"received": str(visit.token)})
