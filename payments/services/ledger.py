"""Entries are derived: what a thing is worth now, less what the books already hold for it.

So a correction can be asked for any number of times and is still entered once.
The caller holds the contract's lock.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Q

from contracts.basis import Basis
from contracts.models import Cause, CauseKind, Contract
from contracts.roles import SIDES
from contracts.services.events import notify, record
from measurements.calculator import StoredReports
from payments.credits import charge_of as charge_of
from payments.models import Instalment, LedgerEntry
from payments.owed import Outstanding, Owed, month_deducted
from payments.readiness import readjustment_digest
from payments.worth import Difference as Difference
from payments.worth import billed_instalments, books_difference, open_claims
from payments.worth import differences as differences
from payments.worth import unissued_differences as unissued_differences
from portal.numbers import format_centavos

Kind = LedgerEntry.Kind
# For an instalment: the month from which a refund on it is updated, if any.
UpdatedFrom = Callable[[Instalment], date | None]
# In `Instalment.accounted_versions`: billed provisionally when only final statements were followed.
NEVER_FOLLOWED = "?"
CORRECTED_RULE = ". Regra corrigida: o cobrado por provisório é acertado sem esperar o final"
# Version 1 entered a ruling on a provisional statement in no dispute's name.
UNATTRIBUTED = Q(
    kind=Kind.DIFFERENCE, cause_kind__in=(CauseKind.INSTALMENT, CauseKind.CORRECTED_RULE)
)


def entry_post(contract: Contract, owed: Owed) -> LedgerEntry:
    fields = {name: value for name, value in vars(owed).items() if name not in ("cause", "entered")}
    entry = contract.entries.create(
        **fields, **owed.cause.as_fields(), cause_url=owed.cause.url, created_date=contract.today()
    )
    summary = f"Lançamento de {format_centavos(owed.centavos, signed=True)}. {owed.label}."
    logged = record(
        contract, owed.instalment or owed.lump_sum or contract, "ledger.entered", summary
    )
    if owed.kind != Kind.CARRY:
        subject = f"Lançamento: {Kind(owed.kind).label}"
        notify(contract, logged, SIDES, subject=subject, path=entry.get_absolute_url())
    return entry


def entry_add(
    instalment: Instalment, kind: str, centavos: int, label: str, cause_url: str = "", **more: Any
) -> LedgerEntry:
    """An entry on an instalment, which is also its cause unless another is given."""
    cause = Cause.from_url(cause_url) or Cause.of(instalment)
    owed = Owed(kind, centavos, label, cause, instalment.payee, instalment=instalment, **more)
    return entry_post(instalment.contract, owed)


def _post_all(basis: Basis, lacking: Iterable[Owed]) -> None:
    for owed in list(lacking):
        entry_post(basis.contract, owed)


def outstanding_reconcile(basis: Basis) -> None:
    _post_all(basis, Outstanding(basis).everything())


def charges_reconcile(basis: Basis) -> None:
    _post_all(basis, Outstanding(basis).credits())


def updates_enter(
    basis: Basis, landing: Iterable[LedgerEntry] = (), month: date | None = None
) -> None:
    """Updates refunds: those `landing` now in `month`, and landed ones whose index has changed."""
    ends = {entry.pk: month for entry in landing} if month else {}
    _post_all(basis, Outstanding(basis).updates(ends))


class _Step(NamedTuple):
    """Something that happened, and the contract as it stood just after."""

    basis: Basis
    cause: Cause
    text: str
    # Left out, it follows from the cause.
    kind: str = ""


def _versions(instalment: Instalment) -> dict[int, str]:
    issued = instalment.reports.exclude(version=None).values_list("pk", "version")
    return {report: f"{report}:{version}" for report, version in issued}


def _steps(instalment: Instalment, basis: Basis) -> Iterator[_Step]:
    """One for each thing that happened since the instalment was last accounted for."""
    contract, known = basis.contract, basis.as_known_at(instalment.last_fact_id)
    is_stale = instalment.last_index_id < basis.indices.last_id
    if instalment.accounted_versions == NEVER_FOLLOWED:
        cause = Cause(CauseKind.CORRECTED_RULE, contract.pk)
        yield _Step(known, cause, "Índices e relatórios posteriores", Kind.DIFFERENCE)
    elif is_stale and readjustment_digest(instalment, known) != instalment.readjustment_digest:
        yield _Step(
            known, Cause(CauseKind.INDEX, contract.pk), "Índice de reajuste divulgado ou revisto"
        )
    if instalment.accounted_versions is not None:
        seen = instalment.accounted_versions.split()
        for pk in (pk for pk, version in _versions(instalment).items() if version not in seen):
            report = contract.reports.get(pk=pk)
            yield _Step(known, Cause.of(report), f"Emissão do {report}", Kind.DIFFERENCE)
    new = (fact for fact in basis.facts if fact.pk > instalment.last_fact_id)
    for origin, group in groupby(new, lambda fact: fact.cause):
        facts = list(group)
        if basis.may_affect(facts, instalment.end_date):
            cause = origin or Cause(CauseKind.SET_UP, contract.pk)
            yield _Step(basis.as_known_at(facts[-1].pk), cause, facts[-1].source)
    claims = open_claims(instalment.reports.all()) if instalment.withheld_for else {}
    for subject in (subject for subject in instalment.withheld_for if subject not in claims):
        cause = Cause(CauseKind.DISPUTE, int(subject.partition(":")[2]))
        yield _Step(basis, cause, "Liberação da parte retida", Kind.DIFFERENCE)
    if instalment.accounted_versions is not None and instalment.final:
        yield _Step(basis, Cause.of(instalment), f"Emissão do {instalment.final}", Kind.DIFFERENCE)


def _correction(step: _Step, difference: Difference, is_ruling: bool) -> Owed:
    instalment, centavos = difference.instalment, difference.centavos
    ruled = Kind.REFUND if centavos > 0 else Kind.DEDUCTION
    ruled = ruled if instalment.final else Kind.DIFFERENCE
    kind = Kind(step.kind or (ruled if is_ruling else Kind.TRUE_UP))
    since = None
    if is_ruling and centavos > 0:
        # With nothing in the ledger, the amount was taken from the period's own statement.
        caused = Q(**step.cause.as_fields()) | UNATTRIBUTED
        since = month_deducted(instalment.entries.filter(caused), instalment.month)
    return Owed(
        kind,
        centavos,
        f"{kind.label} ({instalment}): {step.text}"
        + CORRECTED_RULE * (instalment.accounted_versions == NEVER_FOLLOWED),
        step.cause,
        instalment.payee,
        f"Valia {format_centavos(difference.before)}; passa a valer {format_centavos(difference.after or 0)}.",
        instalment,
        updated_from=since,
    )


def ledger_reconcile(
    basis: Basis, *, by_dispute: bool = False, updated_from: UpdatedFrom | None = None
) -> None:
    """Enters what new facts, indices and versions change in billed instalments.

    A fact's cause tells whether it is a ruling, and from when a refund is updated; the two
    arguments overrule that.
    """
    reports = StoredReports(basis.contract)
    stale = Q(last_fact_id__lt=basis.last_fact_id) | Q(last_index_id__lt=basis.indices.last_id)
    untouched = []
    for instalment in billed_instalments(basis).filter(stale | ~Q(accounted_versions=None)):
        difference = None
        for step in _steps(instalment, basis):
            difference = books_difference(instalment, step.basis, reports)
            if difference.centavos:
                owed = _correction(
                    step, difference, by_dispute or step.cause.kind == CauseKind.DISPUTE
                )
                if updated_from and difference.centavos > 0:
                    owed = replace(owed, updated_from=updated_from(instalment))
                entry_post(basis.contract, owed)
        if difference is None:
            untouched.append(instalment.pk)
            continue
        if instalment.final:
            instalment.obstacles = difference.obstacles
        if difference.after is not None:
            mark_accounted(instalment, basis)
        instalment.save()
    Instalment.objects.filter(stale, pk__in=untouched).update(
        last_fact_id=basis.last_fact_id, last_index_id=basis.indices.last_id
    )


def mark_accounted(instalment: Instalment, basis: Basis) -> None:
    instalment.last_fact_id, instalment.last_index_id = basis.last_fact_id, basis.indices.last_id
    instalment.readjustment_digest = readjustment_digest(instalment, basis)
    instalment.accounted_versions = None
    if not instalment.final:
        instalment.accounted_versions = " ".join(_versions(instalment).values())
    if instalment.withheld_for:
        claims = open_claims(instalment.reports.all())
        instalment.withheld_for = [
            subject for subject in instalment.withheld_for if subject in claims
        ]
