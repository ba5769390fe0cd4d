"""The values that a description is made of. All their text is plain, never markup."""

from collections.abc import Iterable
from dataclasses import dataclass

from contracts.engine.prose.phrases import capital, cited
from contracts.engine.schema import Labelled

# A longer table is folded away until it is asked for.
MAX_OPEN_ROWS = 15


@dataclass(frozen=True)
class Sentence:
    text: str
    # The list that the text introduces.
    items: tuple[str, ...] = ()
    # The same, as a formula.
    symbols: str = ""

    def __str__(self) -> str:
        return " ".join((self.text, *self.items))


@dataclass(frozen=True)
class Grid:
    """A table. Each row's first cell names it."""

    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]

    @property
    def is_long(self) -> bool:
        return len(self.rows) > MAX_OPEN_ROWS


@dataclass(frozen=True)
class Passage:
    # Where it is declared, as `formulas.BASE`; a new label or clause leaves it as it is.
    key: str
    label: str
    clause: str
    sentences: tuple[Sentence, ...]
    grid: Grid | None = None
    # How the portal shows or tries it, which changes no amount.
    asides: tuple[Sentence, ...] = ()

    @property
    def citation(self) -> str:
        return capital(cited(self.clause))


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    lead: str
    passages: tuple[Passage, ...]


Said = Iterable[Sentence | str]


def sentences(said: Said) -> tuple[Sentence, ...]:
    return tuple(Sentence(each) if isinstance(each, str) else each for each in said if each)


def passage(
    key: str, block: Labelled, said: Said, grid: Grid | None = None, asides: Said = ()
) -> Passage:
    return Passage(key, block.label, block.clause, sentences(said), grid, sentences(asides))
