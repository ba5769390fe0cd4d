"""Whether an instalment can be issued yet, and what it waits for."""

from dataclasses import dataclass, field
from hashlib import sha256

from django.urls import reverse

from contracts.basis import Basis, ReportKey, Trial
from contracts.engine.errors import EngineError
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.statement import Statement
from measurements.calculator import StoredReports, report_name
from measurements.models import Report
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

    @property
    def is_final(self) -> bool:
        return self.statement is not None and not self.obstacles


def instalment_trial(instalment: Instalment, basis: Basis, reports: StoredReports) -> Trial:
    return basis.trial(instalment.component, instalment.month, reports, instalment.span)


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
        url = reverse("contract_values", args=[basis.contract.pk])
        found.obstacles = [
            {"text": line, "url": url, NEEDS_DATA: "sim"}
            for line in fault.splitlines()[:MAX_LISTED]
        ]
    if statement and is_complete:
        takes_submitted = statement.component.provisional_from == "submetido"
        found.allows_provisional = all(
            r.version or (takes_submitted and r.submission) for r in found.reports
        )
    return found


def readiness_as_agreed(instalment: Instalment, basis: Basis) -> Readiness:
    """On the facts that the period's own report was issued with: the parties accepted that total.

    Later facts reach the ledger as entries of their own.
    """
    reports = StoredReports(basis.contract)
    period = next(name for name, span in PERIOD_MONTHS.items() if span == instalment.span)
    own = reports.get(ReportKey(period, instalment.month))
    known = own.version.calculation.last_fact_id if own and own.version else basis.last_fact_id
    earlier = basis.as_known_at(known)
    if (
        known < basis.last_fact_id
        and instalment.component in earlier.mechanism(instalment.end_date).paid_components
    ):
        found = readiness_of(instalment, earlier, reports)
        if found.statement and found.statement.lines:
            return found
    return readiness_of(instalment, basis, reports)


def readjustment_digest(instalment: Instalment, basis: Basis) -> str:
    """Changes exactly when a new index value changes what the instalment is readjusted by."""
    readjustment = basis.case(dates.add_months(instalment.end_date, 0)).readjustment
    steps = readjustment.anniversaries(dates.BEGINNING, instalment.end_date) if readjustment else ()
    return sha256(repr([step.factor and hash(step.factor) for step in steps]).encode()).hexdigest()
