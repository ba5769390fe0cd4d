"""Reading a file into a draft's list, or into a draw's register. The file itself is never stored."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import Any

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from contracts.engine.evaluator import Evaluator
from contracts.engine.records.reading import study_records
from contracts.engine.records.results import Results
from contracts.engine.records.rows import Rows
from contracts.engine.records.sampling import sample_plan
from contracts.engine.records.source import Source, stored_rows
from contracts.engine.records.table import Table
from contracts.engine.values import Ref
from contracts.importing import Importing
from contracts.listfiles import list_store, stored_list
from contracts.roles import Right
from measurements.lists import name_records, sent_text
from portal import clock
from portal.actions import action_page, form_data
from portal.errors import RuleError
from portal.files import file_label
from records.access import importing_refusal, standing_draw
from records.forms import ListFileForm, RegisterForm, StagedForm
from records.history import findings_of
from records.services.draws import (
    check_register,
    draw_open,
    earlier_draw,
    plan_text,
    register_columns,
    register_of,
)
from records.services.sendings import list_send, merged
from records.viewing import Viewing
from records.views.base import fetch_viewing, list_context, list_url

MAX_LISTED = 50


def _salt(viewing: Viewing) -> str:
    return f"records {viewing.report.pk} {viewing.name} {viewing.member.role}"


def _staged(viewing: Viewing, sha256: str, origin: str) -> dict[str, str]:
    """Signed, or a page could name another party's file by its hash."""
    return {"staged": signing.dumps([sha256, origin], salt=_salt(viewing))}


def _unstaged(viewing: Viewing, staged: str) -> tuple[Rows, str]:
    try:
        sha256, origin = signing.loads(staged, salt=_salt(viewing))
    except signing.BadSignature:
        raise RuleError("A página está desatualizada. Envie o arquivo de novo.") from None
    return stored_rows(viewing.declared, sha256, stored_list), origin


def _read(
    request: HttpRequest, viewing: Viewing, purpose: str, columns: Iterable[str]
) -> tuple[Importing, Rows | None]:
    form, case = ListFileForm(*form_data(request)), viewing.calculator.trial({}).case
    importing = Importing(request, viewing.member, form, f"{purpose}:{viewing.name}"[:40])
    only, zone = list(columns), viewing.report.contract.time_zone
    return importing, importing.read(
        lambda content, answers: study_records(
            content, case, viewing.name, answers, only=only, zone=zone
        )
    )


def _confirm(
    request: HttpRequest,
    viewing: Viewing,
    form: StagedForm,
    perform: Callable[[dict[str, Any]], str],
    done: str,
) -> HttpResponse:
    context = list_context(viewing, title="Confirmar o arquivo", button="Confirmar")
    return action_page(request, form, perform, done=done, context=context)


@require_http_methods(["GET", "POST"])
def record_import(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.WRITE_DRAFT)
    drafting, declared, report = viewing.drafting, viewing.declared, viewing.report

    def perform(data: dict[str, Any]) -> str:
        rows, origin = _unstaged(viewing, data["staged"])
        keeps = request.POST.get("others") != "remove"
        list_send(
            actor=viewing.member.user,
            report=report,
            name=name,
            rows=rows,
            keeps_others=keeps,
            origin=origin,
        )
        return list_url(viewing)

    if "staged" in request.POST:
        return _confirm(
            request, viewing, StagedForm(request.POST), perform, "Lista salva no rascunho."
        )
    if drafting is None or importing_refusal(drafting, name):
        messages.info(
            request,
            importing_refusal(drafting, name)
            if drafting
            else "A sua parte não importa esta lista agora.",
        )
        return redirect(list_url(viewing))
    columns = [own for own, column in declared.columns.items() if not column.request]
    importing, rows = _read(request, viewing, "registros", columns)
    context = list_context(
        viewing,
        form=importing.form,
        importing=importing,
        title=f"Importar: {declared.label.lower()} de {report.period_text}",
        columns=[declared.columns[own] for own in columns],
        refusal="",
        lead="",
        reuse=None,
        is_register=False,
    )
    origin = (
        file_label(importing.form.cleaned_data["sheet"]) if rows is not None else "Sem registros"
    )
    if "vazia" in request.GET and request.method == "GET":
        rows = Rows.of(declared)
    try:
        found = None if rows is None else merged(drafting, name, rows, keeps_others=False)
    except RuleError as error:
        found = None
        importing.form.add_error(None, str(error))
    if rows is None or found is None:
        return render(request, "records/upload.html", context)
    case = viewing.calculator.trial({}).case
    unsent: Source = {"sha256": "", "sent": sent_text(report, clock.now())}
    table = Table(case, Ref(name, None, report.month), found.rows, unsent)
    results = Results(Evaluator(case), table)
    context |= {
        "confirmation": StagedForm(
            initial=_staged(viewing, list_store(declared, rows)["sha256"], origin)
        ),
        "size": len(rows),
        "differences": found.differences,
        "findings": list(islice(findings_of(declared, found.differences), MAX_LISTED)),
        "carried": found.carried and name_records(declared, found.carried),
        "faulty": len(results.faults),
        "faults": [
            (results.keys[row], results.faults[row]) for row in sorted(results.faults)[:MAX_LISTED]
        ],
    }
    return render(request, "records/preview.html", context)


@require_http_methods(["GET", "POST"])
def draw_new(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.VERIFY)
    declared, report = viewing.declared, viewing.report

    def perform(data: dict[str, Any]) -> str:
        register, _ = _unstaged(viewing, data["staged"])
        given = {"report": report, "name": name, "register": register, "phrase": data["phrase"]}
        return draw_open(actor=viewing.member.user, **given).get_absolute_url()

    if "staged" in request.POST:
        return _confirm(
            request, viewing, RegisterForm(request.POST), perform, "Cadastro congelado."
        )
    if not declared.sampling or report.version or standing_draw(report, name):
        messages.info(request, "Esta lista já tem um sorteio, ou não admite um.")
        return redirect(list_url(viewing))
    importing, register = _read(request, viewing, "cadastro", register_columns(declared))
    earlier = earlier_draw(report, name)
    context = list_context(
        viewing,
        form=importing.form,
        importing=importing,
        title=f"Sortear a amostra de {report.period_text}",
        columns=[declared.columns[own] for own in register_columns(declared)],
        refusal="",
        lead="",
        reuse=earlier,
        is_register=True,
    )
    if earlier and "anterior" in request.GET and request.method == "GET":
        register = register_of(earlier, declared)
    if register is None:
        return render(request, "records/upload.html", context)
    try:
        check_register(declared, register)
    except RuleError as error:
        messages.error(request, str(error))
        return render(request, "records/upload.html", context)
    context |= {
        "confirmation": RegisterForm(
            initial=_staged(viewing, list_store(declared, register)["sha256"], "")
        ),
        "lot": len(register),
        "size": sample_plan(declared.sampling, len(register)).size,
        "plan": plan_text(declared, len(register)),
    }
    return render(request, "records/register.html", context)
