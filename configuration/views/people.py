from typing import Any

from allauth.account.utils import perform_login
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_http_methods, require_safe

from configuration.checks import missing_parties
from configuration.forms.contract import (
    AccountForm,
    ConsentForm,
    InviteForm,
    PartiesForm,
    PartyForm,
)
from configuration.models import Invitation
from configuration.services import people as service
from configuration.services.consent import (
    awaited_roles,
    consent_answer,
    consenting_roles,
    roles_left,
    whose,
)
from configuration.views.proposing import setup_page
from contracts.access import authorize_setup, fetch, page_context
from contracts.models import Membership
from contracts.roles import Right, Role, role_label, role_phrase
from contracts.services.contracts import party_set
from portal import clock
from portal.accounts import ask_identity, signed_in
from portal.actions import ACTION_DEFAULTS, action_page, form_data, refuse_form
from portal.cpf import format_cpf
from portal.errors import RuleError
from portal.forms import ActionForm
from portal.models import User

page = require_http_methods(["GET", "POST"])


def _managing(request: HttpRequest, contract_id: int, role: str) -> Membership:
    member = authorize_setup(signed_in(request), contract_id)
    if role not in Role.values:
        raise Http404
    if not service.manages(member, role):
        raise PermissionDenied
    return member


def _form_page(
    request: HttpRequest, member: Membership, form: ActionForm, act: Any, done: str, **more: Any
) -> HttpResponse:
    back = member.contract.page("people")

    def perform(data: dict[str, Any]) -> str:
        act(data)
        is_still_in = (
            member.user.is_administrator
            or member.contract.memberships.filter(user=member.user).exists()
        )
        return back if is_still_in else reverse("home")

    return action_page(
        request,
        form,
        perform,
        done=done,
        context=page_context(member, "contract", back_url=back, **more),
    )


