"""Follows a carried balance back through hundreds of periods, a few at a time, on a shallow stack."""

from collections.abc import Callable
from contextvars import ContextVar

from contracts.engine.values import Ref

DEPTH = 6

# How many more carried values may open, one inside another. None outside any.
_room: ContextVar[int | None] = ContextVar("room", default=None)


class _TooDeepError(Exception):
    def __init__(self, ref: Ref) -> None:
        self.ref = ref


def descend(ref: Ref, settle: Callable[[Ref], None]) -> None:
    """`settle` calculates a value and keeps it. One that lies too deep is settled first."""
    if (room := _room.get()) is not None:
        if not room:
            raise _TooDeepError(ref)
        return _within(room - 1, ref, settle)
    waiting = [(ref, DEPTH)]
    while waiting:
        ref, room = waiting.pop()
        try:
            _within(room, ref, settle)
        except _TooDeepError as deeper:
            # A second try goes further, or each unit of a sum would stop it in turn.
            waiting += [(ref, 2 * DEPTH), (deeper.ref, DEPTH)]
    return None


def _within(room: int, ref: Ref, settle: Callable[[Ref], None]) -> None:
    token = _room.set(room)
    try:
        settle(ref)
    finally:
        _room.reset(token)
