"""How much work a calculation may take. It is counted in steps, so no machine's speed decides it.

A step is about what one part of a formula costs on ordinary numbers.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction

from contracts.engine.case import Case
from contracts.engine.errors import TooManyPeriodsError, TooMuchWorkError
from contracts.engine.schema import PERIOD_MONTHS

# What any period may take: so much, and so much more for each unit in each of its months.
STEPS_PER_PERIOD, STEPS_PER_UNIT = 5_000, 400
# What one period may take beyond that, and all the periods of one question together.
SPARE_STEPS, SHARED_SPARE_STEPS = 1_000_000, 2_000_000
# What a list may take for each of its records, apart from the period's own.
STEPS_PER_RECORD = 250
# Reducing a fraction is quadratic in its length: at this one, it takes about a step.
BITS_PER_STEP = 512

# What a term of a sum costs, and a yearly readjustment.
TERM_STEPS, ANNIVERSARY_STEPS = 4, 4

_shared_spare: ContextVar[list[int] | None] = ContextVar("shared_spare", default=None)


class Budget:
    """One period's."""

    def __init__(self, case: Case, times: int = 1) -> None:
        span = PERIOD_MONTHS[case.mechanism.declaration.components[case.component].period]
        self._left = times * (STEPS_PER_PERIOD + STEPS_PER_UNIT * len(case.units) * span)
        self._spare = times * SPARE_STEPS

    def allow(self, steps: int) -> None:
        self._left += steps

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            self._borrow(STEPS_PER_PERIOD - self._left)

    def _borrow(self, steps: int) -> None:
        self._spare -= steps
        if self._spare < 0:
            raise TooMuchWorkError
        if shared := _shared_spare.get():
            shared[0] -= steps
            if shared[0] < 0:
                raise TooManyPeriodsError
        self._left += steps


@contextmanager
def many_periods() -> Iterator[None]:
    """Whatever is calculated inside shares one spare, so that a slow formula cannot be repeated."""
    token = _shared_spare.set(_shared_spare.get() or [SHARED_SPARE_STEPS])
    try:
        yield
    finally:
        _shared_spare.reset(token)


def bits_of(value: Fraction) -> int:
    numerator, denominator = value.as_integer_ratio()
    return numerator.bit_length() + denominator.bit_length()


def steps_for(bits: int) -> int:
    """Of one operation on numbers this long, beyond its own step."""
    length = bits // BITS_PER_STEP
    return length + length * length // 8
