"""Brings a contract's money up to date. Safe to run at any time, any number of times."""

from datetime import date

from django.db import transaction
from django.db.models import Sum

from contracts.access import begin
from contracts.basis import Basis
from contracts.calendars import ONE_DAY
from contracts.engine.schema import PERIOD_MONTHS
from contracts.models import Contract, Membership
from contracts.roles import Right
from contracts.rulebook import RuleBook
from measurements.services.periods import reports_open_due
from payments.models import SETTLEMENT, Instalment, Statement
from payments.readiness import readiness_as_agreed
from payments.selectors import pending_entries
from payments.services.duties import certificates_sync, instalment_sync
from payments.services.ledger import charges_reconcile, ledger_reconcile, updates_enter
from payments.services.statements import (
    disputed_part,
    last_billed_month,
    main_component,
    statement_issue,
)
from payments.terms import Terms
from portal import dates
from portal.errors import ConflictError
from portal.models import User
from portal.numbers import to_centavos


def account_refresh(contract: Contract) -> None:
    """For a caller that holds the contract's lock."""
    basis = Basis(contract)
    RuleBook(basis).keep()
    reports_open_due(contract, basis)
    _open_instalments(basis)
    ledger_reconcile(basis)
    charges_reconcile(basis)
    updates_enter(basis)
    waiting = contract.instalments.filter(final=None).exclude(
        is_empty=True, last_fact_id=basis.last_fact_id
    )
    for instalment in sorted(
        waiting.select_related("provisional"), key=lambda i: (i.end_date, i.pk)
    ):
        if instalment.tried_with != _inputs_state(instalment, basis):
            _advance(instalment, basis)
    _settle_after_the_end(basis)
    terms = Terms(basis)
    for instalment in contract.instalments.filter(is_closed=False).select_related(
        "provisional", "final"
    ):
        instalment_sync(instalment, terms)
    certificates_sync(terms)


def _open_instalments(basis: Basis) -> None:
    contract = basis.contract
    existing = set(contract.instalments.values_list("component", "month"))
    kinds = {
        name: PERIOD_MONTHS[c.period]
        for m in basis.mechanisms()
        for name, c in m.paid_components.items()
    }
    for name, span in kinds.items():
        through = min(
            dates.add_months(contract.today(), -span), last_billed_month(basis, name) or date.max
        )
        for month in basis.periods(span, contract.first_month, through):
            component = (name, month) not in existing and basis.mechanism(
                dates.last_day(month, span)
            ).paid_components.get(name)
            if component:
                contract.instalments.create(
                    component=name, month=month, span=span, label=component.label[:200]
                )


def _inputs_state(instalment: Instalment, basis: Basis) -> str:
    """A report that it has yet to read can open only with a new month or a new fact."""
    revisions = instalment.reports.aggregate(total=Sum("revision"))["total"]
    return (
        f"{basis.last_fact_id} {basis.indices.last_id} {revisions} {basis.contract.today():%Y-%m}"
    )


def _advance(instalment: Instalment, basis: Basis) -> None:
    is_paid = instalment.component in basis.mechanism(instalment.end_date).paid_components
    readiness = readiness_as_agreed(instalment, basis) if is_paid else None
    has_lines = readiness and not (
        readiness.is_final and readiness.statement and not readiness.statement.lines
    )
    instalment.is_empty, instalment.is_closed = not has_lines and not instalment.provisional, False
    instalment.last_fact_id = basis.last_fact_id
    if readiness and not instalment.is_empty:
        instalment.obstacles = readiness.obstacles
        instalment.reports.set(readiness.reports)
        if not instalment.provisional:
            instalment.estimated_centavos = (
                to_centavos(readiness.statement.total) if readiness.statement else None
            )
            since = instalment.available_date or basis.contract.today()
            instalment.available_date = since if readiness.allows_provisional else None
    instalment.tried_with = _inputs_state(instalment, basis)
    instalment.save()
    if readiness and readiness.is_final and not instalment.is_empty:
        statement_issue(instalment, basis, readiness)
        ledger_reconcile(basis)


def _settle_after_the_end(basis: Basis) -> None:
    """With no statement left to land on, pending entries get one of their own."""
    contract, today = basis.contract, basis.contract.today()
    component = main_component(basis, today)
    last = last_billed_month(basis, component)
    if (
        last is None
        or today < dates.last_day(last) + ONE_DAY
        or not pending_entries(contract).exists()
    ):
        return
    if not contract.instalments.filter(
        component=component, is_empty=False, provisional=None, final=None
    ).exists():
        label = "Acerto de contas após o fim do contrato"
        instalment = contract.instalments.create(
            component=SETTLEMENT, month=dates.add_months(today, -1), span=1, label=label
        )
        statement_issue(instalment, basis, None)


def instalment_begin(
    actor: User, instalment: Instalment, right: Right
) -> tuple[Membership, Instalment]:
    member = begin(actor, instalment.contract_id, right)
    return member, member.contract.instalments.select_related("provisional", "final").get(
        pk=instalment.pk
    )


@transaction.atomic
def statement_take_provisional(*, actor: User, instalment: Instalment) -> Statement:
    account_refresh(begin(actor, instalment.contract_id, Right.INVOICE).contract)
    member, instalment = instalment_begin(actor, instalment, Right.INVOICE)
    if instalment.billed:
        raise ConflictError(f"Já existe o {instalment.billed} para este período.")
    basis = Basis(member.contract)
    readiness = None if instalment.is_empty else readiness_as_agreed(instalment, basis)
    if readiness is None or not readiness.allows_provisional:
        reasons = " ".join(obstacle["text"] for obstacle in instalment.obstacles)
        raise ConflictError(f"Ainda não cabe um demonstrativo provisório. {reasons}".strip())
    terms = Terms(basis)
    withheld = (
        disputed_part(instalment, readiness) if terms.options.provisional == "incontroversa" else 0
    )
    statement = statement_issue(instalment, basis, readiness, asked_by=member, withheld=withheld)
    instalment_sync(instalment, terms)
    return statement
