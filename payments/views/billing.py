"""Invoices, certificates and payments."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import authorize, fetch, page_context
from contracts.basis import Basis
from contracts.forms import Uploads
from contracts.roles import Right
from contracts.selectors import attachments_of
from payments.forms import CertificateForm, InvoiceForm, PaymentForm, ReasonForm
from payments.models import Invoice, Payment
from payments.selectors import balance_of, invoice_of
from payments.services.invoices import (
    certificates_add,
    invoice_cancel,
    invoice_send,
    invoicing_refusal,
)
from payments.services.payments import paying_refusal, payment_record, payment_reverse
from payments.terms import Terms
from payments.views.statements import fetch_instalment, instalment_context
from portal.accounts import signed_in
from portal.actions import action_page, form_data
from portal.dates import add_months, format_date
from portal.numbers import format_centavos


@require_http_methods(["GET", "POST"])
def invoice_new(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.INVOICE)
    form, terms = InvoiceForm(*form_data(request)), Terms(Basis(member.contract))
    uploads = Uploads(request, member, form, label="Arquivo da fatura")

    def perform(data: dict[str, Any]) -> str:
        invoice_send(
            actor=member.user,
            instalment=instalment,
            number=data["number"],
            centavos=data["centavos"],
            attachments=uploads.kept,
        )
        return instalment.get_absolute_url()

    facts = [("Pagamento", str(instalment))]
    if statement := instalment.billed:
        facts += [
            ("Demonstrativo", str(statement)),
            ("A pagar", format_centavos(statement.payable_centavos)),
        ]
    if missing := terms.missing_certificates(member.contract.today()):
        facts.append(
            ("Certidões que faltam", f"{', '.join(missing)}. Sem elas, o pagamento fica retido.")
        )
    context = instalment_context(
        member,
        instalment,
        title="Enviar a fatura",
        facts=facts,
        button="Enviar a fatura",
        uploads=uploads,
        refusal=invoicing_refusal(instalment, terms),
    )
    return action_page(request, form, perform, done="Fatura enviada.", context=context)


@require_http_methods(["GET", "POST"])
def cancel_invoice(request: HttpRequest, pk: int) -> HttpResponse:
    invoice, member = fetch(
        request, Invoice.objects.select_related("instalment"), pk, Right.INVOICE
    )

    def perform(data: dict[str, Any]) -> str:
        invoice_cancel(
            actor=member.user, instalment=invoice.instalment, invoice_id=pk, reason=data["reason"]
        )
        return invoice.instalment.get_absolute_url()

    context = instalment_context(
        member,
        invoice.instalment,
        title=f"Cancelar a fatura nº {invoice.number}",
        lead="O prazo de pagamento só volta a correr com a nova fatura.",
        button="Cancelar a fatura",
    )
    return action_page(
        request, ReasonForm(*form_data(request)), perform, done="Fatura cancelada.", context=context
    )


@require_http_methods(["GET", "POST"])
def payment_new(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.PAY)
    balance, invoice = balance_of(instalment), invoice_of(instalment)
    form = PaymentForm(
        *form_data(request),
        initial={"expected_balance": balance, "paid_date": member.contract.today()},
    )
    uploads = Uploads(request, member, form, label="Arquivo do aviso de crédito")

    def perform(data: dict[str, Any]) -> str:
        given = {
            name: data[name] for name in ("paid_date", "credited", "reference", "expected_balance")
        }
        payment_record(
            actor=member.user,
            instalment=instalment,
            withheld=form.withheld(),
            attachments=uploads.kept,
            **given,
        )
        return instalment.get_absolute_url()

    facts = [("Pagamento", str(instalment)), ("Saldo", format_centavos(abs(balance)))]
    if invoice:
        facts.append(
            ("Fatura", f"nº {invoice.number}, recebida em {format_date(invoice.received_date)}")
        )
        terms, today = Terms(Basis(member.contract)), member.contract.today()
        due = terms.payment_due(instalment, invoice, today)
        if invoice.is_deferred:
            first = format_date(add_months(invoice.received_date, 1))
            facts.append(("Fatura em atraso", f"Só pode ser paga a partir de {first}."))
        if missing := terms.missing_certificates(today):
            hold = (
                f"Falta certidão válida de {', '.join(missing)}. Só se registra um crédito "
                "feito enquanto as certidões valiam."
            )
            facts.append(("Pagamento retido", hold))
        facts.append(
            ("Vencimento", format_date(due.day) if due else "Suspenso, por falta de certidão")
        )
    title = "Registrar a restituição recebida" if balance < 0 else "Registrar o pagamento"
    context = instalment_context(
        member,
        instalment,
        title=title,
        facts=facts,
        button=title,
        uploads=uploads,
        refusal=paying_refusal(instalment),
    )
    return action_page(request, form, perform, done="Registro feito.", context=context)


@require_http_methods(["GET", "POST"])
def reverse_payment(request: HttpRequest, pk: int) -> HttpResponse:
    payment, member = fetch(request, Payment.objects.select_related("instalment"), pk, Right.PAY)

    def perform(data: dict[str, Any]) -> str:
        payment_reverse(actor=member.user, payment=payment, reason=data["reason"])
        return payment.instalment.get_absolute_url()

    context = instalment_context(
        member,
        payment.instalment,
        title="Estornar um registro de pagamento",
        lead="Para corrigir um registro errado. Ele continua no histórico, anulado por um lançamento oposto.",
        facts=[
            ("Data", format_date(payment.paid_date)),
            ("Valor", format_centavos(payment.centavos)),
        ],
        button="Estornar",
    )
    return action_page(
        request,
        ReasonForm(*form_data(request)),
        perform,
        done="Registro estornado.",
        context=context,
    )


@require_safe
def certificates(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk)
    terms = Terms(Basis(member.contract))
    latest = {certificate.kind: certificate for certificate in terms.certificates}
    missing = terms.missing_certificates(member.contract.today())
    files = attachments_of(member, *(certificate.subject for certificate in latest.values()))
    rows = [
        (
            kind,
            latest.get(kind),
            kind not in missing,
            [f for f in files if kind in latest and f.subject == latest[kind].subject],
        )
        for kind in terms.options.certificates
    ]
    return render(
        request, "payments/certificates.html", page_context(member, "payments", rows=rows)
    )


@require_http_methods(["GET", "POST"])
def certificate_new(request: HttpRequest, pk: int) -> HttpResponse:
    member = authorize(signed_in(request), pk, Right.INVOICE)
    contract, back = member.contract, member.contract.page("certificates")
    kinds = Terms(Basis(contract)).options.certificates
    form = CertificateForm(
        *form_data(request), kinds=kinds, initial={"kinds": request.GET.getlist("tipo")}
    )
    uploads = Uploads(request, member, form, label="Arquivo da certidão")

    def perform(data: dict[str, Any]) -> str:
        certificates_add(
            actor=member.user,
            contract=contract,
            kinds=data["kinds"],
            valid_until=data["valid_until"],
            attachments=uploads.kept,
        )
        return back

    refusal = "" if kinds else "Este contrato não exige certidões."
    context = page_context(
        member,
        "payments",
        title="Enviar uma certidão",
        button="Enviar a certidão",
        back_url=back,
        uploads=uploads,
        refusal=refusal,
    )
    return action_page(request, form, perform, done="Certidão registrada.", context=context)
