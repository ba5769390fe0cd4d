"""Headings that name both a measurement and its unit, such as “Disponibilidade Aurora”."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from contracts.engine.mechanism import Unit
from contracts.imports.names import MAX_HEADING_WORDS, Meaning, Names, Vocabulary
from portal.sheets.account import LEAVE, Account, Question
from portal.sheets.cells import Raw, is_number
from portal.sheets.measures import words_of
from portal.text import slug

MAX_OFFERED = 8


@dataclass(frozen=True)
class Owned:
    # Of the heading without the unit's name.
    meaning: Meaning
    # The likeliest first. Empty where no unit's name is even close.
    units: tuple[str, ...]
    is_exact: bool = True


class Owners:
    def __init__(self, vocabulary: Vocabulary, names: Names, units: Mapping[str, Unit]) -> None:
        self.vocabulary, self.names, self.units = vocabulary, names, units
        self.named_in = lru_cache(maxsize=4096)(self._named_in)

    def units_of(self, meaning: Meaning) -> list[str]:
        """Those that have the one measurement that it names."""
        symbol = self.vocabulary.symbols.get(meaning.keys[0]) if len(meaning.keys) == 1 else None
        scope = getattr(symbol, "scope", "")
        return [u.id for u in self.units.values() if u.belongs_to(scope)] if scope else []

    def is_label(self, cell: Raw) -> bool:
        """Whether it names a measurement, alone or with a unit."""
        is_text = isinstance(cell, str) and not is_number(cell)
        return is_text and bool(self.vocabulary.symbol_in(str(cell)) or self.named_in(str(cell)))

    def _named_in(self, text: str) -> Owned | None:
        names = self.vocabulary.names
        if names.exactly(text) or not self.vocabulary.mentions_symbol(text):
            return None
        for name, rest in _cuts(text[:300]):
            if not name.isdecimal() and (found := self.names.exactly(name)):
                meaning = self.vocabulary.meaning(rest)
                if units := tuple(unit for unit in self.units_of(meaning) if unit in found):
                    return Owned(meaning, units)
        return None

    def guessed_in(self, text: str) -> Owned | None:
        """The words beside the measurement may be a unit's name, shortened or misspelt."""
        meaning = self.vocabulary.meaning(text)
        if not (meaning.rest and (fitting := self.units_of(meaning))):
            return None
        near = [u for u in fitting if set(meaning.rest) <= set(words_of(self.units[u].label))]
        near += (u for u in self.names.like(" ".join(meaning.rest), 0.7) if u in fitting)
        return Owned(replace(meaning, rest=()), tuple(dict.fromkeys(near)), is_exact=False)

    def settled(self, account: Account, place: str, title: str, owned: Owned) -> str:
        """The unit's id, or LEAVE."""
        if owned.is_exact and len(owned.units) == 1:
            return owned.units[0]
        offered = (owned.units or self.units_of(owned.meaning))[:MAX_OFFERED]
        options = {unit: f"é de {self.units[unit].label}" for unit in offered}
        question = Question(
            f"unidade:{slug(title)[:80]}",
            f"{place}: de qual unidade é “{title}”?",
            options | {LEAVE: "fica de fora"},
            owned.units[0] if owned.units else LEAVE,
        )
        return account.ask(question)


def _cuts(text: str) -> Iterator[tuple[str, str]]:
    """Each run of words, the longest first, with the text that remains without it."""
    words = list(re.finditer(r"[^\W_]+", text))[:MAX_HEADING_WORDS]
    for size in range(len(words) - 1, 0, -1):
        for first, last in zip(words, words[size - 1 :], strict=False):
            yield text[first.start() : last.end()], f"{text[: first.start()]} {text[last.end() :]}"
