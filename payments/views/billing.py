"""Invoices and payments."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_http_methods, require_safe

from contracts.access import fetch
from contracts.basis import Basis
from contracts.effects import previewed
from contracts.forms import Uploads
from contracts.models import Membership
from contracts.roles import Right, Role
from payments.credits import charges_to_date, unbilled_charges
from payments.forms import CreditForm, InvoiceForm, PaymentForm, ReasonForm
from payments.models import Instalment, Invoice, Payment
from payments.note_review import NoteFiles, notes_among
from payments.selectors import balance_of, invoice_of
from payments.services.invoices import (
    invoice_cancel,
    invoice_reject,
    invoice_send,
    invoicing_refusal,
)
from payments.services.notes import invoice_send_notes
from payments.services.payments import (
    NO_STATEMENT,
    paying_refusal,
    payment_record,
    payment_reverse,
)
from payments.services.set_off import balance_set_off, set_off_refusal
from payments.taxes import expected_credit, pays_added_tax
from payments.terms import Terms
from payments.views.certificates import certificate_new as certificate_new
from payments.views.certificates import certificates as certificates
from payments.views.statements import fetch_instalment, instalment_context
from portal.actions import action_page, form_data
from portal.dates import format_date
from portal.forms import ActionForm
from portal.numbers import format_centavos


@require_http_methods(["GET", "POST"])
def invoice_new(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.INVOICE)
    terms = Terms(Basis(member.contract))
    missing = terms.missing_certificates(member.contract.today(), instalment)
    proofs = [kind for kind in missing if kind in terms.options.monthly_proofs]
    form = InvoiceForm(*form_data(request), proofs=proofs)
    label = "Arquivos da fatura e dos comprovantes" if proofs else "Arquivo da fatura"
    uploads = Uploads(request, member, form, label=label)
    files = notes_among(uploads.kept) if form.is_bound else NoteFiles()
    # An XML that the portal cannot read may still go with a typed invoice.
    is_typed = all(request.POST.get(name) for name in ("number", "centavos"))
    is_electronic = bool(files.notes or (files.faults and not is_typed))
    if is_electronic:
        form.take_notes()

    def perform(data: dict[str, Any]) -> str:
        given = {
            name: data[name]
            for name in ("number", "centavos", "proofs", "explanation")
            if name in data
        }
        send = invoice_send_notes if is_electronic else invoice_send
        send(actor=member.user, instalment=instalment, attachments=uploads.kept, **given)
        return instalment.get_absolute_url()

    facts = [("Pagamento", str(instalment))]
    if statement := instalment.billed:
        facts += [
            ("Demonstrativo", str(statement)),
            ("A pagar", format_centavos(statement.payable_centavos)),
        ]
    for label, kinds in (
        ("Comprovantes deste mês", proofs),
        ("Certidões que faltam", [kind for kind in missing if kind not in proofs]),
    ):
        if kinds:
            facts.append(
                (label, f"{', '.join(kinds)}. Enquanto faltarem, o pagamento fica retido.")
            )
    context = instalment_context(
        member,
        instalment,
        title="Enviar a fatura",
        lead=(
            "Se você tem o XML da NFS-e, basta anexá-lo, um ou vários: o portal lê o número e o "
            "valor, e os confere. Sem o XML, digite-os."
        ),
        facts=facts,
        button="Enviar a fatura",
        uploads=uploads,
        refusal=invoicing_refusal(instalment, terms),
    )
    return action_page(
        request,
        form,
        perform,
        done="Fatura enviada.",
        context=context,
        template="payments/invoice_new.html",
    )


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
def reject_invoice(request: HttpRequest, pk: int) -> HttpResponse:
    invoice, member = fetch(request, Invoice.objects.select_related("instalment"), pk, Right.PAY)

    def perform(data: dict[str, Any]) -> str:
        invoice_reject(
            actor=member.user, instalment=invoice.instalment, invoice_id=pk, reason=data["reason"]
        )
        return invoice.instalment.get_absolute_url()

    context = instalment_context(
        member,
        invoice.instalment,
        title=f"Recusar a fatura nº {invoice.number}",
        lead=(
            "A concessionária recebe o motivo e envia outra, da qual corre o prazo de pagamento. "
            "Só a primeira recusa o reinicia. Se ele já venceu, o atraso e os encargos continuam a valer."
        ),
        button="Recusar a fatura",
    )
    return action_page(
        request, ReasonForm(*form_data(request)), perform, done="Fatura recusada.", context=context
    )


def _payment_facts(instalment: Instalment, balance: int) -> Iterator[tuple[str, str]]:
    yield "Pagamento", str(instalment)
    yield "Saldo", format_centavos(abs(balance))
    if unbilled := unbilled_charges(instalment):
        yield "Encargos de créditos anteriores", format_centavos(unbilled)
    invoice = invoice_of(instalment)
    if not invoice or balance <= 0:
        return
    terms, today = Terms(Basis(instalment.contract)), instalment.contract.today()
    yield "Fatura", f"nº {invoice.number}, recebida em {format_date(invoice.received_date)}"
    if first := terms.deferred_until(instalment):
        yield "Fatura em atraso", f"Só pode ser paga a partir de {format_date(first)}."
    if missing := terms.missing_certificates(today, instalment):
        yield "Pagamento retido", f"Falta certidão válida de {', '.join(missing)}."
    due = terms.payment_due(instalment, invoice, today)
    yield "Vencimento", format_date(due.day) if due else "Suspenso, por falta de certidão"
    if charges := charges_to_date(instalment, terms).total:
        yield "Encargos, se paga hoje", format_centavos(charges)
        yield "Total, se paga hoje", format_centavos(balance + charges + unbilled)


@require_http_methods(["GET", "POST"])
def payment_new(request: HttpRequest, pk: int) -> HttpResponse:
    return _credit_page(request, *fetch_instalment(request, pk, Right.PAY))


@require_http_methods(["GET", "POST"])
def restitution_new(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.INVOICE)
    if not instalment.is_refund or (request.method == "GET" and balance_of(instalment) == 0):
        messages.info(request, "Não há valor a restituir neste demonstrativo.")
        return redirect(instalment)
    return _credit_page(request, instalment, member)


def _credit_page(request: HttpRequest, instalment: Instalment, member: Membership) -> HttpResponse:
    balance, is_payer = balance_of(instalment), member.role == Role.GRANTOR
    initial: dict[str, Any] = {"expected_balance": balance, "paid_date": member.contract.today()}
    invoice, expected = invoice_of(instalment), expected_credit(instalment)
    if expected and expected.is_known:
        initial |= {"credited": expected.credit, "added_tax": expected.added_tax or None}
        initial |= {tax.value: centavos for tax, centavos in expected.withheld.items()}
    form: CreditForm
    if is_payer:
        takes_added_tax = invoice is not None and pays_added_tax(invoice)
        form = PaymentForm(*form_data(request), initial=initial, takes_added_tax=takes_added_tax)
    else:
        form = CreditForm(*form_data(request), initial=initial)
    if "credited" in initial:
        form.fields["credited"].help_text = "É o crédito esperado. Confira-o com o aviso do banco."
    uploads = Uploads(request, member, form, label="Arquivo do aviso de crédito")

    def perform(data: dict[str, Any]) -> str:
        names = ("paid_date", "credited", "reference", "expected_balance", "irregular_reason")
        payment_record(
            actor=member.user,
            instalment=instalment,
            withheld=form.withheld() if isinstance(form, PaymentForm) else None,
            attachments=uploads.kept,
            added_tax=data.get("added_tax") or 0,
            **{name: data[name] for name in names if name in data},
        )
        return instalment.get_absolute_url()

    title = "Registrar a restituição" if instalment.is_refund else "Registrar o pagamento"
    unusual = paying_refusal(instalment)
    context = instalment_context(
        member,
        instalment,
        title=title,
        lead=unusual and f"{unusual} Se ainda assim houve um crédito, registre-o como aconteceu.",
        facts=list(_payment_facts(instalment, balance)),
        button=title,
        uploads=uploads,
        refusal="" if instalment.billed else NO_STATEMENT,
    )
    return action_page(
        request, form, previewed(request, member, perform), done="Registro feito.", context=context
    )


@require_http_methods(["GET", "POST"])
def set_off(request: HttpRequest, pk: int) -> HttpResponse:
    instalment, member = fetch_instalment(request, pk, Right.PAY)

    def perform(data: dict[str, Any]) -> str:
        balance_set_off(actor=member.user, instalment=instalment)
        return instalment.get_absolute_url()

    context = instalment_context(
        member,
        instalment,
        title="Compensar a restituição",
        lead="O valor sai do próximo demonstrativo ou, se não houver outro, dos que ainda não foram pagos.",
        facts=[("Pagamento", str(instalment)), ("Valor", format_centavos(-balance_of(instalment)))],
        button="Compensar",
        refusal=set_off_refusal(instalment, Basis(member.contract)),
    )
    return action_page(
        request,
        ActionForm(*form_data(request)),
        previewed(request, member, perform),
        done="Valor compensado.",
        context=context,
    )


@require_safe
def payment_detail(request: HttpRequest, pk: int) -> HttpResponse:
    payment, _ = fetch(request, Payment.objects.select_related("instalment"), pk)
    return redirect(f"{payment.instalment.get_absolute_url()}#creditos")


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
        previewed(request, member, perform),
        done="Registro estornado.",
        context=context,
    )
