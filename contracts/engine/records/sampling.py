"""The size of a sample, and the draw that anyone can repeat.

The plans are MIL-STD-105E's single normal ones, which NBR 5426 follows.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from fractions import Fraction
from hashlib import sha256
from heapq import nsmallest
from typing import NamedTuple

from contracts.engine.schema import Sampling

MAX_REGISTER = 200_000
QUALITIES = [
    Fraction(text)
    for text in "0.01 0.015 0.025 0.04 0.065 0.1 0.15 0.25 0.4 0.65 1 1.5 2.5 4 6.5 10".split()
]
_LETTERS = "ABCDEFGHJKLMNPQR"
_SIZES = (2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000)
_LARGEST_LOTS = (8, 15, 25, 50, 90, 150, 280, 500, 1200, 3200, 10_000, 35_000, 150_000, 500_000)
# A letter for each range of lots.
_LEVELS = {
    "S1": "AAAABBBBCCCCDDD",
    "S2": "AAABBBCCCDDDEEE",
    "S3": "AABBCCDDEEFFGGH",
    "S4": "AABCCDEEFGGHJJK",
    "I": "AABCCDEFGHJKLMN",
    "II": "ABCDEFGHJKLMNPQ",
    "III": "BCDEFGHJKLMNPQR",
}
# The table is the same along each diagonal, where the letter's place and the quality's add up to this.
_ACCEPTED = {14: 0, 17: 1, 18: 2, 19: 3, 20: 5, 21: 7, 22: 10, 23: 14, 24: 21}


class Plan(NamedTuple):
    size: int
    letter: str = ""
    # The most failures with which the lot is accepted; None for a fixed size.
    accepts: int | None = None


def plan_of(letter: str, quality: Fraction) -> Plan:
    """Follows the table's arrow, where the letter has no plan of its own."""
    row, column = _LETTERS.index(letter), QUALITIES.index(quality)
    planned = [n for n in range(len(_LETTERS)) if n + column in _ACCEPTED]
    row = min(planned, key=lambda n: abs(n - row))
    return Plan(_SIZES[row], _LETTERS[row], _ACCEPTED[row + column])


def letter_of(level: str, lot: int) -> str:
    return _LEVELS[level][bisect_left(_LARGEST_LOTS, lot)]


def sample_plan(rule: Sampling, lot: int) -> Plan:
    """A lot smaller than its sample is inspected whole."""
    if rule.quality is None:
        return Plan(min(rule.size or lot, lot))
    plan = plan_of(letter_of(rule.level, lot), rule.quality)
    return plan._replace(size=min(plan.size, lot))


def digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()


def seed_of(register_sha256: str, secret: str, phrases: Sequence[str]) -> str:
    return digest("\n".join([register_sha256, secret, *phrases]))


def drawn(keys: Iterable[str], seed: str, size: int) -> list[str]:
    """Those whose hash with the seed is lowest."""
    return nsmallest(size, keys, key=lambda key: digest(f"{seed}:{key}"))
