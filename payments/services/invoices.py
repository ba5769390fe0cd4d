from collections.abc import Sequence
from datetime import date

from django.db import transaction

from contracts.access import begin
from contracts.basis import Basis
from contracts.models import Attachment, Contract
from contracts.roles import Right, Role, role_phrase
from contracts.services.attachments import attachments_share
from contracts.services.events import notify, record
from payments.models import Certificate, Instalment, Invoice
from payments.selectors import invoice_of, paid_on
from payments.services.account import account_refresh, instalment_begin
from payments.terms import Terms
from portal.dates import format_date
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
    if signers := terms.missing_signers(instalment):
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
) -> Invoice:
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
    if not attachments:
        raise RuleError("Anexe o arquivo da fatura.")
    today, tolerance = contract.today(), terms.options.invoice_tolerance
    days_late = max(0, (today - terms.invoice_due(instalment).day).days)
    invoice = instalment.invoices.create(
        contract=contract,
        number=number,
        centavos=centavos,
        received_date=today,
        days_late=days_late,
        is_deferred=tolerance is not None and days_late > tolerance,
        byline=member.byline,
    )
    attachments_share(attachments, invoice.subject)
    summary = f"Fatura nº {number} enviada, de {format_centavos(centavos)}."
    summary += f" Chegou com {counted(days_late, 'dia')} de atraso." if days_late else ""
    summary += " Por isso, só é paga no mês seguinte." if invoice.is_deferred else ""
    if missing := terms.missing_certificates(today):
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
    member, instalment = instalment_begin(actor, instalment, Right.INVOICE)
    invoice = invoice_of(instalment)
    if invoice is None or invoice.pk != invoice_id or paid_on(instalment):
        raise ConflictError("Esta fatura já foi cancelada, ou já tem pagamento registrado.")
    reason = require_text(reason, "Diga por que a fatura é cancelada.", "reason")
    invoice.cancelled_date = member.contract.today()
    invoice.save(update_fields=["cancelled_date"])
    entry = record(
        member, instalment, "invoice.cancelled", f"Fatura nº {invoice.number} cancelada: {reason}"
    )
    notify(
        member.contract,
        entry,
        {Role.GRANTOR},
        subject=f"Fatura cancelada: {instalment}",
        path=instalment.get_absolute_url(),
    )
    account_refresh(member.contract)


@transaction.atomic
def certificates_add(
    *,
    actor: User,
    contract: Contract,
    kinds: Sequence[str],
    valid_until: date,
    attachments: Sequence[Attachment],
) -> None:
    """One document may prove several kinds, as the federal joint certificate does."""
    member = begin(actor, contract.pk, Right.INVOICE)
    contract = member.contract
    if not kinds or not set(kinds) <= set(Terms(Basis(contract)).options.certificates):
        raise RuleError("Escolha entre as certidões que o contrato exige.", "kinds")
    if valid_until < contract.today():
        raise RuleError(f"Esta certidão venceu em {format_date(valid_until)}.", "valid_until")
    if not attachments:
        raise RuleError("Anexe o arquivo da certidão.")
    for kind in kinds:
        certificate = Certificate.objects.create(
            contract=contract, kind=kind, received_date=contract.today(), valid_until=valid_until
        )
        attachments_share(attachments, certificate.subject)
    record(
        member,
        contract,
        "certificate.added",
        f"Certidão válida até {format_date(valid_until)}: {', '.join(kinds)}.",
    )
    account_refresh(contract)
