"""What a report's document says of the periods before it."""

from datetime import date
from typing import Any

from contracts.engine.evaluator import Evaluator
from contracts.engine.indicators import indicator_figures
from contracts.models import Calculation
from measurements.models import Report

PERIODS_SHOWN = 12


def periods_until(report: Report, calculation: Calculation) -> list[dict[str, Any]]:
    """Oldest first: each earlier report's latest issued version, and then this one."""
    return [*periods_before(report), _period(report.month, calculation)]


def periods_before(report: Report) -> list[dict[str, Any]]:
    earlier = report.contract.reports.filter(period=report.period, month__lt=report.month)
    issued = earlier.exclude(version=None).order_by("-month")[: PERIODS_SHOWN - 1]
    months = dict(issued.values_list("version__calculation", "month"))
    calculations = Calculation.objects.filter(pk__in=months).defer("case", "sheet")
    return [_period(months[c.pk], c) for c in sorted(calculations, key=lambda c: months[c.pk])]


def _period(month: date, frozen: Calculation) -> dict[str, Any]:
    return {"month": f"{month:%m/%y}", "total": frozen.total_centavos, "values": _values(frozen)}


def _values(calculation: Calculation) -> dict[str, str]:
    figures = calculation.figures.get("indicators")
    if figures is None:  # Frozen by a release that kept none.
        figures = indicator_figures(Evaluator(calculation.load_case()))
    return {figure["name"]: figure["value"] for figure in figures}
