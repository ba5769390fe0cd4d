"""Arithmetic on a column of values, one for each unit."""

import operator
from collections.abc import Sequence
from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple

from contracts.engine.budget import Budget
from contracts.engine.evaluator import operate
from portal.numbers import Rounding, rounded_ratio

# Far under the evaluator's limit, so that it alone decides what is too large.
MAX_PART = 2**2000


class Numbers(NamedTuple):
    """Whole numbers over one denominator: as exact as fractions, and much cheaper."""

    tops: list[int]
    bottom: int

    def over(self, bottom: int) -> list[int]:
        factor = bottom // self.bottom
        return self.tops if factor == 1 else [top * factor for top in self.tops]

    def rounded(self, mode: Rounding) -> "Numbers":
        """To the centavo."""
        tops, bottom = self
        if mode is Rounding.HALF_UP and min(tops, default=0) >= 0:
            twice = 2 * bottom
            return Numbers([(200 * top + bottom) // twice for top in tops], 100)
        return Numbers([rounded_ratio(top, bottom, 2, mode) for top in tops], 100)


# Anything but numbers is a plain list.
Column = Numbers | list[Any]


def from_ratios(ratios: Sequence[tuple[int, int]]) -> Numbers:
    common = 1
    for bottom in {bottom for _, bottom in ratios}:
        if (common := lcm(common, bottom)) > MAX_PART:
            raise OverflowError
    return _bounded([top * (common // bottom) for top, bottom in ratios], common)


def _bounded(tops: list[int], bottom: int) -> Numbers:
    if max(bottom, max(tops, default=0), -min(tops, default=0)) > MAX_PART:
        raise OverflowError
    return Numbers(tops, bottom)


def column_of(values: list[Any]) -> Column:
    if all(type(value) is Fraction for value in values):
        return from_ratios([value.as_integer_ratio() for value in values])
    return values


def repeated(value: object, count: int) -> Column:
    if type(value) is Fraction:
        return _bounded([value.numerator] * count, value.denominator)
    return [value] * count


def values_of(column: Column) -> list[Any]:
    if isinstance(column, Numbers):
        return [Fraction(top, column.bottom) for top in column.tops]
    return column


def combine(left: Column, sign: str, right: Column, budget: Budget | None = None) -> Column:
    if not (isinstance(left, Numbers) and isinstance(right, Numbers) and sign in "+-*"):
        pairs = zip(values_of(left), values_of(right), strict=True)
        return column_of([operate(a, sign, b, budget) for a, b in pairs])
    if sign == "*":
        tops, bottom = list(map(operator.mul, left.tops, right.tops)), left.bottom * right.bottom
    else:
        bottom = lcm(left.bottom, right.bottom)
        action = operator.add if sign == "+" else operator.sub
        tops = list(map(action, left.over(bottom), right.over(bottom)))
    return _bounded(tops, bottom)


def choose(conditions: list[bool], yes: Column, no: Column) -> Column:
    if isinstance(yes, Numbers) and isinstance(no, Numbers):
        bottom = lcm(yes.bottom, no.bottom)
        return _bounded(_pick(conditions, yes.over(bottom), no.over(bottom)), bottom)
    return _pick(conditions, values_of(yes), values_of(no))


def _pick(conditions: list[bool], yes: list[Any], no: list[Any]) -> list[Any]:
    return [a if holds else b for holds, a, b in zip(conditions, yes, no, strict=True)]