@require_safe
def people(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize_setup(signed_in(request), pk)
    contract = member.contract
    parties = {
        party.role: party.organisation for party in contract.parties.select_related("organisation")
    }
    members = list(contract.memberships.select_related("user").order_by("pk"))
    pending = contract.invitations.filter(is_spent=False, expires_at__gt=clock.now())
    invitations = [(invitation, awaited_roles(invitation)) for invitation in pending]
    rows = [
        {
            "role": role,
            "organisation": parties.get(role),
            "members": [
                (m, m.user.cpf and format_cpf(m.user.cpf, is_whole=role == member.role))
                for m in members
                if m.role == role
            ],
            "invitations": [
                (i, awaited, whose(awaited)) for i, awaited in invitations if i.role == role
            ],
            "is_managed": service.manages(member, role),
        }
        for role in Role
    ]
    return setup_page(request, member, "people", rows=rows)


@page
def party_edit(request: HttpRequest, pk: int, role: str) -> HttpResponse:
    member = authorize_setup(signed_in(request), pk, Right.CONFIGURE)
    if role not in Role.values:
        raise Http404
    current = (
        member.contract.parties.filter(role=role)
        .values("organisation__name", "organisation__cnpj")
        .first()
    )
    form = PartyForm(
        *form_data(request),
        initial=dict(zip(("name", "cnpj"), (current or {}).values(), strict=False)),
    )

    def act(data: dict[str, Any]) -> None:
        party_set(
            actor=member.user,
            contract=member.contract,
            role=role,
            name=data["name"],
            cnpj=data["cnpj"],
        )

    return _form_page(
        request, member, form, act, "Parte salva.", title=role_label(role), button="Salvar"
    )


@page
def parties_new(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize_setup(signed_in(request), pk, Right.CONFIGURE)
    contract, back = member.contract, member.contract.page("contract_overview")
    unnamed, unmanned = missing_parties(contract)
    unmanned = [role for role in unmanned if service.manages(member, role)]
    form = PartiesForm(*form_data(request), unnamed=unnamed, unmanned=unmanned)

    def perform(data: dict[str, Any]) -> str:
        for role in Role:
            own: dict[str, Any] = {"actor": member.user, "contract": contract, "role": role}
            try:
                if role in unnamed:
                    party_set(**own, name=data[f"{role}_name"], cnpj=data[f"{role}_cnpj"])
                if email := data.get(f"{role}_email"):
                    service.invitation_send(**own, email=email)
            except RuleError as error:
                raise RuleError(str(error), f"{role}_{error.field or 'email'}") from None
        return back

    context = page_context(
        member,
        "contract",
        title="As partes do contrato",
        button="Salvar e convidar",
        back_url=back,
        refusal="" if unnamed or unmanned else "As partes já estão cadastradas.",
    )
    return action_page(request, form, perform, done="Partes salvas.", context=context)


@page
def invite(request: HttpRequest, pk: int, role: str) -> HttpResponse:
    member = _managing(request, pk, role)

    def act(data: dict[str, Any]) -> None:
        service.invitation_send(
            actor=member.user, contract=member.contract, email=data["email"], role=role
        )

    lead = "Quem aceitar vê os rascunhos desta parte e age por ela. O convite vale por 7 dias."
    title = f"Convidar alguém {role_phrase(role, 'por')}"
    return _form_page(
        request,
        member,
        InviteForm(*form_data(request)),
        act,
        "Convite enviado.",
        title=title,
        lead=lead,
        button="Enviar o convite",
    )


@page
def invitation_cancel(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Invitation, pk=pk)
    member = _managing(request, found.contract_id, found.role)
    return _form_page(
        request,
        member,
        ActionForm(*form_data(request)),
        lambda _: service.invitation_cancel(actor=member.user, invitation=found),
        "Convite cancelado.",
        title=f"Cancelar o convite a {found.email}",
        button="Cancelar o convite",
    )


@page
def invitation_consent(request: HttpRequest, pk: int) -> HttpResponse:
    found, member = fetch(request, Invitation.objects.all(), pk)
    if member.role not in consenting_roles(found):
        raise PermissionDenied
    form = ConsentForm(*form_data(request))
    ask_identity(request, form)
    return _form_page(
        request,
        member,
        form,
        lambda data: consent_answer(actor=member.user, invitation=found, agrees=data["agrees"]),
        "Resposta registrada.",
        title="Mudança de parte",
        lead="Esta pessoa já viu os rascunhos de uma parte. Se todas as outras consentirem, ela "
        "passa a agir pela nova, mas nunca em um assunto em que já atuou.",
        facts=[
            ("Pessoa", found.email),
            ("Atuou por", ", ".join(map(role_label, roles_left(found)))),
            ("Passaria a atuar por", role_label(found.role)),
            ("Convite de", found.invited_by.name),
        ],
        button="Registrar a resposta",
    )


@page
def member_remove(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Membership, pk=pk)
    member = _managing(request, found.contract_id, found.role)
    return _form_page(
        request,
        member,
        ActionForm(*form_data(request)),
        lambda _: service.member_remove(actor=member.user, membership=found),
        "Pessoa retirada do contrato.",
        title=f"Retirar {found.user.email} do contrato",
        lead="O acesso termina na hora, inclusive pela API e pela agenda. O que a pessoa fez continua no histórico.",
        button="Retirar do contrato",
    )


@login_not_required
@page
def invitation(request: HttpRequest, token: str) -> HttpResponse:
    found = service.open_invitation(token)
    if found is None:
        return render(request, "400.html", {"cause": service.SPENT}, status=410)
    user = request.user if isinstance(request.user, User) else None
    has_account = User.objects.filter(email=found.email).exists()
    if has_account and user is None:
        return redirect_to_login(request.path)
    form, status = (ActionForm if has_account else AccountForm)(*form_data(request)), 200
    if form.is_valid():
        try:
            given = {name: form.cleaned_data.get(name, "") for name in ("name", "password")}
            account = service.invitation_accept(token=token, user=user, **given)
        except RuleError as error:
            status = refuse_form(form, error)
        else:
            messages.success(request, f"Você agora atua no contrato {found.contract}.")
            response: HttpResponse = (
                perform_login(request, account, redirect_url=reverse("home"))
                if account != user
                else redirect("home")
            )
            return response
    facts = [
        ("Contrato", found.contract.name),
        ("Parte", role_label(found.role)),
        ("Sua conta", found.email),
    ]
    context = {
        "form": form,
        "title": "Aceitar o convite",
        "button": "Aceitar o convite",
        "facts": facts,
        "conflict": False,
    }
    return render(request, "action.html", ACTION_DEFAULTS | context, status=status)
