"""Reading instalments and statements, and issuing them."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.basis import Basis
from contracts.models import Membership
from contracts.roles import Right
from contracts.selectors import attachments_of, history_of, running_deadlines, with_deadlines
from measurements.drift import version_notices
from measurements.selectors import accepted_by, homologation_refusal
from measurements.views.reports import fetch_report, report_context, version_facts
from payments.models import Instalment, Statement
from payments.readiness import readiness_as_agreed
from payments.selectors import account_of, balance_of, instalments_of, invoice_of
from payments.services.account import statement_take_provisional
from payments.services.homologation import report_homologate
from payments.services.invoices import invoicing_refusal
from payments.services.ledger import charge_of
from payments.services.payments import paying_refusal
from payments.services.statements import disputed_part, main_component
from payments.terms import Terms
from portal.accounts import ask_identity, signed_in
from portal.actions import action_page, form_data
from portal.forms import ActionForm, RevisionForm
from portal.numbers import format_centavos, to_centavos
from portal.views import listing, searched

FILTERS = [
    ("aguardando", "Aguardando relatório", Q(final=None)),
    ("abertos", "Em aberto", Q(is_closed=False)),
    ("quitados", "Quitados", Q(is_closed=True)),
]


def fetch_instalment(
    request: HttpRequest, pk: int, right: Right = Right.READ
) -> tuple[Instalment, Membership]:
    return fetch(request, Instalment.objects.select_related("provisional", "final"), pk, right)


def instalment_context(member: Membership, instalment: Instalment, **more: Any) -> dict[str, Any]:
    return page_context(
        member, "payments", instalment=instalment, back_url=instalment.get_absolute_url(), **more
    )


@require_safe
def instalment_list(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    context = listing(
        request, searched(request, instalments_of(member.contract), "label", month="month"), FILTERS
    )
    contract = member.contract
    invoiced = contract.invoices.filter(cancelled_date=None, instalment__is_closed=False)
    context |= {
        "rows": with_deadlines(context["page"]),
        "invoiced": set(invoiced.values_list("instalment", flat=True)),
        "missing_certificates": Terms(Basis(contract)).missing_certificates(contract.today()),
    }
    return render(request, "payments/list.html", page_context(member, "payments", **context))


@require_safe
def instalment_detail(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk)
    basis = Basis(member.contract)
    terms, invoice, balance = Terms(basis), invoice_of(instalment), balance_of(instalment)
    # Live, because the sweep may not have seen the latest step of a report yet.
    readiness = (
        None if instalment.final or instalment.is_empty else readiness_as_agreed(instalment, basis)
    )
    payments = instalment.payments.select_related("reversal")
    context = instalment_context(
        member,
        instalment,
        obstacles=readiness.obstacles if readiness else instalment.obstacles,
        can_take_provisional=bool(
            readiness and readiness.allows_provisional and not instalment.billed
        ),
        can_invoice=not invoicing_refusal(instalment, terms),
        can_pay=not paying_refusal(instalment),
        missing_signers=[] if invoice else terms.missing_signers(instalment),
        missing_certificates=terms.missing_certificates(member.contract.today())
        if invoice and balance > 0
        else [],
        statements=instalment.statements.order_by("-number"),
        invoice=invoice,
        invoice_files=attachments_of(member, invoice.subject) if invoice else [],
        payments=[
            (p, attachments_of(member, p.subject), charge_of(p, basis).notes) for p in payments
        ],
        balance=balance,
        entries=instalment.entries.select_related("landing__statement"),
        reports=instalment.reports.defer("claims", "rulings"),
        deadlines=running_deadlines(instalment.subject),
        history=history_of(member, [instalment.subject]),
    )
    return render(request, "payments/instalment.html", context)


@require_safe
def statement_detail(request: HttpRequest, pk: int) -> HttpResponse:
    rows = Statement.objects.select_related("instalment", "calculation").defer("calculation__case")
    statement, member = fetch(request, rows, pk)
    return render(
        request,
        "payments/statement.html",
        instalment_context(member, statement.instalment, statement=statement),
    )


@require_http_methods(["GET", "POST"])
def homologate(request: HttpRequest, pk: int) -> HttpResponse:
    report, member = fetch_report(request, pk, Right.DECIDE)

    def perform(data: dict[str, Any]) -> str:
        issued = report_homologate(actor=member.user, report=report, revision=data["revision"])
        return issued[0].get_absolute_url() if len(issued) == 1 else report.get_absolute_url()

    has_accepted = "concessionaria" in accepted_by(report)
    context = report_context(
        member,
        report,
        title="Homologar o relatório",
        lead=(
            "A homologação é definitiva. Com ela saem, assinados, os demonstrativos "
            "de pagamento que só aguardavam este relatório."
        ),
        facts=[
            *version_facts(report),
            ("Concessionária", "Aceitou" if has_accepted else "Não aceitou expressamente"),
        ],
        drift=version_notices(report),
        button="Homologar",
        refusal=homologation_refusal(report),
    )
    form = RevisionForm(*form_data(request), initial={"revision": report.revision})
    ask_identity(request, form)
    return action_page(
        request,
        form,
        perform,
        done="Relatório homologado.",
        context=context,
        template="measurements/answer.html",
    )


def _provisional_facts(instalment: Instalment) -> Iterator[tuple[str, str]]:
    basis = Basis(instalment.contract)
    if instalment.billed or instalment.is_empty:
        return
    readiness = readiness_as_agreed(instalment, basis)
    if not (readiness.allows_provisional and readiness.statement):
        return
    yield "Total do período", format_centavos(to_centavos(readiness.statement.total))
    if Terms(basis).options.provisional == "incontroversa":
        yield "Parte controversa, retida", format_centavos(disputed_part(instalment, readiness))
    pending = account_of(instalment.contract).pending
    if pending and instalment.component == main_component(basis, instalment.end_date):
        yield "Lançamentos que aguardam", format_centavos(pending, signed=True)


@require_http_methods(["GET", "POST"])
def take_provisional(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.INVOICE)

    def perform(data: dict[str, Any]) -> str:
        statement_take_provisional(actor=member.user, instalment=instalment)
        return instalment.get_absolute_url()

    context = instalment_context(
        member,
        instalment,
        title="Emitir um demonstrativo provisório",
        lead=(
            "Com ele, você fatura sem esperar a homologação nem o fim de uma contestação. Se o valor "
            "final for outro, a diferença entra, uma só vez, no demonstrativo seguinte."
        ),
        facts=[("Pagamento", str(instalment)), *_provisional_facts(instalment)],
        button="Emitir o provisório",
        refusal="Este período já tem demonstrativo." if instalment.billed else "",
    )
    return action_page(
        request,
        ActionForm(*form_data(request)),
        perform,
        done="Demonstrativo provisório emitido.",
        context=context,
    )
