"""Geometry of the chart of expense over RCL. Whole numbers, as in `contracts.charts`."""

from dataclasses import dataclass
from fractions import Fraction

from contracts.charts import CHART_WIDTH, INK, LOSS
from fiscal.limit import YearTest

HEIGHT, BAR_WIDTH = 180, 38


@dataclass(frozen=True)
class Column:
    test: YearTest
    middle: int
    height: int

    @property
    def x(self) -> int:
        return self.middle - BAR_WIDTH // 2

    @property
    def y(self) -> int:
        return HEIGHT - self.height

    @property
    def colour(self) -> str:
        return LOSS if self.test.excess else INK


@dataclass(frozen=True)
class Chart:
    columns: list[Column]
    limit_y: int
    width: int = CHART_WIDTH
    bar_width: int = BAR_WIDTH


def chart_of(tests: list[YearTest]) -> Chart | None:
    if all(test.share is None for test in tests):
        return None
    limit = Fraction(tests[0].percent, 100)
    shares = [max(test.share or Fraction(0), Fraction(0)) for test in tests]
    scale, step = HEIGHT / max(limit, *shares), CHART_WIDTH // len(tests)
    columns = [
        Column(test, n * step + step // 2, round(share * scale))
        for n, (test, share) in enumerate(zip(tests, shares, strict=True))
    ]
    return Chart(columns, HEIGHT - round(limit * scale))
