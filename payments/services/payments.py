"""Credits are recorded as they happened. One that broke a rule needs a reason, and is marked."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from django.core.exceptions import PermissionDenied
from django.db import transaction

from contracts.basis import Basis
from contracts.models import Attachment, Membership
from contracts.roles import Right, Role, other_side
from contracts.services.attachments import attachments_share
from contracts.services.events import notify, record
from payments.credits import charge_of, default_charge, unbilled_charges
from payments.models import Instalment, Payment
from payments.selectors import balance_of, invoice_of
from payments.services.account import account_refresh, instalment_begin
from payments.taxes import added_tax_owed, pays_added_tax, unpaid_added_tax
from payments.terms import Terms
from portal import dates
from portal.errors import ConflictError, RuleError, require_plausible, require_text
from portal.models import User
from portal.numbers import format_centavos

NO_STATEMENT = "Este período ainda não tem demonstrativo."
AS_IT_HAPPENED = (
    "Se o crédito foi mesmo feito assim, diga o motivo: ele fica registrado como irregular."
)


def paying_refusal(instalment: Instalment) -> str:
    """Why no regular payment of the statement fits now; empty if one does."""
    balance = balance_of(instalment)
    if balance == 0 and not added_tax_owed(instalment):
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
    irregular_reason: str = "",
    added_tax: int = 0,
) -> Payment:
    """Amounts are positive; on a negative statement they are what the concessionária paid back.

    The concessionária may record that itself, with its proof; the poder concedente can reverse it.
    `added_tax` is the part of `credited` that pays IBS and CBS beyond the statement.
    """
    is_own = actor.memberships.filter(
        contract=instalment.contract_id, role=Role.CONCESSIONAIRE
    ).exists()
    member, instalment = instalment_begin(actor, instalment, Right.INVOICE if is_own else Right.PAY)
    if is_own:
        _check_restitution(instalment, credited + sum((withheld or {}).values()), attachments)
    contract, basis, balance = member.contract, Basis(member.contract), balance_of(instalment)
    if instalment.billed is None:
        raise ConflictError(NO_STATEMENT)
    if expected_balance not in (None, balance):
        raise ConflictError(
            "Outro pagamento foi registrado depois que você abriu a página. "
            f"O saldo agora é {format_centavos(balance)}."
        )
    if added_tax:
        _check_added_tax(instalment, added_tax, credited)
        credited -= added_tax
    taxes = {name: amount for name, amount in (withheld or {}).items() if amount}
    gross = credited + sum(taxes.values())
    if gross + added_tax <= 0 or min([credited, *taxes.values()]) < 0:
        raise RuleError("Os valores devem ser positivos.", "credited")
    require_plausible(gross, "credited")
    if paid_date > contract.today():
        raise RuleError(
            "Registre o pagamento depois do crédito: a data está no futuro.", "paid_date"
        )
    terms, sign = Terms(basis), -1 if instalment.is_refund else 1
    due_date, lateness = terms.lateness(instalment, paid_date)
    charges = unbilled_charges(instalment)
    if lateness and balance > 0:
        charges += default_charge(min(gross, balance), lateness, basis).total
    faults = list(_broken_rules(instalment, terms, paid_date)) if sign > 0 else []
    if gross > abs(balance) + charges:
        plus = f", mais {format_centavos(charges)} de encargos" if charges else ""
        faults.append(
            f"O crédito e as retenções somam {format_centavos(gross)}, "
            f"e o saldo é {format_centavos(abs(balance))}{plus}."
        )
    if faults and not irregular_reason.strip():
        error = (
            ConflictError if expected_balance is None and paying_refusal(instalment) else RuleError
        )
        raise error(" ".join([*faults, AS_IT_HAPPENED]), "irregular_reason")
    payment = instalment.payments.create(
        contract=contract,
        paid_date=paid_date,
        recorded_date=contract.today(),
        credited_centavos=sign * credited,
        withheld_centavos=sign * sum(taxes.values()),
        centavos=sign * gross,
        charges_centavos=min(charges, max(0, gross - abs(balance))),
        withheld=taxes,
        added_tax_centavos=added_tax,
        reference=require_text(reference, "Identifique o aviso de crédito.", "reference"),
        due_date=due_date,
        lateness=lateness and lateness.model_dump(),
        irregularity=f"{' '.join(faults)} Motivo: {irregular_reason.strip()}" if faults else "",
        byline=member.byline,
    )
    attachments_share(attachments, payment.subject)
    summary = " ".join([*_told(payment), *charge_of(payment, basis).notes])
    payment_announce(member, instalment, "payment.recorded", summary)
    return payment


def _check_added_tax(instalment: Instalment, added_tax: int, credited: int) -> None:
    invoice = invoice_of(instalment)
    if invoice is None or not pays_added_tax(invoice):
        raise RuleError("Esta fatura não tem IBS e CBS a pagar por fora.", "added_tax")
    most = min(credited, unpaid_added_tax(invoice) if invoice.notes.exists() else credited)
    if not 0 < added_tax <= most:
        raise RuleError(
            f"O IBS e a CBS deste crédito vão até {format_centavos(most)}.", "added_tax"
        )


def _broken_rules(instalment: Instalment, terms: Terms, paid_date: date) -> Iterator[str]:
    invoices = terms.invoices(instalment)
    if not any(i.received_date <= paid_date <= (i.cancelled_date or date.max) for i in invoices):
        later = next((i.received_date for i in invoices if i.received_date > paid_date), None)
        yield (
            f"A fatura só foi recebida em {dates.format_date(later)}."
            if later
            else "A concessionária ainda não enviou a fatura."
        )
    if (first := terms.deferred_until(instalment)) and paid_date < first:
        yield (
            f"A fatura chegou com {invoices[0].days_late} dias de atraso: "
            f"só pode ser paga a partir de {dates.format_date(first)}."
        )
    if missing := terms.missing_certificates(paid_date, instalment):
        yield (
            f"Pagamento retido: em {dates.format_date(paid_date)}, "
            f"falta certidão válida de {', '.join(missing)}."
        )


def _told(payment: Payment) -> Iterator[str]:
    name = "Pagamento" if payment.centavos > 0 else "Restituição"
    yield f"{name} de {format_centavos(abs(payment.centavos))} em {dates.format_date(payment.paid_date)}."
    if payment.due_date and payment.paid_date > payment.due_date:
        yield f"Venceu em {dates.format_date(payment.due_date)}."
    if payment.charges_centavos:
        yield f"Inclui {format_centavos(payment.charges_centavos)} de encargos."
    if payment.added_tax_centavos:
        yield f"Além dele, {format_centavos(payment.added_tax_centavos)} de IBS e CBS."
    if payment.irregularity:
        yield f"Irregular. {payment.irregularity}"


def _check_restitution(instalment: Instalment, gross: int, proof: Sequence[Attachment]) -> None:
    if not instalment.is_refund:
        raise PermissionDenied
    if gross > -balance_of(instalment):
        raise RuleError(f"Falta restituir {format_centavos(-balance_of(instalment))}.", "credited")
    if not proof:
        raise RuleError("Anexe o comprovante da restituição.")


@transaction.atomic
def payment_reverse(*, actor: User, payment: Payment, reason: str) -> None:
    """A mistaken payment is never erased: an opposite one cancels it, and its charges."""
    member, instalment = instalment_begin(actor, payment.instalment, Right.PAY)
    if payment.is_netting:
        raise ConflictError("Uma compensação não é um crédito bancário, e não se estorna.")
    if payment.reverses_id or Payment.objects.filter(reverses=payment).exists():
        raise ConflictError("Este pagamento já foi estornado, ou é ele mesmo um estorno.")
    instalment.payments.create(
        contract=member.contract,
        paid_date=member.contract.today(),
        credited_centavos=-payment.credited_centavos,
        withheld_centavos=-payment.withheld_centavos,
        centavos=-payment.centavos,
        added_tax_centavos=-payment.added_tax_centavos,
        reference=require_text(reason, "Diga por que o registro é estornado.", "reason"),
        reverses=payment,
        byline=member.byline,
    )
    summary = (
        f"Estorno do registro de {format_centavos(payment.centavos)}, de "
        f"{dates.format_date(payment.paid_date)}: {reason}"
    )
    payment_announce(member, instalment, "payment.reversed", summary)


def payment_announce(member: Membership, instalment: Instalment, action: str, summary: str) -> None:
    entry = record(member, instalment, action, summary)
    notify(
        member.contract,
        entry,
        {other_side(member.role)},
        subject=f"Pagamento: {instalment}",
        path=instalment.get_absolute_url(),
    )
    Instalment.objects.filter(pk=instalment.pk).update(is_closed=False)
    account_refresh(member.contract)
