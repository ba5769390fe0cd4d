"""Roots and fractional powers: the only arithmetic that cannot be exact."""

from decimal import Context
from fractions import Fraction

from contracts.engine.errors import FormulaError

DIGITS = 30
# What one costs, in the budget's steps.
POWER_STEPS = 100
# With twice the digits, a result that is a short decimal, as 8 ^ (1 / 3), comes out exact.
_WORKING, _RESULT = Context(prec=2 * DIGITS), Context(prec=DIGITS)


def fractional_power(base: Fraction, exponent: Fraction) -> Fraction:
    if base < 0:
        raise FormulaError("Um número negativo não tem raiz, nem potência de expoente fracionário.")
    if base == 0 and exponent < 0:
        raise FormulaError("Divisão por zero.")
    operands = (_WORKING.divide(*number.as_integer_ratio()) for number in (base, exponent))
    return Fraction(_RESULT.plus(_WORKING.power(*operands)))
