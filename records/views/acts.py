"""What a party does with chosen records: correct, reject, ask for, or contest them."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlencode

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from contracts.engine.records.rows import Rows
from contracts.engine.records.sampling import digest
from contracts.engine.records.source import RecordField
from contracts.engine.schema import REJECTED
from contracts.forms import Uploads
from contracts.models import Fact
from contracts.roles import Right, role_phrase
from disputes.services.opening import opening_refusal
from measurements.lists import name_records
from measurements.requestable import Requestable, requested_column
from portal.actions import action_page, form_data
from portal.errors import ConflictError, RuleError
from portal.forms import ActionForm
from portal.text import counted
from records.forms import (
    BulkForm,
    CellForm,
    ReasonForm,
    RecordForm,
    RecordRequestForm,
    ShareForm,
    UndoForm,
)
from records.services.corrections import correctable, correction_undo, lacking_add, records_correct
from records.services.requests import records_request
from records.services.sendings import list_send, list_share
from records.viewing import Viewing
from records.views.base import fetch_viewing, keys_chosen, list_context, list_url, listing_of

MAX_CONTESTED = 50
SAVED = "Correção salva no rascunho. As outras partes a verão quando você emitir o relatório."
NOT_NOW = "A sua parte não corrige esta lista agora."
Perform = Callable[[dict[str, Any]], str]


def _on_chosen(
    request: HttpRequest,
    viewing: Viewing,
    keys: list[str],
    form: ActionForm,
    perform: Perform,
    done: str,
    **context: Any,
) -> HttpResponse:
    """The form acts on the very records that it showed, though a search may find others by then."""
    if not keys and request.method == "GET":
        messages.info(request, "Marque ao menos um registro.")
        return redirect(list_url(viewing))
    seen = digest("\n".join(keys))
    form.fields["seen"] = forms.CharField(widget=forms.HiddenInput, initial=seen)

    def checked(data: dict[str, Any]) -> str:
        if data["seen"] != seen or not keys:
            raise ConflictError(
                "A lista mudou depois que você escolheu os registros. Escolha-os de novo."
            )
        return perform(data)

    facts = [(counted(len(keys), "registro"), name_records(viewing.declared, keys))]
    return action_page(
        request, form, checked, done=done, context=list_context(viewing, facts=facts, **context)
    )


def _correct(viewing: Viewing, **given: Any) -> str:
    records_correct(actor=viewing.member.user, report=viewing.report, name=viewing.name, **given)
    return list_url(viewing)


@require_http_methods(["GET", "POST"])
def record_correct(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.VERIFY)
    keys, listing, declared = keys_chosen(request, viewing), listing_of(viewing), viewing.declared
    form: RecordForm | BulkForm
    if len(keys) == 1:
        record = listing.table.rows.record(listing.table.rows.places[keys[0]])
        form = RecordForm(
            *form_data(request), case=listing.table.case, declared=declared, record=record
        )
    else:
        form = BulkForm(*form_data(request), columns=correctable(declared))

    def perform(data: dict[str, Any]) -> str:
        given = form.given() if isinstance(form, RecordForm) else {data["column"]: data["stored"]}
        return _correct(viewing, keys=keys, given=given, reason=data["reason"])

    refusal = "" if viewing.drafting else NOT_NOW
    return _on_chosen(
        request,
        viewing,
        keys,
        form,
        perform,
        SAVED,
        title="Corrigir",
        button="Salvar a correção",
        refusal=refusal,
    )


@require_http_methods(["GET", "POST"])
def record_reject(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.VERIFY)
    keys = keys_chosen(request, viewing)
    return _on_chosen(
        request,
        viewing,
        keys,
        ReasonForm(*form_data(request)),
        lambda data: _correct(viewing, keys=keys, given={REJECTED: True}, reason=data["reason"]),
        SAVED,
        title="Rejeitar",
        lead="Um registro rejeitado continua na lista, com o motivo, e sai de todas as "
        "contas: não pesa a favor nem contra.",
        button="Rejeitar",
        refusal="" if viewing.drafting else NOT_NOW,
    )


@require_http_methods(["GET", "POST"])
def record_add(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.VERIFY)
    case = viewing.calculator.trial({}).case
    form = RecordForm(*form_data(request), case=case, declared=viewing.declared, record=None)

    def perform(data: dict[str, Any]) -> str:
        return _correct(
            viewing, keys=[data["key"]], given=form.given(), reason=data["reason"], adds=True
        )

    context = list_context(
        viewing,
        title=f"Incluir: {viewing.declared.singular.lower()}",
        button="Incluir na lista",
        refusal="" if viewing.drafting else NOT_NOW,
    )
    return action_page(request, form, perform, done=SAVED, context=context)


@require_http_methods(["GET", "POST"])
def record_undo(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.VERIFY)
    drafting, text = viewing.drafting, request.GET.get("n", "")
    changes = drafting.lists.own_changes(name) if drafting else []
    number = int(text) if text.isascii() and text.isdecimal() and len(text) < 9 else len(changes)

    def perform(data: dict[str, Any]) -> str:
        given = {"number": number, "revision": data["revision"]}
        correction_undo(actor=viewing.member.user, report=viewing.report, name=name, **given)
        return list_url(viewing)

    context = list_context(
        viewing,
        title="Desfazer a correção",
        facts=[
            (name_records(viewing.declared, c["keys"]), c["reason"])
            for c in changes[number : number + 1]
        ],
        button="Desfazer",
        refusal="" if changes[number:] else "Esta correção já não está no rascunho.",
    )
    form = UndoForm(*form_data(request), initial={"revision": drafting and drafting.draft.revision})
    return action_page(request, form, perform, done="Correção desfeita.", context=context)


@require_http_methods(["GET", "POST"])
def record_carry(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.WRITE_DRAFT)
    drafting, declared = viewing.drafting, viewing.declared
    lacking = drafting.lists.lacking(name).keys if drafting else []

    def perform(data: dict[str, Any]) -> str:
        given: dict[str, Any] = {
            "actor": viewing.member.user,
            "report": viewing.report,
            "name": name,
        }
        if drafting and drafting.lists.is_own(name):
            list_send(**given, rows=Rows.of(declared), keeps_others=True, origin="Período anterior")
        else:
            lacking_add(**given)
        return list_url(viewing)

    context = list_context(
        viewing,
        title="Trazer do período anterior",
        lead="Estes registros ainda não contaram em nenhum período. Eles entram como estavam; "
        "atualize depois os que foram concluídos.",
        facts=[(counted(len(lacking), "registro"), name_records(declared, lacking))],
        button="Trazer do período anterior",
        refusal="" if lacking else "Não falta nenhum registro do período anterior.",
    )
    return action_page(
        request,
        ActionForm(*form_data(request)),
        perform,
        done="Registros trazidos.",
        context=context,
    )


@require_http_methods(["GET", "POST"])
def record_share(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.SUBMIT)

    def perform(data: dict[str, Any]) -> str:
        list_share(
            actor=viewing.member.user, report=viewing.report, name=name, sha256=data["sha256"]
        )
        return list_url(viewing)

    context = list_context(
        viewing,
        title="Mostrar a lista como está",
        lead="O verificador e o poder concedente passam a ver esta lista parcial, e o que "
        "mudar nela até o envio do relatório. Isto não envia o relatório.",
        button="Mostrar ao verificador",
        refusal="" if viewing.drafting and viewing.source else "Não há lista no rascunho.",
    )
    form = ShareForm(
        *form_data(request), initial={"sha256": viewing.source and viewing.source["sha256"]}
    )
    return action_page(request, form, perform, done="O verificador já vê a lista.", context=context)


@require_http_methods(["GET", "POST"])
def record_request(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    viewing = fetch_viewing(request, pk, name, Right.REQUEST)
    basis, column = viewing.calculator.basis, request.GET.get("coluna", "")
    if not requested_column(basis.mechanism(), f"{name}.{column}"):
        raise Http404
    keys, kind = keys_chosen(request, viewing), Requestable(basis, f"{name}.{column}")
    form = RecordRequestForm(*form_data(request), kind=kind)
    form.fields["seen"] = forms.CharField(
        widget=forms.HiddenInput
    )  # Before `Uploads` may clean it.
    uploads = Uploads(request, viewing.member, form, label="Provas")

    def perform(data: dict[str, Any]) -> str:
        given = {field: data[field] for field in ("grounds", "value", "declares") if field in data}
        about: dict[str, Any] = {
            "report": viewing.report,
            "name": name,
            "column": column,
            "keys": keys,
        }
        return records_request(
            actor=viewing.member.user, attachments=uploads.kept, **about, **given
        ).get_absolute_url()

    return _on_chosen(
        request,
        viewing,
        keys,
        form,
        perform,
        "Pedido enviado.",
        title=f"Novo pedido: {kind.rule.label}",
        lead=f"Respondem, nesta ordem: {', '.join(map(role_phrase, kind.route))}. "
        "Os dados destes registros vão no pedido.",
        button="Enviar o pedido",
        uploads=uploads,
    )


def _contest_page(viewing: Viewing) -> str:
    """The report's while it can be contested, and after that its payment's. Raises RuleError."""
    report, role = viewing.report, viewing.member.role
    if not (refusal := opening_refusal(report, role)):
        return report.page("report_contest")
    for instalment in report.instalments.order_by("month"):
        if not opening_refusal(instalment, role):
            return instalment.page("instalment_contest")
    raise RuleError(refusal)


@require_http_methods(["GET", "POST"])
def record_contest(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    """Only fills in the dispute's own form."""
    viewing = fetch_viewing(request, pk, name, Right.RESPOND)
    keys, declared = keys_chosen(request, viewing), viewing.declared
    columns = {own: c for own, c in declared.stored_columns.items() if own != declared.key_column}

    def page() -> str:
        if len(keys) > MAX_CONTESTED:
            raise RuleError(f"Conteste até {MAX_CONTESTED} registros de cada vez.")
        return _contest_page(viewing)

    def perform(data: dict[str, Any]) -> str:
        cells = (RecordField(name, data["column"], key, viewing.report.month) for key in keys)
        pairs = [
            (("item", f"{Fact.Kind.RECORD}:{cell.key}"), ("valor", data["value"])) for cell in cells
        ]
        return f"{page()}?{urlencode([each for pair in pairs for each in pair], safe=':@/')}"

    try:
        page()
        refusal = ""
    except RuleError as error:
        refusal = str(error)
    return _on_chosen(
        request,
        viewing,
        keys,
        CellForm(*form_data(request), columns=columns),
        perform,
        "",
        title="Contestar registros",
        lead="Na página seguinte você vê o valor em disputa, e apresenta os fundamentos e as provas.",
        button="Continuar",
        refusal=refusal,
    )
