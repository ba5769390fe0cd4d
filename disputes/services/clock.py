"""The 10 / 30 / 15 days of a dispute, and the 90 after it."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

from django.db.models import Min, Q

from contracts.basis import Basis
from contracts.models import Cause, Deadline
from contracts.roles import Role
from contracts.rulebook import RuleBook
from contracts.selectors import agreed_due, calendar_of, deadline_of, running_deadlines
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.services.extensions import extensions_follow
from contracts.terms import PORTAL_DEFAULT, Term
from disputes.models import Dispute, Filing
from payments.models import LedgerEntry, Statement
from payments.services.ledger import UNATTRIBUTED
from portal.dates import last_day

ANSWER, OPINION = Filing.Kind.ANSWER.value, Filing.Kind.OPINION.value
DECISION_KEY, CONFLICT_KEY = "decisao:", "averiguacao:"
OUTCOME_KEY = Filing.Kind.OUTCOME.value


def running(dispute: Dispute, key_prefix: str) -> Deadline | None:
    return next(
        (d for d in running_deadlines(dispute.subject) if d.key.startswith(key_prefix)), None
    )


def dispute_sync(dispute: Dispute) -> None:
    basis, about = Basis(dispute.contract), f"{dispute}: {dispute.about}"
    sync = partial(
        deadlines_sync,
        dispute.contract,
        owner=dispute.subject,
        owner_url=dispute.get_absolute_url(),
        about=about,
    )
    if dispute.state == Dispute.State.OPEN and not deadline_of(dispute.subject, OPINION):
        sync(duties=list(_answers(dispute, basis, {})))  # The decision is counted from these rows.
    sync(duties=list(_duties(dispute, basis)))
    extensions_follow(dispute.contract)


def _term(dispute: Dispute, basis: Basis, name: str) -> Term:
    book = RuleBook(basis)
    term = book.of(dispute).term(name)
    if name in (ANSWER, "averiguacao"):
        # The poder concedente sets the terms, and must not shorten these on the eve of its dispute.
        term = book.longest_term(name, last_day(dispute.month), dispute)
    # An annex sets this clock for the poder concedente's challenge only.
    is_borrowed = (
        dispute.role == Role.CONCESSIONAIRE
        and term.origin.startswith("item ")
        and name not in ("averiguacao", OUTCOME_KEY)
    )
    return (
        Term(term.days, term.business, f"{PORTAL_DEFAULT}, à semelhança do {term.origin}")
        if is_borrowed
        else term
    )


def _duty(
    dispute: Dispute,
    basis: Basis,
    key: str,
    role: str,
    action: str,
    route: str,
    start: date | str,
    *,
    lapses: bool = False,
) -> Duty:
    term = _term(dispute, basis, key.partition(":")[0])
    return Duty(
        key,
        role,
        action,
        dispute.page(route),
        term,
        start,
        dispute.open_centavos,
        "Em disputa",
        lapses=lapses,
    )


def _answers(dispute: Dispute, basis: Basis, filed: dict[str, date]) -> Iterator[Duty]:
    is_own = dispute.role == Role.CONCESSIONAIRE
    if ANSWER not in filed:
        action = "Juntar provas ou dispensar o prazo" if is_own else "Responder à contestação"
        yield _duty(
            dispute,
            basis,
            ANSWER,
            Role.CONCESSIONAIRE,
            action,
            "dispute_answer",
            dispute.opened_date,
            lapses=is_own,
        )
    if OPINION not in filed:
        yield _duty(
            dispute,
            basis,
            OPINION,
            Role.VERIFIER,
            "Dar o parecer",
            "dispute_opinion",
            dispute.opened_date,
        )


def _conflict_window(dispute: Dispute, basis: Basis) -> Iterator[Duty]:
    """On its own claim, the concessionária sees the earliest date until the payment fixes the real one."""
    start = conflict_start(dispute)
    shown = start or (dispute.decided_date if dispute.role == Role.CONCESSIONAIRE else None)
    if shown:
        key, action = f"{CONFLICT_KEY}{shown}", "Pedir a averiguação, se discordar"
        duty = _duty(
            dispute, basis, key, Role.CONCESSIONAIRE, action, "dispute_conflict", shown, lapses=True
        )
        if not start:
            remark = "data mínima: o prazo recomeça com o pagamento que traz o desconto"
            duty = replace(duty, term=duty.term.noting(remark))
        yield _with_time_given(dispute, basis, duty, shown)


def _with_time_given(dispute: Dispute, basis: Basis, duty: Duty, start: date) -> Duty:
    """A new start undoes no extension, and a start that is learnt of late leaves time to answer it."""
    calendar, window = (
        calendar_of(dispute.contract),
        RuleBook(basis).of(dispute).term("manifestacao"),
    )
    recorded = dispute.contract.payments.filter(paid_date=start, recorded_date__gt=start)
    told = [day for day in recorded.values_list("recorded_date", flat=True) if day]
    if dispute.lump_sum and dispute.lump_sum.month:
        told.append(dispute.lump_sum.notice_date)  # The opening position's confirmation.
    noticed = [window.end(calendar, day) for day in told]
    latest = max([agreed_due(dispute.subject, CONFLICT_KEY), *noticed])
    if latest <= duty.term.end(calendar, start):
        return duty
    remark = "adiado por acordo, ou porque o seu início foi registrado tarde"
    return replace(duty, due=latest, term=duty.term.noting(remark))


def _duties(dispute: Dispute, basis: Basis) -> Iterator[Duty]:
    if dispute.state == Dispute.State.DECIDED:
        yield from _conflict_window(dispute, basis)
    if dispute.state == Dispute.State.IN_CONFLICT:
        asked = dispute.filings.get(kind=Filing.Kind.CONFLICT).filed_date
        action = "Registrar o desfecho da averiguação"
        yield _duty(dispute, basis, OUTCOME_KEY, Role.GRANTOR, action, "dispute_outcome", asked)
    if dispute.state != Dispute.State.OPEN:
        return
    filed = dict(dispute.filings.values_list("kind", "filed_date"))
    yield from _answers(dispute, basis, filed)
    # Each answer's wait ends when it comes or when its term does, whichever is first.
    ends = []
    for row in Deadline.objects.filter(owner=dispute.subject, key__in=(ANSWER, OPINION)):
        came_in_time = row.key in filed and filed[row.key] <= row.due_date
        ends.append((filed[row.key] if came_in_time else row.due_date, not came_in_time, row.key))
    day, by_lapse, key = max(ends)
    begins = key if by_lapse else day
    yield _duty(
        dispute,
        basis,
        f"{DECISION_KEY}{begins}",
        Role.GRANTOR,
        "Decidir a contestação",
        "dispute_decide",
        begins,
    )


def deductions_of(dispute: Dispute) -> list[LedgerEntry]:
    """The entries by which the amount that the concessionária lost is taken."""
    caused = Q(**Cause.of(dispute).as_fields())
    if dispute.report and dispute.role == Role.GRANTOR:
        caused |= UNATTRIBUTED & Q(instalment__in=dispute.report.instalments.all())
    elif dispute.role == Role.CONCESSIONAIRE and (dispute.entry_id or dispute.lump_sum_id):
        caused |= (
            Q(pk=dispute.entry_id) if dispute.entry_id else Q(lump_sum=dispute.lump_sum_id, part=1)
        )
    found = dispute.contract.entries.filter(caused, centavos__lt=0)
    return list(found.select_related("landing__statement__instalment"))


def _took_effect(statement: Statement | None) -> date | None:
    """When a statement is first paid. With nothing to pay: at its issue, or with the one that it was carried to."""
    if statement is None:
        return None
    instalment = statement.instalment
    if carried := instalment.entries.filter(kind=LedgerEntry.Kind.CARRY, centavos__lt=0).first():
        return _took_effect(carried.landed_on)
    if statement.payable_centavos <= 0:
        return statement.issued_date
    payments = instalment.payments.filter(reverses=None, reversal=None)
    first: date | None = payments.aggregate(first=Min("paid_date"))["first"]
    return first


def _own_statements(dispute: Dispute) -> list[Statement | None]:
    """Those that pay the disputed period itself; None for one not issued yet."""
    if dispute.instalment:
        return [dispute.instalment.billed]
    if dispute.report is None or dispute.report.month > (
        Basis(dispute.contract).last_month() or date.max
    ):
        return []
    paying = list(dispute.report.instalments.filter(is_empty=False))
    first = min((instalment.end_date for instalment in paying), default=None)
    return [i.billed for i in paying if i.end_date == first] or [None]


def conflict_start(dispute: Dispute) -> date | None:
    """The day from which the 90 days run: the payment that bears the loss, and never before the decision.

    None while that payment has yet to be made.
    """
    deductions = deductions_of(dispute)
    bearers = [entry.landed_on for entry in deductions]
    deducted = {entry.instalment_id for entry in deductions}
    if dispute.denied_centavos != 0:
        bearers += [
            s for s in _own_statements(dispute) if s is None or s.instalment_id not in deducted
        ]
    days = [dispute.decided_date, *map(_took_effect, bearers)]
    given = Deadline.objects.filter(owner=dispute.subject, key__startswith=CONFLICT_KEY)
    days += given.values_list(
        "start_date", flat=True
    )  # A start once given is never brought forward.
    return None if None in days else max(day for day in days if day)
