from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.basis import Basis
from contracts.roles import Right
from payments.accounts import Accounts
from portal.accounts import signed_in
from portal.actions import action_page, form_data
from portal.numbers import format_centavos
from treasury.budget import Budget
from treasury.forms import CommitmentForm, MoveForm
from treasury.models import Commitment
from treasury.services.commitments import commitment_add, commitment_move

page = require_http_methods(["GET", "POST"])


def given(data: dict[str, Any]) -> dict[str, Any]:
    """A form's own fields, as a service's arguments."""
    return {name: value for name, value in data.items() if name not in ("token", "password")}


@require_safe
def commitments(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    accounts = Accounts(Basis(member.contract))
    years = [
        (
            year,
            [
                (b, b.commitment.component and accounts.label(b.commitment.component))
                for b in year.balances
            ],
        )
        for year in Budget(member.contract).outlook()[::-1]
    ]
    context = page_context(member, "payments", section="commitments", years=years)
    return render(request, "treasury/commitments.html", context)


@page
def commitment_new(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk, Right.PAY)
    contract, back = member.contract, member.contract.page("commitments")
    components = {name: c.label for name, c in Basis(contract).mechanism().paid_components.items()}

    def perform(data: dict[str, Any]) -> str:
        commitment_add(actor=member.user, contract=contract, **given(data))
        return back

    context = page_context(
        member, "payments", title="Registrar um empenho", button="Registrar", back_url=back
    )
    form = CommitmentForm(*form_data(request), components=components)
    return action_page(request, form, perform, done="Empenho registrado.", context=context)


@page
def move_new(request: HttpRequest, pk: int) -> HttpResponse:
    commitment, member = fetch(request, Commitment.objects.all(), pk, Right.PAY)
    back = member.contract.page("commitments")

    def perform(data: dict[str, Any]) -> str:
        commitment_move(actor=member.user, commitment=commitment, **given(data))
        return back

    context = page_context(
        member,
        "payments",
        title=str(commitment),
        facts=[("Saldo", format_centavos(Budget(member.contract).balances[commitment].left))],
        button="Registrar",
        back_url=back,
    )
    return action_page(
        request, MoveForm(*form_data(request)), perform, done="Registro feito.", context=context
    )
