"""Contractual fines and agreed sums."""

from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.basis import Basis
from contracts.effects import previewed
from contracts.forms import Uploads
from contracts.models import Membership
from contracts.roles import Right
from contracts.selectors import attachments_of, history_of, running_deadlines, with_deadlines
from payments.accounts import Accounts
from payments.forms import LumpSumForm, ReasonForm
from payments.models import LumpSum
from payments.owed import share_of
from payments.reviews import ruled_centavos
from payments.services.lump_sums import (
    answering_refusal,
    cancelling_refusal,
    lump_sum_accept,
    lump_sum_cancel,
    lump_sum_notify,
)
from portal.accounts import ask_identity, signed_in
from portal.actions import action_page, form_data
from portal.forms import ActionForm
from portal.numbers import format_centavos
from portal.views import listing, searched

page = require_http_methods(["GET", "POST"])


def _schedule(centavos: int, parts: int) -> str:
    first, last = (format_centavos(abs(share_of(centavos, n, parts))) for n in (1, parts))
    verb = "Desconto" if centavos < 0 else "Pagamento"
    if parts == 1:
        return f"{verb} de {first}, de uma vez"
    return f"{verb} em {parts} parcelas de {first}" + (
        f", a última de {last}" if last != first else ""
    )


@require_safe
def lump_sum_list(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    rows = searched(request, member.contract.lump_sums.filter(month=None), "reference")
    context = listing(request, rows, [(k.value, k.label, Q(kind=k)) for k in LumpSum.Kind])
    context["rows"] = with_deadlines(context["page"])
    return render(request, "payments/lump_sums.html", page_context(member, "ledger", **context))


@require_safe
def lump_sum_detail(request: HttpRequest, pk: int) -> HttpResponse:
    lump, member = fetch(request, LumpSum.objects.all(), pk)
    basis = Basis(member.contract)
    total = lump.centavos + ruled_centavos(basis, lump.subject)[0]
    context = page_context(
        member,
        "ledger",
        lump=lump,
        total=total,
        schedule=_schedule(total, lump.parts) if total else "",
        account=Accounts(basis).label(lump.component),
        files=attachments_of(member, lump.subject),
        can_answer=not answering_refusal(lump),
        can_cancel=not cancelling_refusal(lump),
        entries=lump.entries.select_related("landing__statement"),
        deadlines=running_deadlines(lump.subject),
        history=history_of(member, [lump.subject]),
    )
    return render(request, "payments/lump_sum.html", context)


@page
def lump_sum_new(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk, Right.PAY)
    accounts = Accounts(Basis(member.contract))
    labels = {name: accounts.label(name) for name in (accounts.main, *accounts.apart)}
    form = LumpSumForm(*form_data(request), accounts=labels)
    uploads = Uploads(request, member, form, label="Arquivo do documento")
    ask_identity(request, form)

    def perform(data: dict[str, Any]) -> str:
        return lump_sum_notify(
            actor=member.user,
            contract=member.contract,
            attachments=uploads.kept,
            **form.arguments(),
        ).get_absolute_url()

    def changes() -> list[str]:
        given = form.arguments()
        return [f"{_schedule(given['centavos'], given['parts'])}, depois do prazo para contestar."]

    context = page_context(
        member,
        "ledger",
        title="Registrar multa ou valor acordado",
        lead="A concessionária é notificada, e tem prazo para contestar. Só depois o valor entra na conta corrente.",
        button="Notificar a concessionária",
        uploads=uploads,
        back_url=member.contract.page("lump_sum_list"),
    )
    guarded = previewed(request, member, perform, changes)
    return action_page(request, form, guarded, done="Notificação enviada.", context=context)


def _context(member: Membership, lump: LumpSum, title: str, refusal: str) -> dict[str, Any]:
    return page_context(
        member,
        "ledger",
        title=title,
        button=title,
        facts=[
            (lump.get_kind_display(), lump.reference),
            ("Valor", _schedule(lump.centavos, lump.parts)),
        ],
        back_url=lump.get_absolute_url(),
        refusal=refusal,
    )


@page
def accept(request: HttpRequest, pk: int) -> HttpResponse:
    lump, member = fetch(request, LumpSum.objects.all(), pk, Right.INVOICE)

    def perform(data: dict[str, Any]) -> str:
        lump_sum_accept(actor=member.user, lump=lump)
        return lump.get_absolute_url()

    context = _context(member, lump, "Aceitar o valor", answering_refusal(lump))
    return action_page(
        request,
        ActionForm(*form_data(request)),
        perform,
        done="Aceite registrado.",
        context=context,
    )


@page
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    lump, member = fetch(request, LumpSum.objects.all(), pk, Right.PAY)

    def perform(data: dict[str, Any]) -> str:
        lump_sum_cancel(actor=member.user, lump=lump, reason=data["reason"])
        return lump.get_absolute_url()

    return action_page(
        request,
        ReasonForm(*form_data(request)),
        previewed(request, member, perform),
        done="Valor cancelado.",
        context=_context(member, lump, "Cancelar o valor", cancelling_refusal(lump)),
    )
