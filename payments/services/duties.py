"""The deadlines of invoicing, payment and lump sums."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

from contracts.basis import Basis
from contracts.roles import Role
from contracts.rulebook import RuleBook
from contracts.selectors import deadline_of
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.services.events import record
from contracts.terms import Term
from payments.accounts import is_void
from payments.models import Instalment, LumpSum
from payments.readiness import NEEDS_DATA
from payments.selectors import balance_of, invoice_of
from payments.taxes import added_tax_owed
from payments.terms import SIGNATURE_KEY, Due, Terms
from portal.dates import format_date
from portal.text import slug

RENEWAL_NOTICE = Term(15, False, "antecedência do aviso de vencimento")
WINDOW_KEY = "manifestacao"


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
    is_whole = instalment.final is not None or is_void(instalment, terms.basis)
    is_closed = instalment.is_empty or (
        is_whole and balance == 0 and not added_tax_owed(instalment)
    )
    if is_closed != instalment.is_closed:
        instalment.is_closed = is_closed
        instalment.save(update_fields=["is_closed"])


def _duties(instalment: Instalment, terms: Terms, balance: int) -> Iterator[Duty]:
    statement, today, pay = (
        instalment.billed,
        terms.contract.today(),
        instalment.page("payment_new"),
    )
    if any(NEEDS_DATA in obstacle for obstacle in instalment.obstacles):
        term, url = terms.term("aprovacao", instalment), instalment.get_absolute_url()
        yield Duty("dados", Role.GRANTOR, "Completar os dados do cálculo", url, term, today)
    if statement is None:
        if instalment.available_date and (instalment.estimated_centavos or 0) > 0:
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
            "restituir",
            Role.CONCESSIONAIRE,
            "Restituir o valor",
            instalment.page("restitution_new"),
            term,
            statement.issued_date,
            -balance,
            "A restituir",
        )
    elif balance == 0:
        if (owed := added_tax_owed(instalment)) and (invoice := invoice_of(instalment)):
            due = terms.payment_due(instalment, invoice, today)
            action = "Pagar o IBS e a CBS da nota"
            if due:
                yield replace(
                    _duty(due, Role.GRANTOR, action, pay, owed), key="tributos", due=due.day
                )
    elif invoice := invoice_of(instalment):
        due = terms.payment_due(instalment, invoice, today)
        # A hold stops a running term, and does not excuse one that had passed.
        if due and (due.day < today or not terms.missing_certificates(today, instalment)):
            action = "Pagar no mês seguinte ao da fatura" if invoice.is_deferred else "Pagar"
            yield replace(_duty(due, Role.GRANTOR, action, pay, balance), shown_from=today)
    elif cancelled := terms.invoices(instalment):
        due, url = terms.reissue_due(instalment, cancelled[-1]), instalment.page("invoice_new")
        yield _duty(due, Role.CONCESSIONAIRE, "Faturar", url, balance)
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
    renewals = dict(_renewals(terms, url))
    missing = {kind: duty for kind, duty in _missing(terms, url) if kind not in renewals}
    deadlines_sync(
        contract,
        owner=f"certificates:{contract.pk}",
        owner_url=url,
        about="Certidões de regularidade",
        duties=[*renewals.values(), *missing.values()],
    )


def _renewals(terms: Terms, url: str) -> Iterator[tuple[str, Duty]]:
    today = terms.contract.today()
    if terms.has_ended and not terms.contract.instalments.filter(is_closed=False).exists():
        return
    latest = {
        c.kind: c.valid_until for c in terms.certificates if c.valid_until and not c.rejected_date
    }
    for kind in terms.options.certificates:
        end = latest.get(kind)
        # Once it expires, a kind that is asked for monthly is not renewed.
        if end and (today <= end or kind not in terms.options.monthly_proofs):
            start = end - timedelta(days=RENEWAL_NOTICE.days)
            if start <= today:
                key, action = f"{slug(kind)[:60]}:{end}", f"Renovar a certidão: {kind}"
                yield (
                    kind,
                    Duty(key, Role.CONCESSIONAIRE, action, url, RENEWAL_NOTICE, start, due=end),
                )


def _missing(terms: Terms, url: str) -> Iterator[tuple[str, Duty]]:
    """Latest invoice first, so that the one that has waited longest names the deadline."""
    contract, term = terms.contract, Term(0, False, "o pagamento fica retido até o envio")
    waiting = contract.invoices.filter(cancelled_date=None, instalment__is_closed=False)
    for invoice in waiting.select_related("instalment").order_by("-pk"):
        missing = terms.missing_certificates(contract.today(), invoice.instalment)
        for kind in missing if missing and balance_of(invoice.instalment) > 0 else ():
            rejected = [c.rejected_date for c in terms.certificates if c.kind == kind]
            since = max([invoice.received_date, *filter(None, rejected)])
            key, action = f"{slug(kind)[:60]}:falta:{since}", f"Enviar a certidão: {kind}"
            yield kind, Duty(key, Role.CONCESSIONAIRE, action, url, term, since)


def lump_sums_sync(basis: Basis) -> None:
    """One that nobody contested in its window comes into force."""
    for lump in basis.contract.lump_sums.filter(state=LumpSum.State.NOTIFIED):
        window = deadline_of(lump.subject, WINDOW_KEY)
        if window and window.days_left < 0:
            lump.state = LumpSum.State.IN_FORCE
            lump.save(update_fields=["state"])
            summary = f"O prazo para contestar terminou em {format_date(window.due_date)}."
            record(basis.contract, lump, "lump_sum.lapsed", summary)
        lump_sum_sync(lump, basis)


def lump_sum_sync(lump: LumpSum, basis: Basis) -> None:
    url = lump.get_absolute_url()
    window = Duty(
        WINDOW_KEY,
        Role.CONCESSIONAIRE,
        "Aceitar ou contestar",
        url,
        RuleBook(basis).of(lump).term("manifestacao"),
        lump.notice_date,
        abs(lump.centavos),
        "A descontar" if lump.centavos < 0 else "A receber",
        lapses=True,
    )
    duties = [window] if lump.state == LumpSum.State.NOTIFIED else []
    deadlines_sync(
        basis.contract, owner=lump.subject, owner_url=url, about=str(lump), duties=duties
    )
