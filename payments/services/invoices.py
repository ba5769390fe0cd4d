from collections.abc import Sequence

from django.db import transaction

from contracts.basis import Basis
from contracts.models import Attachment, Membership
from contracts.roles import Right, Role, other_side, role_phrase
from contracts.services.attachments import attachments_share
from contracts.services.events import notify, record
from payments.models import Instalment, Invoice
from payments.note_review import typed_number_refusal
from payments.selectors import invoice_of, paid_on
from payments.services.account import account_refresh, instalment_begin
from payments.services.certificates import certificates_add as certificates_add
from payments.services.certificates import certificates_store
from payments.terms import Terms
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User
from portal.numbers import format_centavos
from portal.text import counted


def invoicing_refusal(instalment: Instalment, terms: Terms) -> str:
    if instalment.billed is None:
        return "Ainda não há demonstrativo para faturar."
    if instalment.billed.payable_centavos <= 0:
        return "Este demonstrativo não tem valor a pagar."
    if invoice := invoice_of(instalment):
        return f"A fatura nº {invoice.number} já foi enviada para este demonstrativo."
    if signers := terms.awaited_signers(instalment):
        return f"Antes da fatura, falta a assinatura {' e '.join(role_phrase(r, 'de') for r in signers)}."
    return ""


@transaction.atomic
def invoice_send(
    *,
    actor: User,
    instalment: Instalment,
    number: str,
    centavos: int,
    attachments: Sequence[Attachment],
    proofs: Sequence[str] = (),
    is_typed: bool = True,
) -> Invoice:
    """`proofs` are the kinds of monthly proof that come among the files."""
    member, instalment = instalment_begin(actor, instalment, Right.INVOICE)
    contract, terms, statement = member.contract, Terms(Basis(member.contract)), instalment.billed
    if (refusal := invoicing_refusal(instalment, terms)) or statement is None:
        raise ConflictError(refusal)
    number = require_text(number, "Informe o número da fatura.", "number")
    if centavos != statement.payable_centavos:
        raise RuleError(
            f"A fatura é de {format_centavos(centavos)}, e o {statement} manda pagar "
            f"{format_centavos(statement.payable_centavos)}: a diferença é de "
            f"{format_centavos(centavos - statement.payable_centavos, signed=True)}.",
            "centavos",
        )
    if twin := contract.invoices.filter(number=number, cancelled_date=None).first():
        raise RuleError(
            f"O número {number} já é da fatura de {twin.instalment.period_text}.", "number"
        )
    if is_typed and (refusal := typed_number_refusal(instalment, number)):
        raise RuleError(refusal, "number")
    if not attachments:
        raise RuleError("Anexe o arquivo da fatura.")
    today, (days_late, is_deferred) = contract.today(), terms.invoice_delay(instalment)
    invoice = instalment.invoices.create(
        contract=contract,
        number=number,
        centavos=centavos,
        received_date=today,
        days_late=days_late,
        is_deferred=is_deferred,
        rules=terms.book.keep(),
        byline=member.byline,
    )
    attachments_share(attachments, invoice.subject)
    if proofs:
        certificates_store(member, proofs, attachments, month=instalment.end_date.replace(day=1))
    summary = f"Fatura nº {number} enviada, de {format_centavos(centavos)}."
    summary += f" Chegou com {counted(days_late, 'dia')} de atraso." if days_late else ""
    summary += " Por isso, só é paga no mês seguinte." if invoice.is_deferred else ""
    if missing := Terms(terms.basis).missing_certificates(today, instalment):
        summary += f" O pagamento fica retido por falta de certidão: {', '.join(missing)}."
    entry = record(member, instalment, "invoice.sent", summary)
    notify(
        contract,
        entry,
        {Role.GRANTOR},
        subject=f"Fatura recebida: {instalment}",
        path=instalment.get_absolute_url(),
    )
    account_refresh(contract)
    return invoice


@transaction.atomic
def invoice_cancel(*, actor: User, instalment: Instalment, invoice_id: int, reason: str) -> None:
    _withdraw(*instalment_begin(actor, instalment, Right.INVOICE), invoice_id, reason)


@transaction.atomic
def invoice_reject(*, actor: User, instalment: Instalment, invoice_id: int, reason: str) -> None:
    _withdraw(*instalment_begin(actor, instalment, Right.PAY), invoice_id, reason)


def _withdraw(member: Membership, instalment: Instalment, invoice_id: int, reason: str) -> None:
    is_rejection = member.role == Role.GRANTOR
    action, fate = ("rejected", "recusada") if is_rejection else ("cancelled", "cancelada")
    invoice = invoice_of(instalment)
    if invoice is None or invoice.pk != invoice_id or paid_on(instalment):
        raise ConflictError(
            "Esta fatura já foi cancelada ou recusada, ou já tem pagamento registrado."
        )
    if instalment.is_opening:
        raise RuleError(
            "Esta fatura consta da posição de abertura, que as duas partes confirmaram."
        )
    reason = require_text(reason, f"Diga por que a fatura é {fate}.", "reason")
    invoice.cancelled_date, invoice.rejection = member.contract.today(), reason * is_rejection
    invoice.save(update_fields=["cancelled_date", "rejection"])
    entry = record(
        member, instalment, f"invoice.{action}", f"Fatura nº {invoice.number} {fate}: {reason}"
    )
    notify(
        member.contract,
        entry,
        {other_side(member.role)},
        subject=f"Fatura {fate}: {instalment}",
        path=instalment.get_absolute_url(),
    )
    account_refresh(member.contract)
