"""Entries are derived: what a thing is worth now, less what the books already hold for it.

So a correction can be asked for any number of times and is still entered once.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from itertools import groupby
from typing import Any

from django.db.models import Q

from contracts.basis import Basis, ReportKey
from contracts.engine.errors import EngineError
from contracts.models import Fact
from contracts.options import options_of
from contracts.roles import SIDES
from contracts.services.events import notify, record
from measurements.calculator import StoredReports
from payments.charges import LateCharge, late_charge, refund_update
from payments.models import SETTLEMENT, Instalment, LedgerEntry, Payment
from payments.readiness import instalment_trial, readiness_of, readjustment_digest
from payments.selectors import accounted_for
from portal import dates
from portal.numbers import format_centavos, to_centavos
from portal.text import counted

Kind = LedgerEntry.Kind
# For an instalment: the month from which a refund on it is updated, if any.
UpdatedFrom = Callable[[Instalment], date | None]


def entry_add(
    instalment: Instalment, kind: str, centavos: int, label: str, cause_url: str, **more: Any
) -> LedgerEntry:
    contract = instalment.contract
    entry = contract.entries.create(
        instalment=instalment,
        kind=kind,
        centavos=centavos,
        label=label,
        cause_url=cause_url,
        created_date=contract.today(),
        **more,
    )
    summary = f"Lançamento de {format_centavos(centavos, signed=True)}. {label}."
    logged = record(contract, instalment, "ledger.entered", summary)
    if kind != Kind.CARRY:
        notify(
            contract,
            logged,
            SIDES,
            subject=f"Lançamento: {Kind(kind).label}",
            path=contract.page("ledger"),
        )
    return entry


def _issued(basis: Basis) -> Any:
    rows = basis.contract.instalments.filter(final__isnull=False).exclude(component=SETTLEMENT)
    return rows.select_related("provisional", "final").order_by("month", "pk")


@dataclass
class Difference:
    instalment: Instalment
    before: int
    # None if it cannot be calculated; `obstacles` then says why.
    after: int | None
    obstacles: list[dict[str, str]]

    @property
    def centavos(self) -> int:
        return 0 if self.after is None else self.after - self.before


def _difference(instalment: Instalment, basis: Basis, reports: StoredReports) -> Difference:
    before = accounted_for(instalment)
    if instalment.component not in basis.mechanism(instalment.end_date).paid_components:
        return Difference(instalment, before, 0, [])
    found = readiness_of(instalment, basis, reports)
    after = to_centavos(found.statement.total) if found.statement and found.is_final else None
    return Difference(instalment, before, after, found.obstacles)


def differences(basis: Basis, facts: list[Fact]) -> list[Difference]:
    """What recording these facts would do to each issued instalment. Stores nothing."""
    supposed, reports = basis.supposing(facts), StoredReports(basis.contract)
    found = (
        _difference(i, supposed, reports)
        for i in _issued(basis)
        if supposed.may_affect(facts, i.end_date)
    )
    return [difference for difference in found if difference.centavos or difference.after is None]


def unissued_differences(
    basis: Basis, facts: list[Fact], *, without: ReportKey | None = None, issued_only: bool = False
) -> Iterator[Difference]:
    """The same for measured periods with no final statement, but those that read `without`."""
    supposed, reports = basis.supposing(facts), StoredReports(basis.contract)
    for instalment in basis.contract.instalments.filter(final=None).order_by("month", "pk"):
        if not supposed.may_affect(facts, instalment.end_date):
            continue
        try:
            trials = [instalment_trial(instalment, each, reports) for each in (basis, supposed)]
            before, after = (trial.total() for trial in trials)
        except EngineError:
            continue
        read = {key: reports.get(key) for trial in trials for key in trial.reports_read}
        if issued_only and any(report and not report.version for report in read.values()):
            continue
        if before != after and without not in read:
            yield Difference(instalment, before, after, [])


def _causes(instalment: Instalment, basis: Basis) -> Iterator[tuple[Basis, str, str]]:
    """One step for each thing that happened since the instalment was last accounted for."""
    known = basis.as_known_at(instalment.last_fact_id)
    is_stale = instalment.last_index_id < basis.indices.last_id
    if is_stale and readjustment_digest(instalment, known) != instalment.readjustment_digest:
        yield known, "Índice de reajuste divulgado ou revisto", basis.contract.page("readjustment")
    new = (fact for fact in basis.facts if fact.pk > instalment.last_fact_id)
    for url, group in groupby(new, lambda fact: fact.cause_url):
        facts = list(group)
        if basis.may_affect(facts, instalment.end_date):
            yield (
                basis.as_known_at(facts[-1].pk),
                facts[-1].source,
                url or basis.contract.page("contract_overview"),
            )


def ledger_reconcile(
    basis: Basis, *, by_dispute: bool = False, updated_from: UpdatedFrom = lambda _: None
) -> None:
    """Enters what new facts and indices change in issued statements. The caller holds the lock."""
    reports = StoredReports(basis.contract)
    stale = Q(last_fact_id__lt=basis.last_fact_id) | Q(last_index_id__lt=basis.indices.last_id)
    untouched = []
    for instalment in _issued(basis).filter(stale):
        difference = None
        for step, cause, url in _causes(instalment, basis):
            difference = _difference(instalment, step, reports)
            if amount := difference.centavos:
                kind = (
                    (Kind.REFUND if amount > 0 else Kind.DEDUCTION) if by_dispute else Kind.TRUE_UP
                )
                memo = (
                    f"Valia {format_centavos(difference.before)}; passa a valer "
                    f"{format_centavos(difference.after or 0)}."
                )
                since = updated_from(instalment) if amount > 0 else None
                entry_add(
                    instalment,
                    kind,
                    amount,
                    f"{kind.label} sobre {instalment.period_text}: {cause}",
                    url,
                    memo=memo,
                    updated_from=since,
                )
        if difference is None:
            untouched.append(instalment.pk)
            continue
        instalment.obstacles = difference.obstacles
        if difference.after is not None:
            mark_accounted(instalment, basis)
        instalment.save()
    Instalment.objects.filter(pk__in=untouched).update(
        last_fact_id=basis.last_fact_id, last_index_id=basis.indices.last_id
    )


def mark_accounted(instalment: Instalment, basis: Basis) -> None:
    instalment.last_fact_id, instalment.last_index_id = basis.last_fact_id, basis.indices.last_id
    instalment.readjustment_digest = readjustment_digest(instalment, basis)


def charge_of(payment: Payment, basis: Basis) -> LateCharge:
    if not payment.lateness or hasattr(payment, "reversal"):
        return LateCharge()

    def interest_of(month: date) -> dict[str, str] | None:
        fact = basis.fact(Fact.Kind.INTEREST, "", month)
        return fact.value if fact else None

    days = {
        dates.parse_month(month): count for month, count in sorted(payment.lateness["days"].items())
    }
    index, fine = payment.lateness["index"], Fraction(payment.lateness["fine"])
    return late_charge(
        payment.centavos,
        days,
        index=index,
        fine=fine,
        indices=basis.indices,
        interest_of=interest_of,
    )


def charges_reconcile(basis: Basis) -> None:
    late = basis.contract.payments.filter(lateness__isnull=False).select_related(
        "instalment", "reversal"
    )
    for payment in late.prefetch_related("charges"):
        charge, instalment = charge_of(payment, basis), payment.instalment
        for name, kind in (
            ("correction", Kind.CORRECTION),
            ("fine", Kind.FINE),
            ("interest", Kind.INTEREST),
        ):
            entered = sum(entry.centavos for entry in payment.charges.all() if entry.kind == kind)
            if amount := getattr(charge, name) - entered:
                label = f"{kind.label}, pagamento de {dates.format_date(payment.paid_date)} ({instalment.period_text})"
                memo = charge.workings.get(name, "O pagamento foi estornado.")
                if name != "fine" and (held := payment.lateness.get("held")):
                    memo += f" Fora da conta: {counted(held, 'dia')} sem certidão válida."
                memo += f" Já lançados: {format_centavos(entered)}." if entered else ""
                entry_add(
                    instalment,
                    kind,
                    amount,
                    label,
                    instalment.get_absolute_url(),
                    memo=memo,
                    payment=payment,
                )


def updates_enter(
    basis: Basis, landing: Iterable[LedgerEntry] = (), month: date | None = None
) -> None:
    """Updates refunds: those `landing` now in `month`, and landed ones whose index came late."""
    contract = basis.contract
    landed = contract.entries.filter(
        updated_from__isnull=False, landing__isnull=False
    ).select_related("landing__statement__instalment")
    refunds = [(entry, entry.landing.statement.instalment.month) for entry in landed]
    refunds += [(entry, month) for entry in landing if entry.updated_from and month]
    for refund, end in refunds:
        marker = f"{refund.cause_url}#lancamento-{refund.pk}"
        if (
            refund.updated_from
            and not contract.entries.filter(kind=Kind.UPDATE, cause_url=marker).exists()
        ):
            monthly = options_of(contract, basis.mechanism()).refund_update == "mensal"
            found = refund_update(
                refund.centavos,
                basis.case(end).readjustment,
                refund.updated_from,
                end,
                monthly=monthly,
            )
            if found and found[0]:
                label = f"{Kind.UPDATE.label}, de {refund.updated_from:%m/%Y} a {end:%m/%Y}"
                entry_add(refund.instalment, Kind.UPDATE, found[0], label, marker, memo=found[1])
