"""Excel's limits, and the sizes at which a formula is split to stay within them."""

import re
from functools import lru_cache
from itertools import accumulate
from math import ceil

from contracts.engine.syntax import Call, Node
from contracts.engine.workbook.cells import MARK

MAX_FORMULA_LENGTH, MAX_COLUMNS, MAX_TEXT_LENGTH = 8192, 16_384, 255
# A formula has at most this many parts, each within these sizes or else in a cell of its own. That
# keeps it under 8.192 characters, 64 levels and 255 arguments.
MAX_PARTS, MAX_PART_LENGTH, MAX_PART_DEPTH = 8, 900, 40
# Such as Unidades!XFD$6:XFD$1048576.
_LONGEST_ADDRESS = 26
_ASSOCIATIVE = {"E", "OU", "MINIMO", "MIN", "MAXIMO", "MAX"}


def is_too_large(part: str) -> bool:
    if len(part) + part.count(MARK) // 2 * _LONGEST_ADDRESS > MAX_PART_LENGTH:
        return True
    brackets = re.findall(r"[()]", re.sub(r'"[^"]*"', "", part))
    return max(accumulate(1 if b == "(" else -1 for b in brackets), default=0) > MAX_PART_DEPTH


def slices(count: int) -> list[slice]:
    """No more than MAX_PARTS of them."""
    size = ceil(count / MAX_PARTS)
    return [slice(start, start + size) for start in range(0, count, size)]


# Cached, since a part's cell is found by its node, which each unit must share.
@lru_cache(maxsize=1024)
def regrouped(call: Call) -> tuple[Node, ...]:
    """The call's arguments; of a long list, calls on parts of it."""
    if call.function not in _ASSOCIATIVE or len(call.arguments) <= MAX_PARTS:
        return call.arguments
    return tuple(Call(call.function, call.arguments[part]) for part in slices(len(call.arguments)))
