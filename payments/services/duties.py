"""The deadlines of invoicing and payment."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from contracts.roles import Role
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.terms import Term
from payments.models import Instalment
from payments.readiness import NEEDS_DATA
from payments.selectors import balance_of, invoice_of
from payments.terms import SIGNATURE_KEY, Due, Terms
from portal.text import slug

RENEWAL_NOTICE = Term(15, False, "antecedência do aviso de vencimento")


def _duty(due: Due, role: str, action: str, url: str, amount: int | None) -> Duty:
    return Duty(
        due.key,
        role,
        action,
        url,
        due.term,
        due.start,
        amount,
        "A pagar",
        due=None if due.is_plain else due.day,
    )


def instalment_sync(instalment: Instalment, terms: Terms) -> None:
    balance = balance_of(instalment)
    duties = [] if instalment.is_empty else list(_duties(instalment, terms, balance))
    deadlines_sync(
        terms.contract,
        owner=instalment.subject,
        owner_url=instalment.get_absolute_url(),
        about=str(instalment),
        duties=duties,
    )
    is_closed = instalment.is_empty or (instalment.final is not None and balance == 0)
    if is_closed != instalment.is_closed:
        instalment.is_closed = is_closed
        instalment.save(update_fields=["is_closed"])


def _duties(instalment: Instalment, terms: Terms, balance: int) -> Iterator[Duty]:
    statement, today, pay = (
        instalment.billed,
        terms.contract.today(),
        instalment.page("payment_new"),
    )
    if statement is None:
        if any(NEEDS_DATA in obstacle for obstacle in instalment.obstacles):
            term, url = terms.term("aprovacao", instalment), instalment.get_absolute_url()
            yield Duty("dados", Role.GRANTOR, "Completar os dados do cálculo", url, term, today)
        elif instalment.available_date and (instalment.estimated_centavos or 0) > 0:
            yield _duty(
                terms.invoice_due(instalment),
                Role.CONCESSIONAIRE,
                "Faturar",
                instalment.get_absolute_url(),
                instalment.estimated_centavos,
            )
    elif balance < 0:
        term = terms.term("pagamento", instalment)
        yield Duty(
            "restituicao",
            Role.GRANTOR,
            "Registrar a restituição",
            pay,
            term,
            statement.issued_date,
            -balance,
            "A restituir",
        )
    elif balance == 0:
        return
    elif invoice := invoice_of(instalment):
        due = terms.payment_due(instalment, invoice, today)
        # A hold stops a running term, and does not excuse one that had passed.
        if due and (due.day < today or not terms.missing_certificates(today)):
            action = "Pagar no mês seguinte ao da fatura" if invoice.is_deferred else "Pagar"
            yield replace(_duty(due, Role.GRANTOR, action, pay, balance), shown_from=today)
    elif signers := terms.missing_signers(instalment):
        url, term = statement.document.get_absolute_url(), terms.term("assinatura", instalment)
        yield from (
            Duty(
                SIGNATURE_KEY + role,
                role,
                "Assinar o demonstrativo",
                url,
                term,
                statement.issued_date,
                balance,
                "A pagar",
            )
            for role in signers
        )
    else:
        yield _duty(
            terms.invoice_due(instalment),
            Role.CONCESSIONAIRE,
            "Faturar",
            instalment.page("invoice_new"),
            balance,
        )


def certificates_sync(terms: Terms) -> None:
    """One deadline for each certificate about to expire, or missing while an invoice waits."""
    contract, url = terms.contract, terms.contract.page("certificates")
    today = contract.today()
    latest = {certificate.kind: certificate.valid_until for certificate in terms.certificates}
    waiting = contract.invoices.filter(cancelled_date=None, instalment__is_closed=False)
    since = next(
        (
            i.received_date
            for i in waiting.select_related("instalment")
            if balance_of(i.instalment) > 0
        ),
        None,
    )
    is_needed = (
        since or contract.instalments.filter(is_closed=False).exists() or not terms.has_ended
    )
    duties = []
    for kind in terms.options.certificates if is_needed else ():
        if kind in latest:
            start = latest[kind] - timedelta(days=RENEWAL_NOTICE.days)
            if start <= today:
                key = f"{slug(kind)[:60]}:{latest[kind]}"
                duties.append(
                    Duty(
                        key,
                        Role.CONCESSIONAIRE,
                        f"Renovar a certidão: {kind}",
                        url,
                        RENEWAL_NOTICE,
                        start,
                        due=latest[kind],
                    )
                )
        elif since:
            term = Term(0, False, "o pagamento fica retido até o envio")
            duties.append(
                Duty(
                    f"{slug(kind)[:60]}:falta",
                    Role.CONCESSIONAIRE,
                    f"Enviar a certidão: {kind}",
                    url,
                    term,
                    since,
                )
            )
    deadlines_sync(
        contract,
        owner=f"certificates:{contract.pk}",
        owner_url=url,
        about="Certidões de regularidade",
        duties=duties,
    )
