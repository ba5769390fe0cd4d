"""Asking for a term to be extended or suspended, and answering."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.views.decorators.http import require_http_methods

from contracts.access import fetch, page_context
from contracts.effects import previewed
from contracts.forms import ConsentForm, ExtensionForm
from contracts.models import Deadline, Extension, Membership
from contracts.roles import Right, role_label
from contracts.services.extensions import extension_consent, extension_refusal, extension_request
from portal.actions import action_page, form_data
from portal.dates import format_date
from portal.errors import ConflictError


def _deadline_facts(deadline: Deadline) -> list[tuple[str, str]]:
    return [
        ("Assunto", deadline.about),
        ("Prazo", f"{role_label(deadline.role)}: {deadline.action}"),
        ("Vencimento", format_date(deadline.due_date)),
    ]


@require_http_methods(["GET", "POST"])
def extend(request: HttpRequest, pk: int) -> HttpResponse:
    deadline, member = fetch(request, Deadline.objects.all(), pk, Right.REQUEST)
    return extension_page(request, member, deadline)


def extension_page(request: HttpRequest, member: Membership, deadline: Deadline) -> HttpResponse:
    def perform(data: dict[str, Any]) -> str:
        extension_request(
            actor=member.user,
            deadline=deadline,
            until=data["due_date"],
            reason=data["reason"],
            suspends=bool(data["suspends"]),
        )
        return deadline.owner_url

    context = page_context(
        member,
        title="Prorrogar ou suspender um prazo",
        lead="Depende do acordo entre a concessionária e o poder concedente. Até lá, o prazo continua a correr.",
        facts=_deadline_facts(deadline),
        button="Fazer o pedido",
        back_url=deadline.owner_url,
        refusal=extension_refusal(deadline, member.role),
    )
    done = "Pedido registrado. As outras partes foram avisadas."
    return action_page(
        request, ExtensionForm(*form_data(request)), perform, done=done, context=context
    )


@require_http_methods(["GET", "POST"])
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    extension, member = fetch(request, Extension.objects.all(), pk, Right.RESPOND)
    return consent_page(request, member, extension)


def consent_page(request: HttpRequest, member: Membership, extension: Extension) -> HttpResponse:
    deadline = extension.deadline

    def perform(data: dict[str, Any]) -> str:
        if data["extension_id"] != extension.pk:
            raise ConflictError("O pedido que você abriu foi substituído por outro. Confira-o.")
        extension_consent(actor=member.user, extension=extension, consents=data["consents"])
        return deadline.owner_url

    is_awaited = member.role in extension.awaiting and not deadline.closed_date
    context = page_context(
        member,
        title=f"Responder ao pedido de {extension.name}",
        facts=[
            *_deadline_facts(deadline),
            ("Pedido por", role_label(extension.role)),
            (extension.name.capitalize(), extension.terms),
            ("Motivo", extension.reason),
        ],
        button="Registrar a resposta",
        back_url=deadline.owner_url,
        refusal="" if is_awaited else "Este pedido não aguarda a sua resposta.",
    )
    return action_page(
        request,
        ConsentForm(*form_data(request), initial={"extension_id": extension.pk}),
        previewed(request, member, perform),
        done="Resposta registrada. As outras partes foram avisadas.",
        context=context,
    )
