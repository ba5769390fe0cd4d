"""The concessionária's bank account, and the conta vinculada."""

from typing import Any

from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, page_context
from contracts.roles import Right
from portal.accounts import IdentityField, signed_in
from portal.actions import action_page, form_data
from treasury.forms import BankAccountForm, EscrowForm
from treasury.order import account_of
from treasury.services.accounts import bank_account_set, escrow_set, guarantee_text
from treasury.views.commitments import given

page = require_http_methods(["GET", "POST"])


@require_safe
def bank_account(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    accounts = list(member.contract.bank_accounts.reverse())
    context = page_context(
        member, "payments", section="bank", accounts=accounts, current=account_of(member.contract)
    )
    return render(request, "treasury/bank_account.html", context)


@page
def bank_account_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk, Right.INVOICE)
    back, form = member.contract.page("bank_account"), BankAccountForm(*form_data(request))
    # However recent the sign-in: this is where a payment would be diverted.
    form.fields["password"] = IdentityField(request)

    def perform(data: dict[str, Any]) -> str:
        bank_account_set(actor=member.user, contract=member.contract, **given(data))
        return back

    context = page_context(
        member,
        "payments",
        title="Conta bancária da concessionária",
        lead="A conta deve ser da própria concessionária. O poder concedente e os seus colegas são avisados na hora.",
        button="Salvar a conta",
        back_url=back,
    )
    return action_page(request, form, perform, done="Conta salva.", context=context)


@require_safe
def escrow(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    found = member.contract.escrows.last()
    context = page_context(
        member,
        "payments",
        section="escrow",
        escrow=found,
        guarantee=found and guarantee_text(found),
    )
    return render(request, "treasury/escrow.html", context)


@page
def escrow_edit(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk, Right.CONFIGURE)
    back, found = member.contract.page("escrow"), member.contract.escrows.last()
    form = EscrowForm(*form_data(request), initial=model_to_dict(found) if found else {})
    form.initial["seen"] = member.contract.escrows.count()
    form.fields["password"] = IdentityField(request)

    def perform(data: dict[str, Any]) -> str:
        escrow_set(actor=member.user, contract=member.contract, **given(data))
        return back

    context = page_context(
        member,
        "payments",
        title="Conta vinculada e garantia",
        lead="Preencha o que o contrato tiver. A concessionária é avisada.",
        button="Salvar",
        back_url=back,
    )
    return action_page(request, form, perform, done="Dados salvos.", context=context)
