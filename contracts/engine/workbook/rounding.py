from fractions import Fraction

from contracts.engine.values import Value
from portal.numbers import Rounding

# A double holds nearly 16 digits, and a chain of operations spoils the last one or two.
TRUSTED_DIGITS = 14


def rounded(formula: str, mode: Rounding, size: Value | None, places: str = "2") -> str:
    """Drops binary noise first, so that an exact half is seen as one."""
    whole_digits = len(str(int(abs(size)))) if isinstance(size, Fraction) and size else 7
    clean = f"ROUND({formula},{max(TRUSTED_DIGITS - whole_digits, 3)})"
    if mode is Rounding.HALF_UP:
        return f"ROUND({clean},{places})"
    scaled = f"ROUND(({formula})*10^({places}),{max(TRUSTED_DIGITS - whole_digits - 2, 1)})"
    if mode is Rounding.TRUNCATE:
        return f"(TRUNC({scaled})/10^({places}))"
    return f"(IF(MOD({scaled},1)=0.5,2*ROUND({scaled}/2,0),ROUND({scaled},0))/10^({places}))"
