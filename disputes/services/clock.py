"""The 10 / 30 / 15 days of a dispute, and the 90 after it."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from django.db.models import Min, Q

from contracts.basis import Basis
from contracts.models import Deadline
from contracts.roles import Role
from contracts.selectors import deadline_of, running_deadlines
from contracts.services.deadlines import Duty, deadlines_sync
from contracts.services.extensions import extensions_follow
from contracts.terms import PORTAL_DEFAULT, Term, term_for
from disputes.models import Dispute, Filing
from payments.models import LedgerEntry, Statement

ANSWER, OPINION = Filing.Kind.ANSWER.value, Filing.Kind.OPINION.value
DECISION_KEY, CONFLICT_KEY = "decisao:", "averiguacao:"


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
    term = term_for(dispute.contract, basis.mechanism(), name)
    # An annex sets this clock for the poder concedente's challenge only.
    is_borrowed = (
        dispute.role == Role.CONCESSIONAIRE
        and term.origin.startswith("item ")
        and name != "averiguacao"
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


def _duties(dispute: Dispute, basis: Basis) -> Iterator[Duty]:
    if dispute.state == Dispute.State.DECIDED and (start := conflict_start(dispute)):
        key = f"{CONFLICT_KEY}{start}"
        yield _duty(
            dispute,
            basis,
            key,
            Role.CONCESSIONAIRE,
            "Pedir a averiguação, se discordar",
            "dispute_conflict",
            start,
            lapses=True,
        )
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
    """Against a report, the deduction is the final statement's difference from the provisional one."""
    caused = Q(cause_url=dispute.get_absolute_url())
    if dispute.report and dispute.role == Role.GRANTOR:
        caused |= Q(
            kind=LedgerEntry.Kind.DIFFERENCE, instalment__in=dispute.report.instalments.all()
        )
    return list(
        dispute.contract.entries.filter(caused, centavos__lt=0).select_related(
            "landing__statement__instalment"
        )
    )


def _took_effect(statement: Statement) -> date | None:
    """When the statement that carries a deduction is first paid; at its issue, if nothing is left to pay."""
    if statement.payable_centavos <= 0:
        return statement.issued_date
    payments = statement.instalment.payments.filter(reverses=None, reversal=None)
    first: date | None = payments.aggregate(first=Min("paid_date"))["first"]
    return first


def conflict_start(dispute: Dispute) -> date | None:
    """The day from which the 90 days run. None while a deduction has yet to take effect."""
    days: list[date | None] = [dispute.decided_date]
    if dispute.report and dispute.role == Role.GRANTOR:
        billed_early = dispute.report.instalments.filter(provisional__isnull=False).select_related(
            "final"
        )
        days += [
            instalment.final.issued_date if instalment.final else None
            for instalment in billed_early
        ]
    days += [
        _took_effect(e.landing.statement) if hasattr(e, "landing") else None
        for e in deductions_of(dispute)
    ]
    return None if None in days else max(day for day in days if day)
