"""Where the parties see what is public, and the poder concedente changes it."""

from collections.abc import Callable
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, page_context
from contracts.models import Membership
from contracts.roles import Right
from portal.accounts import ask_identity, signed_in
from portal.actions import action_page, form_data
from portal.forms import ActionForm
from portal.views import page_of
from transparency import services
from transparency.candidates import Candidate, candidates_of
from transparency.disclosure import publication_of, released_statements
from transparency.forms import PrefixForm, StatementsForm
from transparency.ocds import ocid_of

form_methods = require_http_methods(["GET", "POST"])
NO_RECALL = "O que alguém já tiver baixado continua com essa pessoa."


@require_safe
def publication(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    found, candidates = publication_of(member.contract), candidates_of(member.contract)
    context = page_context(
        member,
        "contract",
        section="publication",
        publication=found,
        ocid=ocid_of(found.ocid_prefix, pk),
        page=page_of(request, candidates),
        releasable=sum(each.is_releasable for each in candidates),
        released=sum(each.is_released for each in candidates),
    )
    return render(request, "transparency/publication.html", context)


def _grantor(request: HttpRequest, pk: int) -> Membership:
    return authorize(signed_in(request), pk, Right.CONFIGURE)


def _act(
    request: HttpRequest,
    member: Membership,
    form: ActionForm,
    service: Callable[..., None],
    *,
    done: str,
    template: str = "action.html",
    **texts: Any,
) -> HttpResponse:
    """The form's own fields are the service's further arguments."""
    back_url, names = member.contract.page("publication"), form.fields.keys() - {"token"}
    ask_identity(request, form)

    def perform(data: dict[str, Any]) -> str:
        service(actor=member.user, contract=member.contract, **{n: data[n] for n in names})
        return back_url

    context = page_context(member, "contract", back_url=back_url, **texts)
    return action_page(request, form, perform, done=done, context=context, template=template)


@form_methods
def publish(request: HttpRequest, pk: int) -> HttpResponse:
    member = _grantor(request, pk)
    return _act(
        request,
        member,
        ActionForm(*form_data(request)),
        services.contract_publish,
        done="Contrato publicado.",
        template="transparency/publish.html",
        title="Publicar o contrato",
        button="Publicar",
        released=released_statements(member.contract).count(),
    )


@form_methods
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    return _act(
        request,
        _grantor(request, pk),
        ActionForm(*form_data(request)),
        services.contract_withdraw,
        done="O contrato deixou de ser público.",
        title="Retirar a publicação",
        lead=f"A página, os dados e os demonstrativos saem do ar agora. {NO_RECALL}",
        button="Retirar a publicação",
    )


@form_methods
def prefix(request: HttpRequest, pk: int) -> HttpResponse:
    member = _grantor(request, pk)
    initial = {"ocid_prefix": publication_of(member.contract).ocid_prefix}
    return _act(
        request,
        member,
        PrefixForm(*form_data(request), initial=initial),
        services.ocid_prefix_set,
        done="Prefixo salvo.",
        title="Prefixo dos dados em OCDS",
        lead="Informe o prefixo que o órgão registrou na Open Contracting Partnership. O portal "
        "não confere o registro. Mudar o prefixo muda o identificador do contrato para quem já "
        "usa os dados.",
        button="Salvar",
    )


def _asked_for(request: HttpRequest, member: Membership) -> list[Candidate]:
    """The statement in `?numero=`, or else all."""
    asked = request.GET.get("numero")
    if asked is None:
        return candidates_of(member.contract)
    return candidates_of(
        member.contract, [int(asked)] if asked.isdecimal() and len(asked) < 10 else []
    )


def _statements_form(request: HttpRequest, chosen: list[Candidate]) -> StatementsForm:
    numbers = " ".join(str(each.statement.number) for each in chosen)
    return StatementsForm(*form_data(request), initial={"numbers": numbers})


def _listed(chosen: list[Candidate]) -> list[tuple[str, str]]:
    return [(f"Nº {each.statement.number}", str(each.statement.instalment)) for each in chosen]


@form_methods
def release(request: HttpRequest, pk: int) -> HttpResponse:
    member = _grantor(request, pk)
    asked = _asked_for(request, member)
    chosen = [each for each in asked if each.is_releasable]
    reasons = asked[0].refusals if len(asked) == 1 else []
    return _act(
        request,
        member,
        _statements_form(request, chosen),
        services.statements_release,
        done="Liberação registrada.",
        title="Liberar demonstrativos ao público",
        lead="Enquanto o contrato estiver publicado, qualquer pessoa poderá baixar estes PDFs, com "
        "os anexos. Eles trazem as medições de cada unidade, os nomes de quem aprovou e textos "
        "digitados pelas partes. O portal procurou e-mails, CPFs, registros e contestações em "
        "curso, mas não reconhece outros dados sigilosos: leia-os antes.",
        facts=_listed(chosen),
        refusal="" if chosen else " ".join(["Não há demonstrativo a liberar.", *reasons]),
        button="Liberar",
    )


@form_methods
def take_back(request: HttpRequest, pk: int) -> HttpResponse:
    member = _grantor(request, pk)
    chosen = [each for each in _asked_for(request, member) if each.is_released]
    return _act(
        request,
        member,
        _statements_form(request, chosen),
        services.statements_take_back,
        done="Recolhimento registrado.",
        title="Recolher demonstrativos",
        lead=f"Estes PDFs deixam de ser públicos. {NO_RECALL}",
        facts=_listed(chosen),
        refusal="" if chosen else "Não há demonstrativo liberado a recolher.",
        button="Recolher",
    )
