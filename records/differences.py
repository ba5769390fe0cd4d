"""How one state of a list differs from another."""

from dataclasses import dataclass
from itertools import compress
from operator import ne

from contracts.engine.records.rows import Rows


@dataclass(frozen=True)
class Differences:
    before: Rows
    after: Rows
    added: list[str]
    vanished: list[str]
    # By key: the columns that changed. A blank that was filled in is not among them.
    edited: dict[str, list[str]]
    # The keys of those that only had blanks filled in, as when a ticket is closed.
    completed: list[str]

    @classmethod
    def between(cls, before: Rows, after: Rows) -> "Differences":
        common = [key for key in after.keys if key in before.places]
        names = [name for name in after.columns if name in before.columns]
        old, new = (r.taken([r.places[key] for key in common], names) for r in (before, after))
        edited: dict[str, list[str]] = {}
        filled: dict[str, None] = {}
        for name in names:
            was, now = old.columns[name], new.columns[name]
            for row in compress(range(len(common)), map(ne, was, now)):
                if was[row] is None:
                    filled[common[row]] = None
                else:
                    edited.setdefault(common[row], []).append(name)
        return cls(
            before,
            after,
            added=[key for key in after.keys if key not in before.places],
            vanished=[key for key in before.keys if key not in after.places],
            edited=edited,
            completed=[key for key in filled if key not in edited],
        )
