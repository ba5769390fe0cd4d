"""What is done to the draft as a whole: edit its text, start again, undo and adopt."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_POST

from builder.drafts import draft_save
from builder.forms.whole import AdoptionForm, ModelForm, TextForm
from builder.views.overview import building
from configuration.views.proposing import propose
from contracts.access import page_context
from contracts.engine.loader import find_mechanism
from contracts.models import Membership
from portal.actions import action_page, form_data
from portal.errors import RuleError

page = require_http_methods(["GET", "POST"])


def _save(member: Membership, seen: str, source: str, summary: str) -> str:
    draft_save(
        actor=member.user, contract=member.contract, seen=seen, source=source, summary=summary
    )
    return member.contract.page("builder")


@page
def text(request: HttpRequest, pk: int) -> HttpResponse:
    member, work = building(request, pk)
    return action_page(
        request,
        TextForm(*form_data(request), work=work),
        lambda data: _save(member, data["seen"], data["source"], "alteração do texto."),
        done="Salvo no rascunho.",
        context=page_context(member, "contract", view="text", work=work),
        template="builder/text.html",
    )


@page
def model(request: HttpRequest, pk: int) -> HttpResponse:
    member, work = building(request, pk)

    def perform(data: dict[str, Any]) -> str:
        chosen = find_mechanism(data["model"])
        return _save(member, data["seen"], chosen.source, f"cópia de “{chosen.declaration.title}”.")

    context = page_context(
        member,
        "contract",
        title="Começar de um modelo",
        lead="O modelo toma o lugar de todo o rascunho. O mecanismo do contrato só muda quando você o adota.",
        button="Usar este modelo",
        back_url=member.contract.page("builder"),
    )
    form = ModelForm(form_data(request)[0], work=work)
    return action_page(request, form, perform, done="O rascunho agora é o modelo.", context=context)


@require_POST
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    """Discarding can be undone as well."""
    member, work = building(request, pk)
    if "discard" in request.POST:
        source, done = work.adopted.source, "Alterações descartadas."
    else:
        source, done = (
            work.draft.previous_source if work.draft else work.source,
            "Última alteração desfeita.",
        )
    try:
        _save(member, request.POST.get("seen", ""), source, done.lower())
        messages.success(request, done)
    except RuleError:
        messages.warning(
            request, "O rascunho mudou depois que a página foi aberta, e nada foi feito."
        )
    return redirect(member.contract.page("builder"))


@page
def adopt(request: HttpRequest, pk: int) -> HttpResponse:
    member, work = building(request, pk)
    contract = member.contract
    given = {"source": work.source, "known": work.basis.last_fact_id}
    data = None
    if request.method == "POST":
        data = request.POST.copy()
        for name, value in given.items():
            data.setdefault(name, str(value))
    form = AdoptionForm(data, basis=work.basis, initial=given)
    return propose(
        request,
        member,
        form,
        back_url=contract.page("builder"),
        done_url=contract.page("contract_overview"),
        build=form.change,
        title="Adotar o rascunho",
        lead="Nada muda até você confirmar, na página seguinte.",
    )
