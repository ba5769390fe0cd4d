"""Homologated indicators against their targets, as they were frozen."""

from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from typing import Any

from contracts.basis import mechanism_by_hash
from contracts.engine import values
from contracts.engine.schema import PERIOD_MONTHS
from contracts.engine.values import Kind
from contracts.models import Contract, Fact
from measurements.models import Report
from portal import dates
from portal.numbers import round_to
from transparency.personal import redacted


@dataclass(frozen=True)
class Result:
    name: str
    label: str
    kind: Kind
    month: date
    span: int
    homologated_date: date
    value: Fraction
    least: Fraction | None
    most: Fraction | None
    # How many units the value is the mean of; 0 for one that is the whole contract's.
    units: int
    misses: int
    # What it means, as the latest mechanism explains it.
    note: str = ""

    @property
    def period_text(self) -> str:
        return dates.format_period(self.month, self.span)

    @property
    def end_date(self) -> date:
        return dates.last_day(self.month, self.span)

    @property
    def has_target(self) -> bool:
        return self.least is not None or self.most is not None

    @property
    def value_text(self) -> str:
        return self._shown(self.value)

    @property
    def target_text(self) -> str:
        limits = (("pelo menos", self.least), ("no máximo", self.most))
        given = [f"{words} {self._shown(limit)}" for words, limit in limits if limit is not None]
        return " e ".join(given) or "sem meta"

    @property
    def outcome(self) -> str:
        if not self.has_target:
            return ""
        if self.misses and self.units > 1:
            return f"Não atingida em {self.misses} de {self.units}"
        return "Não atingida" if self.misses else "Atingida"

    def _shown(self, value: Fraction) -> str:
        rounded = round_to(value, 2 if self.kind is Kind.MONEY else 4)
        return ("" if rounded == value else "≈") + values.show(self.kind, rounded)


def results_of(contract: Contract) -> list[Result]:
    """Oldest first, in three queries."""
    latest = contract.facts.filter(kind=Fact.Kind.MECHANISM).values_list("value", flat=True).last()
    symbols = mechanism_by_hash(str(latest)).symbols
    finals = contract.statements.filter(is_provisional=False).exclude(calculation=None)
    stated = {
        (month, span, figure["name"]): figure
        for month, span, figures in finals.values_list(
            "instalment__month", "instalment__span", "calculation__figures"
        )
        for figure in figures.get("indicators", ())
    }
    reports = contract.reports.filter(state=Report.State.HOMOLOGATED).order_by("month", "pk")
    found = []
    for month, period, moment, is_outdated, figures in reports.values_list(
        "month", "period", "homologated_at", "awaits_version", "version__calculation__figures"
    ):
        assert moment
        span, day = PERIOD_MONTHS[period], contract.local(moment).date()
        for issued in figures.get("indicators", ()):
            # The statement has the rulings that a report's last version may lack.
            if figure := stated.get((month, span, issued["name"]), None if is_outdated else issued):
                symbol = symbols.get(figure["name"])
                note = redacted(symbol.note) if symbol else ""
                found.append(replace(_result(figure, month, span, day), note=note))
    return found


def _result(figure: dict[str, Any], month: date, span: int, homologated_date: date) -> Result:
    least, most = (None if figure[k] is None else Fraction(figure[k]) for k in ("least", "most"))
    return Result(
        name=redacted(figure["name"]),
        label=redacted(figure["label"]),
        kind=Kind(figure["kind"]),
        month=month,
        span=span,
        homologated_date=homologated_date,
        value=Fraction(figure["value"]),
        least=least,
        most=most,
        units=figure["units"],
        misses=max(figure["units"], 1) - figure["met"],
    )
