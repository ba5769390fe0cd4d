from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from django.db import transaction

from contracts.basis import Basis
from contracts.models import Attachment, Membership
from contracts.roles import Right, Role
from contracts.services.attachments import attachments_share
from contracts.services.events import notify, record
from payments.charges import days_by_month
from payments.models import Instalment, Payment
from payments.selectors import balance_of, invoice_of
from payments.services.account import account_refresh, instalment_begin
from payments.services.ledger import charge_of
from payments.terms import Terms, days_after
from portal import dates
from portal.errors import ConflictError, RuleError, require_text
from portal.models import User
from portal.numbers import decimal_text, format_centavos


def paying_refusal(instalment: Instalment) -> str:
    balance = balance_of(instalment)
    if balance == 0:
        return "Não há saldo a pagar neste demonstrativo."
    return (
        "A concessionária ainda não enviou a fatura."
        if balance > 0 and not invoice_of(instalment)
        else ""
    )


@transaction.atomic
def payment_record(
    *,
    actor: User,
    instalment: Instalment,
    paid_date: date,
    credited: int,
    reference: str,
    withheld: Mapping[str, int] | None = None,
    attachments: Sequence[Attachment] = (),
    expected_balance: int | None = None,
) -> Payment:
    """Amounts are positive; on a negative statement they are what the concessionária paid back."""
    member, instalment = instalment_begin(actor, instalment, Right.PAY)
    contract, basis, balance = member.contract, Basis(member.contract), balance_of(instalment)
    if refusal := paying_refusal(instalment):
        raise ConflictError(refusal)
    if expected_balance not in (None, balance):
        raise ConflictError(
            "Outro pagamento foi registrado depois que você abriu a página. "
            f"O saldo agora é {format_centavos(balance)}."
        )
    taxes = {name: amount for name, amount in (withheld or {}).items() if amount}
    gross = credited + sum(taxes.values())
    if gross <= 0 or min([credited, *taxes.values()]) < 0:
        raise RuleError("Os valores devem ser positivos.", "credited")
    if gross > abs(balance):
        raise RuleError(
            f"O crédito e as retenções somam {format_centavos(gross)}, e o saldo é {format_centavos(abs(balance))}.",
            "credited",
        )
    if paid_date > contract.today():
        raise RuleError(
            "Registre o pagamento depois do crédito: a data está no futuro.", "paid_date"
        )
    due_date, lateness = (
        _timing(instalment, Terms(basis), paid_date) if balance > 0 else (None, None)
    )
    sign = 1 if balance > 0 else -1
    payment = instalment.payments.create(
        contract=contract,
        paid_date=paid_date,
        credited_centavos=sign * credited,
        withheld_centavos=sign * sum(taxes.values()),
        centavos=sign * gross,
        withheld=taxes,
        reference=require_text(reference, "Identifique o aviso de crédito.", "reference"),
        due_date=due_date,
        lateness=lateness,
        byline=member.byline,
    )
    attachments_share(attachments, payment.subject)
    summary = (
        f"{'Pagamento' if sign > 0 else 'Restituição'} de {format_centavos(gross)} "
        f"em {dates.format_date(paid_date)}."
    )
    summary += (
        f" Venceu em {dates.format_date(due_date)}." if due_date and paid_date > due_date else ""
    )
    _announce(
        member,
        instalment,
        "payment.recorded",
        " ".join([summary, *charge_of(payment, basis).notes]),
    )
    return payment


def _timing(
    instalment: Instalment, terms: Terms, paid_date: date
) -> tuple[date, dict[str, Any] | None]:
    """The due date, and the lateness to be charged. Days on hold are not the payer's fault."""
    invoice, options = invoice_of(instalment), terms.options
    assert invoice
    if paid_date < invoice.received_date:
        raise RuleError(
            f"A fatura só foi recebida em {dates.format_date(invoice.received_date)}.", "paid_date"
        )
    if invoice.is_deferred and paid_date <= dates.last_day(invoice.received_date):
        first = dates.format_date(dates.add_months(invoice.received_date, 1))
        raise RuleError(
            f"A fatura chegou com {invoice.days_late} dias de atraso: só pode ser paga a partir de {first}.",
            "paid_date",
        )
    due, missing = (
        terms.payment_due(instalment, invoice, paid_date),
        terms.missing_certificates(paid_date),
    )
    if missing or due is None:
        raise RuleError(
            f"Pagamento retido: em {dates.format_date(paid_date)}, falta certidão válida de {', '.join(missing)}.",
            "paid_date",
        )
    late = days_by_month(
        day for day in days_after(due.day, paid_date) if not terms.missing_certificates(day)
    )
    if not (late and options.charges_late_payment):
        return due.day, None
    days = {f"{month:%Y-%m}": count for month, count in late.items()}
    return due.day, {
        "days": days,
        "held": (paid_date - due.day).days - sum(days.values()),
        "index": options.correction_index,
        "fine": decimal_text(options.fine),
    }


@transaction.atomic
def payment_reverse(*, actor: User, payment: Payment, reason: str) -> None:
    """A mistaken payment is never erased: an opposite one cancels it, and its charges."""
    member, instalment = instalment_begin(actor, payment.instalment, Right.PAY)
    if payment.reverses_id or Payment.objects.filter(reverses=payment).exists():
        raise ConflictError("Este pagamento já foi estornado, ou é ele mesmo um estorno.")
    instalment.payments.create(
        contract=member.contract,
        paid_date=member.contract.today(),
        credited_centavos=-payment.credited_centavos,
        withheld_centavos=-payment.withheld_centavos,
        centavos=-payment.centavos,
        reference=require_text(reason, "Diga por que o registro é estornado.", "reason"),
        reverses=payment,
        byline=member.byline,
    )
    Instalment.objects.filter(pk=instalment.pk).update(is_closed=False)
    summary = (
        f"Estorno do registro de {format_centavos(payment.centavos)}, de "
        f"{dates.format_date(payment.paid_date)}: {reason}"
    )
    _announce(member, instalment, "payment.reversed", summary)


def _announce(member: Membership, instalment: Instalment, action: str, summary: str) -> None:
    entry = record(member, instalment, action, summary)
    notify(
        member.contract,
        entry,
        {Role.CONCESSIONAIRE},
        subject=f"Pagamento: {instalment}",
        path=instalment.get_absolute_url(),
    )
    account_refresh(member.contract)
