"""Brings a contract's money up to date. Safe to run at any time, any number of times."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.db.models import Sum

from contracts.access import begin
from contracts.basis import Basis
from contracts.engine.schema import PERIOD_MONTHS
from contracts.models import Contract, Membership, RuleSet
from contracts.roles import Right
from contracts.rulebook import RuleBook
from measurements.services.periods import reports_open_due
from payments.accounts import Accounts, is_void, last_billed_month
from payments.models import SETTLEMENT, Instalment, Statement
from payments.readiness import Readiness, provisional_readiness, readiness_as_agreed
from payments.services.duties import certificates_sync, instalment_sync, lump_sums_sync
from payments.services.ledger import ledger_reconcile, outstanding_reconcile
from payments.services.netting import void_periods_net
from payments.services.statements import (
    disputed_part,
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
    rules = RuleBook(basis).keep()
    reports_open_due(contract, basis)
    _open_instalments(basis, rules)
    lump_sums_sync(basis)
    ledger_reconcile(basis)
    waiting = contract.instalments.filter(final=None).exclude(
        is_empty=True, last_fact_id=basis.last_fact_id
    )
    for instalment in sorted(
        waiting.select_related("provisional"), key=lambda i: (i.end_date, i.pk)
    ):
        if instalment.tried_with != _inputs_state(instalment, basis):
            _advance(instalment, basis)
    outstanding_reconcile(basis)
    _settle_idle_accounts(basis, rules)
    terms = Terms(basis)
    for instalment in contract.instalments.filter(is_closed=False).select_related(
        "provisional", "final"
    ):
        instalment_sync(instalment, terms)
    certificates_sync(terms)


def may_issue(basis: Basis) -> bool:
    """False only where `account_refresh` would surely issue no statement on these facts."""
    accounts = Accounts(basis)
    if accounts.apart or accounts.has_ended(accounts.main) or any(_unopened(basis)):
        return True
    waiting = basis.contract.instalments.filter(final=None)
    found = (readiness_as_agreed(i, basis) for i in waiting if not is_void(i, basis))
    return any(each.is_final and each.statement and each.statement.lines for each in found)


def _open_instalments(basis: Basis, rules: RuleSet) -> None:
    for instalment in _unopened(basis):
        instalment.rules = rules
        instalment.save()


def _unopened(basis: Basis) -> Iterator[Instalment]:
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
                label = component.label[:200]
                yield Instalment(
                    contract=contract, component=name, month=month, span=span, label=label
                )


def _inputs_state(instalment: Instalment, basis: Basis) -> str:
    """A report that it has yet to read can open only with a new month or a new fact."""
    revisions = instalment.reports.aggregate(total=Sum("revision"))["total"]
    return (
        f"{basis.last_fact_id} {basis.indices.last_id} {revisions} {basis.contract.today():%Y-%m}"
    )


def _advance(instalment: Instalment, basis: Basis) -> None:
    readiness = None if is_void(instalment, basis) else readiness_as_agreed(instalment, basis)
    has_lines = readiness and not (
        readiness.is_final and readiness.statement and not readiness.statement.lines
    )
    instalment.is_empty, instalment.is_closed = not has_lines and not instalment.provisional, False
    instalment.obstacles = []
    if not instalment.provisional:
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


def _settle_idle_accounts(basis: Basis, rules: RuleSet) -> None:
    """With no statement in sight to land on, pending entries get one of their own."""
    accounts = Accounts(basis)
    for account in (accounts.main, *accounts.apart):
        if accounts.awaits_no_statement(account) and accounts.pending(account).exists():
            label = "Acerto de contas após o fim do contrato"
            if account != accounts.main:
                label = f"Acerto de contas: {accounts.label(account)}"[:200]
            instalment = basis.contract.instalments.create(
                component=SETTLEMENT,
                settles=account,
                month=dates.add_months(accounts.today, -1),
                span=1,
                label=label,
                rules=rules,
            )
            statement_issue(instalment, basis, None)
            void_periods_net(instalment, accounts)


def instalment_begin(
    actor: User, instalment: Instalment, right: Right
) -> tuple[Membership, Instalment]:
    member = begin(actor, instalment.contract_id, right)
    return member, member.contract.instalments.select_related("provisional", "final").get(
        pk=instalment.pk
    )


@transaction.atomic
def statement_take_provisional(*, actor: User, instalment: Instalment) -> Statement:
    return _provisional(actor, instalment, Right.INVOICE)


@transaction.atomic
def statement_authorise_provisional(*, actor: User, instalment: Instalment) -> Statement:
    """On the declared values, once the verifier has let its term pass."""
    return _provisional(actor, instalment, Right.DECIDE)


def _provisional(actor: User, instalment: Instalment, right: Right) -> Statement:
    account_refresh(begin(actor, instalment.contract_id, right).contract)
    member, instalment = instalment_begin(actor, instalment, right)
    if instalment.billed:
        raise ConflictError(f"Já existe o {instalment.billed} para este período.")
    basis = Basis(member.contract)
    readiness = provisional_readiness(instalment, basis, member.role)
    if readiness is None:
        reasons = " ".join(obstacle["text"] for obstacle in instalment.obstacles)
        raise ConflictError(f"Ainda não cabe um demonstrativo provisório. {reasons}".strip())
    withheld = withheld_part(instalment, readiness)
    statement = statement_issue(instalment, basis, readiness, asked_by=member, withheld=withheld)
    account_refresh(member.contract)
    return statement


def withheld_part(instalment: Instalment, readiness: Readiness) -> int:
    options = RuleBook(readiness.trial.basis).of(instalment).options
    return disputed_part(instalment, readiness) if options.provisional == "incontroversa" else 0
