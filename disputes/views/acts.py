"""One short form for each act in a dispute."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods

from contracts.access import page_context
from contracts.effects import previewed
from contracts.forms import Uploads
from contracts.models import Membership
from contracts.roles import Right, Role
from contracts.selectors import attachments_of
from contracts.views.extensions import consent_page, extension_page
from disputes import forms
from disputes.models import Dispute, Filing
from disputes.services import answers, conflict
from disputes.services.clock import DECISION_KEY, running
from disputes.services.decision import NOT_YET, dispute_decide
from disputes.views.reading import fetch_dispute
from portal.accounts import ask_identity
from portal.actions import action_page, form_data
from portal.dates import format_date
from portal.forms import ActionForm
from portal.numbers import format_centavos

State = Dispute.State
page = require_http_methods(["GET", "POST"])


def _as_given(data: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in data.items() if name != "token"}


def _act(
    request: HttpRequest,
    dispute: Dispute,
    member: Membership,
    form: ActionForm,
    service: Callable[..., None],
    *,
    title: str,
    state: str | None = State.OPEN,
    refusal: str = "",
    lead: str = "",
    with_files: bool = True,
    moves_money: bool = False,
    arguments: Callable[[dict[str, Any]], dict[str, Any]] = _as_given,
) -> HttpResponse:
    uploads = Uploads(request, member, form) if with_files else None

    def perform(data: dict[str, Any]) -> str:
        service(
            actor=member.user,
            dispute=dispute,
            **arguments(data),
            **({"attachments": uploads.kept} if uploads else {}),
        )
        return dispute.get_absolute_url()

    filings = list(dispute.filings.all())
    facts = [
        (str(dispute), dispute.about),
        ("Em disputa", format_centavos(dispute.open_centavos)),
    ]
    facts += [
        (item.label, f"Atual: {item.original['text']}. Pretendido: {item.claimed['text']}.")
        for item in dispute.items.all()
    ]
    facts += [
        (f"{filing.get_kind_display()}, {format_date(filing.filed_date)}", filing.text)
        for filing in filings
    ]
    if state not in (None, dispute.state):
        refusal = f"Este ato não cabe: a situação da contestação é “{dispute.get_state_display()}”."
    context = page_context(
        member,
        "disputes",
        title=title,
        button=title,
        lead=lead,
        facts=facts,
        attachments=attachments_of(member, *(filing.subject for filing in filings)),
        back_url=dispute.get_absolute_url(),
        uploads=uploads,
        refusal=refusal,
    )
    return action_page(
        request,
        form,
        previewed(request, member, perform) if moves_money else perform,
        done="Registrado. As outras partes foram avisadas.",
        context=context,
    )


def _already(dispute: Dispute, kind: str) -> str:
    return "A sua parte já se manifestou." if dispute.filings.filter(kind=kind).exists() else ""


@page
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.SUBMIT)
    is_own = dispute.role == Role.CONCESSIONAIRE
    form = (
        forms.OwnProofForm(*form_data(request))
        if is_own
        else forms.TextForm(*form_data(request), label="Informações e comprovações")
    )
    return _act(
        request,
        dispute,
        member,
        form,
        answers.dispute_answer,
        title="Enviar a manifestação",
        refusal=_already(dispute, Filing.Kind.ANSWER),
    )


@page
def opinion(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.VERIFY)
    form = forms.OpinionForm(*form_data(request))
    return _act(
        request,
        dispute,
        member,
        form,
        answers.dispute_give_opinion,
        title="Enviar o parecer",
        refusal=_already(dispute, Filing.Kind.OPINION),
    )


@page
def body_opinion(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.DECIDE)
    form = forms.TextForm(*form_data(request), label="Órgão e resumo do parecer")
    return _act(
        request,
        dispute,
        member,
        form,
        answers.dispute_attach_body_opinion,
        title="Juntar o parecer do órgão responsável",
    )


@page
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.RESPOND)
    if member.role != dispute.role:
        raise PermissionDenied
    form = forms.TextForm(*form_data(request), label="Motivo")
    return _act(
        request,
        dispute,
        member,
        form,
        answers.dispute_withdraw,
        title="Retirar a contestação",
        with_files=False,
        moves_money=True,
    )


@page
def extend(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.REQUEST)
    deadline = answers.extendable(dispute, member.role)
    if deadline is None:
        messages.info(request, answers.NO_TERM)
        return redirect(dispute)
    return extension_page(request, member, deadline)


@page
def consent(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.RESPOND)
    asked = answers.awaiting_consent(dispute, member.role)
    if asked is None:
        messages.info(request, answers.NO_REQUEST)
        return redirect(dispute)
    return consent_page(request, member, asked)


@page
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.DECIDE)
    form = forms.DecisionForm(*form_data(request), dispute=dispute)
    ask_identity(request, form)
    return _act(
        request,
        dispute,
        member,
        form,
        dispute_decide,
        title="Registrar a decisão",
        lead="Decida item por item. A decisão sai em PDF assinado, e um item decidido não volta a ser contestado.",
        refusal="" if running(dispute, DECISION_KEY) else NOT_YET,
        moves_money=True,
        arguments=lambda _: {"rulings": form.rulings()},
    )


@page
def ask_conflict(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.SUBMIT)
    form = forms.TextForm(*form_data(request), label="Razões do pedido")
    lead = (
        "A averiguação corre fora do portal, pela cláusula de conflitos "
        "do contrato. Aqui ficam o pedido e o desfecho."
    )
    return _act(
        request,
        dispute,
        member,
        form,
        conflict.conflict_ask,
        title="Pedir a averiguação do conflito",
        lead=lead,
        state=None,
        refusal=conflict.asking_refusal(dispute),
    )


@page
def outcome(request: HttpRequest, pk: int) -> HttpResponse:
    return _outcome(request, *fetch_dispute(request, pk, Right.DECIDE))


@page
def report_outcome(request: HttpRequest, pk: int) -> HttpResponse:
    dispute, member = fetch_dispute(request, pk, Right.SUBMIT)
    if not conflict.may_report_outcome(dispute):
        messages.info(
            request,
            "Enquanto o seu prazo não vence, quem registra o desfecho é o poder concedente.",
        )
        return redirect(dispute)
    return _outcome(request, dispute, member)


def _outcome(request: HttpRequest, dispute: Dispute, member: Membership) -> HttpResponse:
    form = forms.OutcomeForm(*form_data(request), dispute=dispute)
    ask_identity(request, form)
    return _act(
        request,
        dispute,
        member,
        form,
        conflict.conflict_close,
        title="Registrar o desfecho",
        lead=(
            "O desfecho é definitivo. O que tiver sido descontado sem razão "
            "volta, atualizado, no próximo demonstrativo."
        ),
        state=State.IN_CONFLICT,
        moves_money=True,
        arguments=lambda data: {
            "won": form.won(),
            "values": form.values(),
            "needs_document": not form.is_whole_win(),
            "text": data["text"],
        },
    )
