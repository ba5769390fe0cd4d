"""A draw's page and its steps."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import fetch
from contracts.engine import values
from contracts.engine.records.sampling import sample_plan, seed_of
from contracts.models import Membership
from contracts.roles import Right
from contracts.selectors import running_deadlines
from measurements.calculator import Calculator
from measurements.views.reports import report_context
from portal.actions import action_page, form_data
from portal.files import attachment_response, content_by_hash
from portal.forms import ActionForm
from records.access import declared_list
from records.forms import PhraseForm, ReasonForm
from records.models import Draw
from records.services import draws
from records.views.downloads import csv_of

ENDED = "Este sorteio já terminou."


def fetch_draw(request: HttpRequest, pk: int, right: Right = Right.READ) -> tuple[Draw, Membership]:
    return fetch(request, Draw.objects.select_related("report"), pk, right)


def draw_context(member: Membership, draw: Draw, **more: Any) -> dict[str, Any]:
    return report_context(member, draw.report, draw=draw) | {
        "back_url": draw.get_absolute_url(),
        **more,
    }


@require_safe
def draw_detail(request: HttpRequest, pk: int) -> HttpResponse:
    draw, member = fetch_draw(request, pk)
    declared, is_open = (
        declared_list(Calculator(draw.report), draw.name),
        draw.state == Draw.State.OPEN,
    )
    is_revealed = draw.state == Draw.State.DRAWN and draw.report.version_id is not None
    context = draw_context(
        member,
        draw,
        back_url=reverse("record_list", args=[draw.report_id, draw.name]),
        declared=declared,
        size=len(draw.keys)
        or (declared.sampling and sample_plan(declared.sampling, draw.lot).size),
        plan=draws.plan_text(declared, draw.lot),
        is_open=is_open,
        has_lapsed=is_open and draws.has_lapsed(draw),
        deadlines=running_deadlines(draw.subject),
        seed=is_revealed and seed_of(draw.register_sha256, draw.secret, draw.phrases),
        can_inspect=draw.state == Draw.State.DRAWN and not is_revealed,
    )
    return render(request, "records/draw.html", context)


@require_safe
def draw_register(request: HttpRequest, pk: int) -> HttpResponse:
    draw, _ = fetch_draw(request, pk)
    if "original" in request.GET:
        name = f"cadastro-{draw.report.month:%Y-%m}.jsonl"
        return attachment_response(content_by_hash(draw.register_sha256), name, "application/jsonl")
    declared = declared_list(Calculator(draw.report), draw.name)
    cells, names = draws.register_of(draw, declared).columns, draws.register_columns(declared)
    columns = (
        [
            "" if cell is None else values.show(declared.columns[name].kind, cell)
            for cell in cells[name]
        ]
        for name in names
    )
    content = csv_of([names, *zip(*columns, strict=True)])
    return attachment_response(
        content, f"cadastro-{draw.report.month:%Y-%m}.csv", "text/csv; charset=utf-8"
    )


def _step(
    request: HttpRequest,
    draw: Draw,
    member: Membership,
    form: ActionForm,
    service: Any,
    done: str,
    **context: Any,
) -> HttpResponse:
    def perform(data: dict[str, Any]) -> str:
        service(actor=member.user, draw=draw, **{k: v for k, v in data.items() if k != "token"})
        return draw.get_absolute_url()

    refusal = "" if draw.state == Draw.State.OPEN else ENDED
    context = draw_context(member, draw, refusal=refusal, **context)
    return action_page(request, form, perform, done=done, context=context)


@require_http_methods(["GET", "POST"])
def draw_join(request: HttpRequest, pk: int) -> HttpResponse:
    return _step(
        request,
        *fetch_draw(request, pk, Right.SUBMIT),
        PhraseForm(*form_data(request)),
        draws.draw_join,
        "Amostra sorteada. Você a verá quando o relatório for emitido.",
        title="Dar a frase do sorteio",
        lead="Com a sua frase, o portal sorteia a amostra. O sorteio não se repete.",
        button="Sortear",
    )


@require_http_methods(["GET", "POST"])
def draw_alone(request: HttpRequest, pk: int) -> HttpResponse:
    return _step(
        request,
        *fetch_draw(request, pk, Right.VERIFY),
        ActionForm(*form_data(request)),
        draws.draw_without_phrase,
        "Amostra sorteada.",
        title="Sortear sem a frase da concessionária",
        lead="A semente vem da sua frase e do segredo do portal, que você não conhece. O sorteio não se repete.",
        button="Sortear",
    )


@require_http_methods(["GET", "POST"])
def draw_cancel(request: HttpRequest, pk: int) -> HttpResponse:
    return _step(
        request,
        *fetch_draw(request, pk, Right.VERIFY),
        ReasonForm(*form_data(request)),
        draws.draw_cancel,
        "Sorteio cancelado.",
        title="Cancelar o sorteio",
        lead="Só cabe antes de a amostra ser sorteada, como para trocar o cadastro. As partes são avisadas.",
        button="Cancelar o sorteio",
    )
