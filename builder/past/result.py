"""A comparison as its page shows it."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import Any

from builder.past.basis import PastBasis
from builder.past.gaps import Gap
from builder.past.hints import hints_add
from builder.past.periods import Period, periods_compared
from builder.past.reading import PastValues
from contracts.engine.errors import EngineError
from contracts.engine.presentation import present_sheet
from contracts.engine.working import present_working

MAX_LISTED_GAPS = 20


@dataclass(frozen=True)
class Comparison:
    periods: list[Period]
    # The key of the period that the user asked to see.
    wanted: str = ""
    # Measured before anything was paid, and short of their own history: they only feed the lags.
    lead_in: list[Period] = field(default_factory=list)

    @classmethod
    def of(cls, basis: PastBasis, values: PastValues, wanted: str = "") -> "Comparison":
        periods = periods_compared(basis, values)
        hints_add(periods)
        first_paid = min((p.month for p in periods if p.paid is not None), default=date.min)
        shown, lead_in = list[Period](), list[Period]()
        for period in periods:
            (lead_in if period.gaps and period.month < first_paid else shown).append(period)
        return cls(shown, wanted, lead_in)

    @property
    def lead_in_labels(self) -> list[str]:
        return list(dict.fromkeys(period.label for period in self.lead_in))

    @cached_property
    def differences(self) -> list[int]:
        return [p.difference for p in self.periods if p.difference is not None]

    @property
    def agreeing(self) -> int:
        return self.differences.count(0)

    @property
    def over(self) -> int:
        return sum(amount for amount in self.differences if amount > 0)

    @property
    def under(self) -> int:
        return -sum(amount for amount in self.differences if amount < 0)

    @property
    def net(self) -> int:
        return sum(self.differences)

    @property
    def failed(self) -> int:
        return sum(bool(period.gaps) for period in self.periods)

    @property
    def unpaid(self) -> int:
        return sum(period.paid is None and not period.gaps for period in self.periods)

    @property
    def tables(self) -> list[tuple[str, list[Period]]]:
        by_component = groupby(self.periods, lambda period: (period.component, period.title))
        return [(title, list(periods)) for (_, title), periods in by_component]

    @property
    def setup_gaps(self) -> list[Gap]:
        """Said once, since each usually stops many periods."""
        gaps = (gap for period in self.periods for gap in period.gaps if gap.route)
        return list(dict.fromkeys(gaps))[:MAX_LISTED_GAPS]

    @cached_property
    def opened(self) -> dict[str, Any] | None:
        """One period in full: the one asked for, or else the first that differs."""
        asked = (period for period in self.periods if period.key == self.wanted)
        period = next(asked, None) or next((p for p in self.periods if p.difference), None)
        if period is None:
            return None
        shown: dict[str, Any] = {"period": period, "sheet": None, "working": None, "error": ""}
        if period.trial is None:
            return shown
        try:
            statement = period.trial.calculate()
            return shown | {
                "sheet": present_sheet(statement),
                "working": present_working(statement),
            }
        except EngineError as error:  # A value that is only shown may be missing.
            return shown | {"error": str(error)}
