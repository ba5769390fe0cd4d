"""What a heading means: which column it names, and what else it says."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from contracts.engine.schema import Symbol
from portal.sheets.measures import NO_HINT, PERCENT, Hint, split_hint, stated_hint, words_of
from portal.sheets.months import Named, split_months
from portal.text import slug, suggestion

IGNORED = "-"
_IGNORED_HEADINGS = (
    "observacao observacoes obs comentario comentarios n no num numero item dia-da-semana"
)
_FILLERS = set("a o e em de do da no na mes valor valores sim nao s n x periodo".split())
MAX_HEADING_WORDS = 30
_slug = lru_cache(maxsize=16384)(slug)


class Names:
    """Things by every way in which people write their names."""

    def __init__(self) -> None:
        self._found: dict[str, dict[str, None]] = {}
        self._shown: list[str] = []

    def add(self, key: str, *names: str) -> None:
        self._shown += names
        for name in filter(slug, names):
            self._found.setdefault(slug(name), {})[key] = None

    def exactly(self, text: str) -> list[str]:
        return list(self._found.get(_slug(text[:300]), ()))

    def exactly_as(self, words: str) -> list[str]:
        """For words that are plain already."""
        return list(self._found.get(words.replace("$", "").replace("-%", ""), ()))

    def __call__(self, text: str) -> list[str]:
        """Also without a trailing remark such as “(R$)”."""
        return self.exactly(text) or self.exactly(
            re.sub(r"[(\[][^()\[\]]*[)\]]$", "", text[:300].strip())
        )

    def nearest(self, text: str) -> str:
        return suggestion(text, self._shown)

    def like(self, text: str, cutoff: float = 0.6) -> list[str]:
        """The keys of the nearest names, the nearest first."""
        close = difflib.get_close_matches(slug(text[:300]), self._found, 8, cutoff)
        return list(dict.fromkeys(key for name in close for key in self._found[name]))


def headings(symbols: Mapping[str, Symbol], **fixed: str) -> Names:
    """`fixed` gives each structural column's accepted names, separated by spaces."""
    names, taken = Names(), set(map(slug, symbols))
    for name in symbols:
        names.add(name, name)
    for name, symbol in symbols.items():
        names.add(name, *(t for t in (symbol.label, symbol.short_label) if slug(t) not in taken))
        names.add(name, f"{symbol.heading} ({name})", f"{symbol.label} ({name})")
    for key, accepted in (fixed | {IGNORED: _IGNORED_HEADINGS}).items():
        names.add(key, *(text for text in accepted.split() if not names(text)))
    return names


@dataclass(frozen=True)
class Meaning:
    keys: tuple[str, ...] = ()
    hint: Hint = NO_HINT
    month: Named | None = None
    # The words that none of those explains.
    rest: tuple[str, ...] = ()

    @property
    def is_known(self) -> bool:
        return not self.rest and bool(self.keys or self.month or self.hint != NO_HINT)


class Vocabulary:
    def __init__(self, names: Names, symbols: Mapping[str, Symbol]) -> None:
        self.names, self.symbols = names, symbols
        self.meaning = lru_cache(maxsize=16384)(self._meaning)

    def symbol_in(self, text: str) -> str:
        """The one symbol that the text names, with nothing unexplained."""
        found = self.meaning(text)
        is_one = len(found.keys) == 1 and found.keys[0] in self.symbols
        return found.keys[0] if is_one and not found.rest else ""

    def mentions_symbol(self, text: str) -> bool:
        return bool(self._symbol_within(words_of(text)[:MAX_HEADING_WORDS])[0])

    def shortened(self, text: str) -> list[str]:
        """The numeric symbols whose label has all its words: “Refeições”, of “Refeições servidas”."""
        words = set(self.meaning(text).rest)
        return [
            name
            for name, symbol in self.symbols.items()
            if words and symbol.kind.is_numeric and words <= set(words_of(symbol.label))
        ]

    def _meaning(self, text: str) -> Meaning:
        if keys := self.names.exactly(text):
            return Meaning(tuple(keys), Hint("", PERCENT) if "%" in text else NO_HINT)
        months, plain = split_months(text)
        keys, others = self._symbol_within(words_of(plain)[:MAX_HEADING_WORDS])
        hint, rest = split_hint(others)
        if not keys and (keys := self.names(text) or self.names.exactly(" ".join(rest))):
            rest = []
        rest = [word for word in rest if word not in _FILLERS and word.upper() not in keys]
        if (
            rest
            and keys
            and "(" not in text
            and len(words_of(plain)) - len(others) == 1
            and len(keys[0]) < 4
        ):
            keys = []  # A short symbol among other words is more likely a word.
        month = months[0] if len(set(months)) == 1 else None
        rest += ["meses"] if months and not month else []
        return Meaning(tuple(keys), stated_hint(text) if rest else hint, month, tuple(rest))

    def _symbol_within(self, words: tuple[str, ...]) -> tuple[list[str], tuple[str, ...]]:
        """The longest run of words that names a symbol, and the words around it."""
        for size in range(min(len(words), 16), 0, -1):
            for start in range(len(words) - size + 1):
                run = words[start : start + size]
                if "%" in (run[0], run[-1]):
                    continue
                keys = [k for k in self.names.exactly_as("-".join(run)) if k in self.symbols]
                if keys:
                    return keys, words[:start] + words[start + size :]
        return [], words
