"""The test of each year's expense against a share of the receita corrente líquida (RCL)."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from fiscal.lines import Amount
from fiscal.models import Study, by_year
from portal.numbers import format_number, rounded_units


class Verdict(StrEnum):
    OVER = "Acima do limite"
    WITHIN = "Dentro do limite"
    INCOMPLETE = "Ano incompleto"
    NO_REVENUE = "Falta a RCL"


_TONES = {Verdict.OVER: "danger", Verdict.WITHIN: "success"}


@dataclass(frozen=True)
class YearTest:
    year: int
    expense: Amount
    revenue: int | None
    is_revenue_typed: bool
    percent: int

    @property
    def limit(self) -> int | None:
        """Cut to the centavo: a whole number of centavos passes it just when it passes the exact one."""
        return None if self.revenue is None else self.revenue * self.percent // 100

    @property
    def margin(self) -> int | None:
        return None if self.limit is None else self.limit - self.expense.centavos

    @property
    def excess(self) -> int:
        return max(0, -(self.margin or 0))

    @property
    def share(self) -> Fraction | None:
        return Fraction(self.expense.centavos, self.revenue) if self.revenue else None

    @property
    def share_text(self) -> str:
        return "—" if self.share is None else f"{format_number(self.share * 100, 2, 2)}%"

    @property
    def verdict(self) -> Verdict:
        if self.revenue is None:
            return Verdict.NO_REVENUE
        if self.excess:
            return Verdict.OVER
        return Verdict.WITHIN if self.expense.is_whole else Verdict.INCOMPLETE

    @property
    def is_settled(self) -> bool:
        """An incomplete year's margin would look like room to spend."""
        return self.verdict in (Verdict.OVER, Verdict.WITHIN)

    @property
    def tone(self) -> str:
        return _TONES.get(self.verdict, "warning")


def year_tests(study: Study, years: range, expenses: list[Amount]) -> Iterator[YearTest]:
    """A year with no RCL typed grows from the one before. Last year's is a fact, never projected."""
    typed, revenue = by_year(study.revenues), None
    factor = (1 + Fraction(study.real_growth)) * (1 + Fraction(study.inflation))
    for year, expense in zip(years, expenses, strict=True):
        # To the real, which a spreadsheet's 15 digits reproduce for any government.
        grown = revenue and rounded_units(Fraction(revenue, 100) * factor, 0) * 100
        revenue = typed.get(year, grown or None)
        yield YearTest(year, expense, revenue, year in typed, study.limit_percent)
