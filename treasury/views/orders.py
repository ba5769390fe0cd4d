"""The liquidação file, and the instruction to the depositary bank."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from contracts.access import fetch
from contracts.roles import Right
from payments.views.statements import fetch_instalment, instalment_context
from portal.accounts import ask_identity
from portal.actions import action_page, form_data
from portal.copies import current_file
from portal.documents import document_progress, document_want
from portal.errors import RuleError
from portal.files import download
from portal.text import slug
from treasury.enclosures import archive_of
from treasury.forms import InstructionForm
from treasury.models import Liquidation
from treasury.order import Payable
from treasury.services import instructions
from treasury.services.liquidation import is_current, liquidation_issue


@require_POST
def liquidation_new(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.PAY)
    try:
        return redirect(liquidation_issue(actor=member.user, instalment=instalment))
    except RuleError as error:
        messages.error(request, str(error))
        return redirect(instalment)


@require_safe
def liquidation_detail(request: HttpRequest, pk: int) -> HttpResponse:
    liquidation, member = fetch(request, Liquidation.objects.all(), pk)
    document = liquidation.document
    if document.file_id is None:
        document_want(document)
    context = instalment_context(
        member,
        liquidation.instalment,
        liquidation=liquidation,
        cover=document.context,
        is_current=is_current(liquidation),
        progress={} if document.file_id else document_progress(document),
    )
    return render(request, "treasury/liquidation.html", context)


@require_safe
def liquidation_download(request: HttpRequest, pk: int) -> HttpResponseBase:
    liquidation, _ = fetch(request, Liquidation.objects.all(), pk)
    if (archive := archive_of(liquidation)) is None:
        return redirect(liquidation)
    name = f"liquidacao-{slug(str(liquidation.instalment))[:100]}.zip"
    return FileResponse(archive, as_attachment=True, filename=name, content_type="application/zip")


@require_http_methods(["GET", "POST"])
def instruction_new(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.PAY)
    escrow, initial = member.contract.escrows.last(), {}
    shown: dict[str, Any] = {"payable": None}
    try:
        payable = Payable.of(instalment)
        shown = {"payable": payable, "refusal": instructions.instruction_refusal(payable, escrow)}
        initial["seen"] = instructions.instruction_digest(payable, escrow) if escrow else ""
    except RuleError as error:
        shown["refusal"] = str(error)
    form = InstructionForm(*form_data(request), initial=initial)
    ask_identity(request, form)

    def perform(data: dict[str, Any]) -> str:
        instructions.instruction_send(actor=member.user, instalment=instalment, seen=data["seen"])
        return instalment.get_absolute_url()

    context = instalment_context(
        member,
        instalment,
        title="Enviar a instrução ao banco",
        button="Enviar a instrução",
        escrow=escrow,
        earlier=instalment.instructions.last(),
        **shown,
    )
    return action_page(
        request,
        form,
        perform,
        done="Instrução enviada.",
        context=context,
        template="treasury/instruction_new.html",
    )


@login_not_required
@never_cache
@require_http_methods(["GET", "POST"])
def instruction_for_bank(request: HttpRequest, token: str) -> HttpResponseBase:
    instruction = instructions.instruction_by_token(token)
    if instruction is None:
        raise Http404
    withdrawn, file = instructions.why_withdrawn(instruction), current_file(instruction.document)
    if request.method == "POST":
        if file and not withdrawn:
            instructions.instruction_acknowledge(instruction)
        return redirect(request.path)
    if "pdf" in request.GET and file and withdrawn in ("", instructions.SETTLED):
        return download(file, "application/pdf")
    if file is None:
        document_want(instruction.document)
    context = {
        "instruction": instruction,
        "withdrawn": withdrawn,
        "is_settled": withdrawn == instructions.SETTLED,
        "is_ready": file is not None,
    }
    return render(request, "treasury/for_bank.html", context)
