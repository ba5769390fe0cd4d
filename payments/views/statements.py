"""Reading instalments and statements, and issuing them."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.basis import Basis
from contracts.models import Attachment, Membership
from contracts.paging import RowPages
from contracts.roles import Right
from contracts.selectors import attachments_of, history_of, running_deadlines, with_deadlines
from measurements.drift import version_notices
from measurements.selectors import accepted_by, homologation_refusal
from measurements.views.reports import fetch_report, report_context, version_facts
from payments.accounts import Accounts, is_void
from payments.charges import LateCharge
from payments.credits import charge_of, charges_to_date
from payments.models import Instalment, Statement
from payments.readiness import Readiness, provisional_readiness, readiness_as_agreed
from payments.selectors import balance_of, instalments_of, invoice_of
from payments.services.account import (
    statement_authorise_provisional,
    statement_take_provisional,
    withheld_part,
)
from payments.services.homologation import report_homologate
from payments.services.invoices import invoicing_refusal
from payments.services.payments import paying_refusal
from payments.services.set_off import set_off_refusal
from payments.taxes import expected_credit, standing_notes
from payments.terms import Terms
from portal.accounts import ask_identity, signed_in
from portal.actions import action_page, form_data
from portal.forms import ActionForm, RevisionForm
from portal.models import Subject
from portal.numbers import format_centavos, to_centavos
from portal.views import listing, searched

FILTERS = [
    ("aguardando", "Aguardando relatório", Q(final=None)),
    ("abertos", "Em aberto", Q(is_closed=False)),
    ("quitados", "Quitados", Q(is_closed=True)),
]
# What a list of instalments never shows.
UNLISTED = ("withheld_for", "provisional__adjustments", "final__adjustments")


def fetch_instalment(
    request: HttpRequest, pk: int, right: Right = Right.READ
) -> tuple[Instalment, Membership]:
    return fetch(request, Instalment.objects.select_related("provisional", "final"), pk, right)


def instalment_context(member: Membership, instalment: Instalment, **more: Any) -> dict[str, Any]:
    return page_context(
        member, "payments", instalment=instalment, back_url=instalment.get_absolute_url(), **more
    )


class Unpaid(NamedTuple):
    missing_certificates: list[str]
    charges: LateCharge
    total: int


def _unpaid(instalment: Instalment, terms: Terms) -> Unpaid | None:
    """For one that was invoiced: what holds its payment, and what paying it today would cost."""
    balance = balance_of(instalment)
    if balance <= 0:
        return None
    charges = charges_to_date(instalment, terms)
    missing = terms.missing_certificates(terms.contract.today(), instalment)
    return Unpaid(missing, charges, balance + charges.total)


@require_safe
def instalment_list(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    context = listing(
        request,
        searched(request, instalments_of(member.contract).defer(*UNLISTED), "label", month="month"),
        FILTERS,
    )
    terms = Terms(Basis(member.contract))
    invoiced = member.contract.invoices.filter(cancelled_date=None, instalment__is_closed=False)
    waiting = set(invoiced.values_list("instalment", flat=True))
    context["rows"] = [
        (instalment, deadlines, _unpaid(instalment, terms) if instalment.pk in waiting else None)
        for instalment, deadlines in with_deadlines(context["page"])
    ]
    return render(request, "payments/list.html", page_context(member, "payments", **context))


@require_safe
def instalment_detail(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk)
    basis = Basis(member.contract)
    terms, invoice, balance = Terms(basis), invoice_of(instalment), balance_of(instalment)
    has_left_contract = is_void(instalment, basis)
    # Live, because the sweep may not have seen the latest step of a report yet.
    is_waiting = not (instalment.final or instalment.is_empty or has_left_contract)
    readiness = readiness_as_agreed(instalment, basis) if is_waiting else None
    expected = expected_credit(instalment) if invoice and not instalment.is_closed else None
    payments = list(instalment.payments.select_related("reversal"))
    files = attachments_of(member, *(row.subject for row in (invoice, *payments) if row))

    def files_of(row: Subject) -> list[Attachment]:
        return [file for file in files if file.subject == row.subject]

    # Each refusal reads the balance again, so it is asked only where the act could apply.
    context = instalment_context(
        member,
        instalment,
        obstacles=readiness.obstacles if readiness else instalment.obstacles,
        can_take_provisional=provisional_readiness(instalment, basis, member.role) is not None,
        can_set_off=balance < 0 and not set_off_refusal(instalment, basis),
        is_void=has_left_contract,
        can_invoice=not invoice and not invoicing_refusal(instalment, terms),
        can_pay=bool(balance or expected) and not paying_refusal(instalment),
        missing_signers=[] if invoice else terms.awaited_signers(instalment),
        unpaid=_unpaid(instalment, terms) if balance > 0 and terms.invoices(instalment) else None,
        rejected=None if invoice else instalment.invoices.last(),
        statements=list(filter(None, (instalment.final, instalment.provisional))),
        invoice=invoice,
        notes=standing_notes(invoice) if invoice else [],
        expected=expected,
        invoice_files=files_of(invoice) if invoice else [],
        payments=[(p, files_of(p), charge_of(p, basis).notes) for p in payments],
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
    calculation, row_pages = statement.calculation, RowPages(request)
    sheet = calculation and row_pages.of_large_sheet(calculation.sheet)
    return render(
        request,
        "payments/statement.html",
        {"calculation": calculation, "sheet": sheet, "row_pages": row_pages}
        | instalment_context(member, statement.instalment, statement=statement),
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


def _provisional_facts(
    instalment: Instalment, readiness: Readiness | None
) -> Iterator[tuple[str, str]]:
    yield "Pagamento", str(instalment)
    if readiness and readiness.statement:
        yield "Total do período", format_centavos(to_centavos(readiness.statement.total))
        if withheld := withheld_part(instalment, readiness):
            yield "Parte controversa, retida", format_centavos(withheld)
        entries = Accounts(readiness.trial.basis).borne_by(instalment)
        if pending := sum(entries.values_list("centavos", flat=True)):
            yield "Lançamentos que aguardam", format_centavos(pending, signed=True)


def _provisional_page(
    request: HttpRequest, pk: int, right: Right, issue: Callable[..., Statement], **words: str
) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, right)
    readiness = provisional_readiness(instalment, Basis(member.contract), member.role)

    def perform(data: dict[str, Any]) -> str:
        issue(actor=member.user, instalment=instalment)
        return instalment.get_absolute_url()

    refusal = "Este período já tem demonstrativo." if instalment.billed else words.pop("too_soon")
    context = instalment_context(
        member,
        instalment,
        facts=list(_provisional_facts(instalment, readiness)),
        refusal="" if readiness else refusal,
        **words,
    )
    return action_page(
        request,
        ActionForm(*form_data(request)),
        perform,
        done="Demonstrativo provisório emitido.",
        context=context,
    )


@require_http_methods(["GET", "POST"])
def take_provisional(request: HttpRequest, pk: int) -> HttpResponse:
    return _provisional_page(
        request,
        pk,
        Right.INVOICE,
        statement_take_provisional,
        title="Emitir um demonstrativo provisório",
        lead=(
            "Com ele, você fatura sem esperar a homologação nem o fim de uma contestação. Se o valor "
            "mudar depois, a diferença entra, uma só vez, no demonstrativo seguinte."
        ),
        button="Emitir o provisório",
        too_soon="O provisório só cabe depois de emitidos os relatórios de que este pagamento depende.",
    )


@require_http_methods(["GET", "POST"])
def authorise_provisional(request: HttpRequest, pk: int) -> HttpResponse:
    return _provisional_page(
        request,
        pk,
        Right.DECIDE,
        statement_authorise_provisional,
        title="Autorizar um provisório pelos valores declarados",
        lead=(
            "O prazo do verificador venceu. A concessionária poderá faturar o que declarou. "
            "O que a verificação corrigir depois entra no demonstrativo seguinte."
        ),
        button="Autorizar o provisório",
        too_soon="Só cabe quando há valores declarados e o prazo do verificador venceu.",
    )
