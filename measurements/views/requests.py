from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.basis import Basis
from contracts.effects import previewed
from contracts.engine.values import Ref
from contracts.forms import Uploads
from contracts.roles import Right, role_phrase
from contracts.selectors import attachments_of, history_of, running_deadlines, with_deadlines
from measurements.forms import AnswerForm, RequestForm
from measurements.models import Request
from measurements.requestable import Requestable, is_requestable, requestable
from measurements.services.requests import (
    may_answer,
    request_answer,
    request_open,
    request_withdraw,
)
from portal.accounts import signed_in
from portal.actions import action_page, form_data
from portal.forms import ActionForm
from portal.views import listing, searched


@require_safe
def request_list(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    rows = searched(request, member.contract.requests.all(), "title", "grounds")
    context = listing(
        request, rows, [(state.value, state.label, Q(state=state)) for state in Request.State]
    )
    kinds = {
        name: rule.label
        for name, (_, rule) in requestable(Basis(member.contract).mechanism()).items()
    }
    context |= {"rows": with_deadlines(context["page"]), "kinds": kinds}
    return render(
        request, "measurements/request_list.html", page_context(member, "requests", **context)
    )


@require_http_methods(["GET", "POST"])
def request_new(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    member = authorize(signed_in(request), pk, Right.REQUEST)
    basis = Basis(member.contract)
    if name not in requestable(basis.mechanism()):
        raise Http404
    kind = Requestable(basis, name)
    form = RequestForm(*form_data(request), kind=kind)
    uploads = Uploads(request, member, form)

    def perform(data: dict[str, Any]) -> str:
        given = {
            field: data[field] for field in ("key", "grounds", "value", "declares") if field in data
        }
        return request_open(
            actor=member.user, contract_id=pk, attachments=uploads.kept, **given
        ).get_absolute_url()

    context = page_context(
        member,
        "requests",
        title=f"Novo pedido: {kind.rule.label}",
        lead=f"Respondem, nesta ordem: {', '.join(role_phrase(role) for role in kind.route)}.",
        button="Enviar o pedido",
        back_url=member.contract.page("request_list"),
        uploads=uploads,
        refusal=""
        if form.choices
        else "No momento, não há unidade nem período em que este pedido caiba.",
    )
    return action_page(request, form, perform, done="Pedido enviado.", context=context)


@require_safe
def request_detail(request: HttpRequest, pk: int) -> HttpResponse:
    found, member = fetch(request, Request.objects.all(), pk)
    context = page_context(
        member,
        "requests",
        item=found,
        attachments=attachments_of(member, found.subject),
        steps=[(step, attachments_of(member, step.subject)) for step in found.steps.all()],
        deadlines=running_deadlines(found.subject),
        can_answer=may_answer(found, member.role),
        history=history_of(member, [found.subject]),
    )
    return render(request, "measurements/request.html", context)


@require_http_methods(["GET", "POST"])
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    found, member = fetch(request, Request.objects.all(), pk)
    if member.role not in found.route:
        raise PermissionDenied
    basis, name = Basis(member.contract), Ref.from_key(found.key).name
    kind = Requestable(basis, name) if is_requestable(basis.mechanism(), name) else None
    decides = member.role == found.route[-1]
    form = AnswerForm(*form_data(request), request=found, kind=kind, decides=decides)
    uploads = Uploads(request, member, form)

    def perform(data: dict[str, Any]) -> str:
        given = {
            field: data[field] for field in ("agrees", "text", "value", "position") if field in data
        }
        request_answer(actor=member.user, request=found, attachments=uploads.kept, **given)
        return found.get_absolute_url()

    facts = [
        ("Pedido por", found.byline),
        (found.value_label, found.value_text),
        ("Fundamentos", found.grounds),
        ("Declaração", found.declaration),
    ]
    facts += [
        (step.byline, f"{'De acordo' if step.agrees else 'Em desacordo'}. {step.text}")
        for step in found.steps.all()
    ]
    context = page_context(
        member,
        "requests",
        title=str(found),
        facts=[fact for fact in facts if fact[1]],
        attachments=attachments_of(member, found.subject),
        button="Registrar a decisão" if decides else "Registrar a resposta",
        back_url=found.get_absolute_url(),
        uploads=uploads,
        refusal=""
        if may_answer(found, member.role)
        else "O pedido não aguarda a resposta da sua parte.",
    )
    return action_page(
        request,
        form,
        previewed(request, member, perform),
        done="Resposta registrada.",
        context=context,
    )


@require_http_methods(["GET", "POST"])
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    found, member = fetch(request, Request.objects.all(), pk, Right.REQUEST)
    if member.role != found.role:
        raise PermissionDenied

    def perform(data: dict[str, Any]) -> str:
        request_withdraw(actor=member.user, request=found)
        return found.get_absolute_url()

    context = page_context(
        member,
        "requests",
        title="Retirar o pedido",
        lead=str(found),
        button="Retirar o pedido",
        back_url=found.get_absolute_url(),
    )
    return action_page(
        request, ActionForm(*form_data(request)), perform, done="Pedido retirado.", context=context
    )
