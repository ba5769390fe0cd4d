"""What an act would move, shown to its author before it is done."""

from collections.abc import Callable
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any

# The name of a form's button. Its value is the digest of the effect that the page showed.
SEEN = "effect"


@dataclass(frozen=True)
class Effect:
    # By heading: what moves, and by how much.
    groups: dict[str, list[tuple[str, str]]] = field(default_factory=dict)

    @property
    def digest(self) -> str:
        return sha256(repr(self.groups).encode()).hexdigest() if self.groups else ""


@dataclass(frozen=True)
class Unconfirmed:
    """A form's action whose author has seen no effect yet: it will probably be undone."""

    perform: Callable[[dict[str, Any]], str]

    def __call__(self, data: dict[str, Any]) -> str:
        return self.perform(data)


class UnseenEffectError(Exception):
    """Undoes an act whose author has not seen this effect yet."""

    def __init__(self, effect: Effect) -> None:
        super().__init__()
        self.effect = effect
