"""Periods open by themselves."""

from datetime import date

from contracts.basis import Basis
from contracts.engine.errors import EngineError
from contracts.engine.evaluator import Evaluator
from contracts.engine.functions import Context
from contracts.engine.schema import PERIOD_MONTHS, ReportRule
from contracts.models import Contract
from contracts.services.events import record
from measurements.models import Report
from measurements.services.stages import report_sync
from portal import dates


def reports_open_due(contract: Contract, basis: Basis | None = None) -> None:
    """For a caller that holds the contract's lock."""
    basis = basis or Basis(contract)
    through = min(contract.today(), basis.last_month() or date.max)
    existing = set(contract.reports.values_list("period", "month"))
    for period in {period for mechanism in basis.mechanisms() for period in mechanism.reports}:
        span = PERIOD_MONTHS[period]
        for month in basis.periods(span, contract.first_month, through):
            rule = (period, month) not in existing and basis.mechanism(
                dates.last_day(month, span)
            ).reports.get(period)
            if rule and _is_needed(basis, rule, month, span):
                report = contract.reports.create(
                    period=period, month=month, label=rule.label[:200], stage_date=contract.today()
                )
                record(contract, report, "report.opened", f"{report}: período aberto.")
                report_sync(report, basis)
    if last := basis.last_month():
        for report in contract.reports.filter(month__gt=last):
            report_sync(report, basis)  # Past the contract's end, it has no deadline.


def _is_needed(basis: Basis, rule: ReportRule, month: date, span: int) -> bool:
    if rule.guard is None:
        return True
    try:
        return Evaluator(basis.trial(rule.component, month, span=span).case).holds(
            rule.guard, Context(None, month, span)
        )
    except EngineError:
        return True  # Better a report that shows the fault than a period that never opens.


def unneeded_reports_close(contract: Contract, basis: Basis) -> None:
    """After an amendment: nobody owes a report for a period past the contract's end."""
    for report in contract.reports.exclude(state=Report.State.HOMOLOGATED):
        report_sync(report, basis)
