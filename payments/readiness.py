"""Whether an instalment can be issued yet, and what it waits for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from hashlib import sha256

from django.urls import reverse

from contracts.basis import Basis, ReportKey, Supplied, Trial
from contracts.engine.errors import EngineError
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.statement import Statement
from contracts.engine.values import Ref
from contracts.roles import Role
from contracts.selectors import is_overdue
from measurements.calculator import StoredReports, report_name
from measurements.models import Report
from payments.accounts import is_void
from payments.models import Instalment
from portal import dates

MAX_LISTED = 8
# Marks an obstacle that no report will clear.
NEEDS_DATA = "needs_data"


@dataclass
class Readiness:
    trial: Trial
    statement: Statement | None
    reports: list[Report]
    obstacles: list[dict[str, str]] = field(default_factory=list)
    allows_provisional: bool = False
    # Every report that it reads has values, if only declared ones.
    is_declared: bool = False

    @property
    def is_final(self) -> bool:
        return self.statement is not None and not self.obstacles


def instalment_trial(instalment: Instalment, basis: Basis, reports: StoredReports) -> Trial:
    return basis.trial(instalment.component, instalment.month, reports, instalment.span)


def needs_data(basis: Basis, fault: str) -> list[dict[str, str]]:
    url = reverse("contract_values", args=[basis.contract.pk])
    return [
        {"text": line, "url": url, NEEDS_DATA: "sim"} for line in fault.splitlines()[:MAX_LISTED]
    ]


def readiness_of(
    instalment: Instalment, basis: Basis, reports: StoredReports | None = None
) -> Readiness:
    reports = reports or StoredReports(basis.contract)
    trial, statement, fault = instalment_trial(instalment, basis, reports), None, ""
    try:
        statement = trial.calculate()
    except EngineError as error:
        fault = str(error)
    found = Readiness(
        trial, statement, [report for key in trial.reports_read if (report := reports.get(key))]
    )
    is_complete = True
    for key in trial.reports_read:
        report = reports.get(key)
        if report and report.state != Report.State.HOMOLOGATED:
            text = f"Aguarda o {report} ({report.get_state_display().lower()})."
            found.obstacles.append({"text": text, "url": report.get_absolute_url()})
        elif (
            report is None
            and dates.last_day(key.month, PERIOD_MONTHS[key.period]) >= basis.contract.today()
        ):
            found.obstacles.append({"text": f"Aguarda o {report_name(basis, key)}.", "url": ""})
            is_complete = False
    if fault and not found.obstacles:
        found.obstacles = needs_data(basis, fault)
    if statement and is_complete:
        found.is_declared = all(r.version or r.submission for r in found.reports)
        takes_submitted = statement.component.provisional_from == "submetido"
        found.allows_provisional = all(
            r.version or (takes_submitted and r.submission) for r in found.reports
        )
    return found


def readiness_as_agreed(instalment: Instalment, basis: Basis) -> Readiness:
    """On the facts that the period's own report was issued with: the parties accepted that total.

    Later facts reach the ledger as entries of their own. No total stands as accepted once a ruling
    has overtaken that version, or the contract's end has moved.
    """
    reports = StoredReports(basis.contract)
    period = next(name for name, span in PERIOD_MONTHS.items() if span == instalment.span)
    own = reports.get(ReportKey(period, instalment.month))
    version = own.version if own and not own.awaits_version else None
    known = version.calculation.last_fact_id if version else basis.last_fact_id
    earlier = basis.as_known_at(known)
    served_until = {min(b.last_day() or date.max, instalment.end_date) for b in (earlier, basis)}
    if (
        known < basis.last_fact_id
        and len(served_until) == 1
        and instalment.component in earlier.mechanism(instalment.end_date).paid_components
    ):
        found = readiness_of(instalment, earlier, reports)
        if found.statement and found.statement.lines:
            return found
    return readiness_of(instalment, basis, reports)


class _DeclaredReports(StoredReports):
    """What a silent verifier was to supply itself is taken from the last report that it issued."""

    def __init__(self, basis: Basis) -> None:
        super().__init__(basis.contract)
        self._basis = basis

    def __call__(self, key: ReportKey) -> Mapping[str, Supplied]:
        report, supplied = self.get(key), super().__call__(key)
        issued = self._contract.reports.filter(period=key.period, month__lt=key.month)
        earlier = None if not report or report.version else issued.exclude(version=None).first()
        if not (earlier and earlier.version):
            return supplied
        declared = self._basis.mechanism(key.month).declaration
        suppliers = {name: m.supplier for name, m in declared.measurements.items()}
        suppliers |= {name: each.supplier for name, each in declared.lists.items()}
        others = {name for name, role in suppliers.items() if role != Role.CONCESSIONAIRE.value}
        return {
            item: Supplied(value, f"{earlier}, à falta de verificação")
            for item, value in earlier.version.values.items()
            if Ref.from_key(item).name in others
        } | dict(supplied)


def provisional_readiness(instalment: Instalment, basis: Basis, role: str) -> Readiness | None:
    """What a provisional statement would rest on, if this party may have one issued now."""
    if instalment.billed or instalment.is_empty or is_void(instalment, basis):
        return None
    if role == Role.CONCESSIONAIRE:
        found = readiness_as_agreed(instalment, basis)
        return found if found.allows_provisional else None
    if role != Role.GRANTOR:
        return None
    found = readiness_of(instalment, basis, _DeclaredReports(basis))
    unverified = [report for report in found.reports if not report.version]
    has_lapsed = all(is_overdue(report, Role.VERIFIER) for report in unverified)
    return found if found.is_declared and unverified and has_lapsed else None


def readjustment_digest(instalment: Instalment, basis: Basis) -> str:
    """Changes exactly when a new index value changes what the instalment is readjusted by."""
    rules = basis.case(dates.add_months(instalment.end_date, 0)).readjustments.values()
    steps = (s for rule in rules for s in rule.anniversaries(dates.BEGINNING, instalment.end_date))
    return sha256(repr([step.factor and hash(step.factor) for step in steps]).encode()).hexdigest()
