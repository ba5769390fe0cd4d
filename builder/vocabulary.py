"""What a formula field offers as one types."""

import re
from functools import cache
from typing import TypedDict

from django.conf import settings

from contracts.engine.mechanism import Mechanism

_FUNCTION_ROW = re.compile(r"^\| `(([A-Z_]+)\(.*?\))` \| (.*?) \|$", re.MULTILINE)


class Word(TypedDict):
    inserted: str
    shown: str
    meaning: str


@cache
def function_words() -> list[Word]:
    """From the reference, which is the one place that explains them."""
    reference = (settings.BASE_DIR / "docs" / "manual" / "referencia.md").read_text("utf-8")
    return [
        Word(inserted=shown if shown.endswith("()") else f"{name}(", shown=shown, meaning=meaning)
        for shown, name, meaning in _FUNCTION_ROW.findall(reference)
    ]


def own_words(mechanism: Mechanism) -> list[Word]:
    declared = mechanism.declaration
    named = {**mechanism.symbols, **declared.tables, **declared.groups, **declared.working_hours}
    return [Word(inserted=name, shown=name, meaning=each.label) for name, each in named.items()]
