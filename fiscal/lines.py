"""A row of the Anexo, and the amounts that make it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import StrEnum

from fiscal.models import Section

BEFORE_PORTAL = "Períodos anteriores ao portal"


class Origin(StrEnum):
    BILLED = "Demonstrativo emitido"
    OPENING = "Posição de abertura"
    PROJECTED = "Projeção"
    TYPED = "Informado por você"
    MISSING = "Falta"


@dataclass(frozen=True)
class Item:
    year: int
    label: str
    origin: Origin
    # None where it is missing; `reason` then says why.
    centavos: int | None
    reason: str = ""

    @classmethod
    def missing(cls, year: int, label: str, reason: str) -> "Item":
        return cls(year, label, Origin.MISSING, None, reason)


@dataclass(frozen=True)
class Amount:
    centavos: int
    is_whole: bool

    @classmethod
    def of(cls, items: Iterable[Item], year: int) -> "Amount":
        found = [item.centavos for item in items if item.year == year]
        return cls(sum(filter(None, found)), None not in found)


@dataclass(frozen=True)
class Gap:
    years: list[int]
    reason: str

    @property
    def years_text(self) -> str:
        first, last = self.years[0], self.years[-1]
        is_run = len(self.years) > 2 and last - first + 1 == len(self.years)
        return f"{first} a {last}" if is_run else ", ".join(map(str, self.years))


@dataclass(frozen=True)
class Line:
    name: str
    section: Section
    years: range
    items: list[Item]
    # Where its amounts are explained or typed.
    url: str
    notes: list[str] = field(default_factory=list)

    @property
    def amounts(self) -> list[Amount]:
        return [Amount.of(self.items, year) for year in self.years]

    @property
    def gaps(self) -> list[Gap]:
        """Its incomplete years before the portal and after, each with the first reason."""
        kinds: dict[bool, list[Item]] = {}
        for item in self.items:
            if item.centavos is None:
                kinds.setdefault(item.label == BEFORE_PORTAL, []).append(item)
        return [Gap(sorted({i.year for i in items}), items[0].reason) for items in kinds.values()]


def totals(lines: Iterable[Line], years: range) -> list[Amount]:
    items = [item for line in lines for item in line.items]
    return [Amount.of(items, year) for year in years]
