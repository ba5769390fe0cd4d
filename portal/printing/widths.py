"""A table's column widths, from the length of its texts: measuring each cell is slow."""

from dataclasses import dataclass
from typing import Any

# In digits of a table's usual size.
LINE, PADDING, BAR, NARROWEST_TEXT = 112, 2, 30, 20
USUAL_POINTS, SMALLEST_POINTS = 8.0, 5.5


@dataclass
class ColumnText:
    longest: int = 1
    # A heading wraps, but not inside a word.
    heading_word: int = 1
    heading: int = 0
    is_number: bool = False
    is_bar: bool = False

    def see(self, text: str, classes: list[str], *, is_head: bool) -> None:
        self.is_number |= "number" in classes
        self.is_bar |= "bar" in classes
        if is_head:
            self.heading = len(text[:40])
            self.heading_word = max([self.heading_word, *(len(w[:30]) for w in text.split())])
        else:
            self.longest = max(self.longest, 200 if "wide" in classes else len(text[:70]))

    @property
    def least(self) -> int:
        wanted = min(self.longest, 30) if self.is_number else min(self.longest, NARROWEST_TEXT) + 1
        return PADDING + (BAR if self.is_bar else max(wanted, self.heading_word))

    @property
    def appetite(self) -> float:
        """Its share of the room that is left."""
        return (
            max(self.heading - self.longest, 4) if self.is_number or self.is_bar else self.longest
        )


def column_widths(columns: list[ColumnText]) -> dict[str, Any]:
    needed, appetite = sum(c.least for c in columns), sum(c.appetite for c in columns)
    spare = max(LINE - needed, 0)
    return {
        "widths": [c.least + spare * c.appetite / appetite for c in columns],
        "points": max(USUAL_POINTS * min(LINE / max(needed, 1), 1), SMALLEST_POINTS),
    }
