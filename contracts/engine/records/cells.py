"""Reads the cells of a list's columns. What it cannot read is a problem; what is in doubt, a question."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from difflib import get_close_matches
from functools import partial
from typing import Any

from contracts.engine.records.moments import Moments, day_first, plain_moments
from contracts.engine.records.rows import MAX_TEXT_LENGTH
from contracts.engine.schema import Column
from contracts.engine.values import Kind
from portal import dates
from portal.sheets.account import Question
from portal.sheets.cells import Raw, cell_text, cleaned
from portal.sheets.figures import Figures, Numbers, Sort
from portal.sheets.long import LongAccount
from portal.sheets.measures import stated_hint
from portal.text import slug

MAX_QUESTIONS_OF_A_COLUMN, MAX_PROBLEMS_OF_A_COLUMN = 30, 100
BLANK = "em-branco"
# What exports write where there is no value.
_NOTHING = {
    "-",
    "--",
    "—",
    "null",
    "none",
    "nan",
    "nat",
    "n/a",
    "n/d",
    "\\n",
    "0000-00-00 00:00:00",
    "00/00/0000 00:00",
}
_SORTS = {Kind.MONEY: Sort.MONEY, Kind.PERCENT: Sort.PERCENT, Kind.INTEGER: Sort.WHOLE}
Reader = Callable[[Raw], Any]


class Cells:
    """`numbers` are the rows of the file that the cells came from, from 0. `swaps`: month first."""

    def __init__(
        self, account: LongAccount, numbers: Sequence[int], zone: str, *, swaps: bool
    ) -> None:
        self.swaps = swaps
        self.account, self.numbers, self.zone = account, numbers, zone
        self.figures = Numbers(account)

    def place(self, position: int, column: int) -> str:
        return self.account.place(self.account.sheet, self.numbers[position], column)

    def prepare(
        self, name: str, column: Column, place: int, cells: list[Any], choices: Mapping[str, str]
    ) -> Callable[[], list[Any]]:
        """Prepare every column before reading any: one's numbers may settle another's marks.

        `choices` are a text's allowed values, each with what people call it.
        """
        if (
            column.kind is Kind.MOMENT
            and not self.swaps
            and (plain := plain_moments(cells)) is not None
        ):
            return lambda: plain
        heading = cell_text(self.account.sheet.own(self.account.header, place))
        title = f"Coluna “{heading}”"
        firsts = dict(zip(reversed(cells), range(len(cells) - 1, -1, -1), strict=True))
        clean = {cell: self._cleaned(column, cell, title) for cell in reversed(firsts)}
        filled = [cell for cell in clean.values() if cell != ""]
        read: Reader = lambda cell: column.read_typed(cell_text(cell))  # noqa: E731
        if column.kind is Kind.MOMENT:
            read = Moments(self.account, name, title, filled, self.zone, self.swaps).read
        elif column.kind is Kind.DATE:
            read = partial(self._day, title)
        elif column.kind.is_numeric:
            sort, written = _SORTS.get(column.kind, Sort.OTHER), stated_hint(heading)
            figures = Figures(self.figures, name, title, sort, written, stated_hint(column.label))
            self.figures.columns[name] = figures
            for cell, position in firsts.items():
                if clean[cell] != "":
                    figures.add(clean[cell], self.place(position, place))
            read = lambda cell: column.read_typed(figures.text(cell))  # noqa: E731
        elif column.kind is Kind.YES_NO:
            read = partial(self._yes_or_no, name, column, title)
        elif choices:
            known = {
                slug(text): value for value, label in choices.items() for text in (label, value)
            }
            read = partial(self._choice, name, title, choices, known)
        else:
            read = _text
        return partial(self._converted, read, place, cells, clean)

    def _cleaned(self, column: Column, cell: Raw, title: str) -> Raw:
        cell = cleaned(cell)
        if column.kind is not Kind.TEXT and isinstance(cell, str) and cell.lower() in _NOTHING:
            self.account.note(f"{title}: “{cell}” foi lido como célula em branco.")
            return ""
        return cell

    def _converted(
        self, read: Reader, place: int, cells: list[Any], clean: Mapping[Raw, Raw]
    ) -> list[Any]:
        known: dict[Raw, Any] = dict.fromkeys(clean)
        faults: dict[Raw, str] = {}
        for cell, plain in clean.items():
            try:
                known[cell] = None if plain == "" else read(plain)
            except ValueError as error:
                faults[cell] = str(error)
                if len(faults) == MAX_PROBLEMS_OF_A_COLUMN:
                    break
        faulty = (n for n, cell in enumerate(cells if faults else ()) if cell in faults)
        for position, _ in zip(faulty, range(MAX_PROBLEMS_OF_A_COLUMN), strict=False):
            self.account.problems.append(
                f"{self.place(position, place)}: {faults[cells[position]]}"
            )
        return list(map(known.__getitem__, cells))

    def _day(self, title: str, cell: Raw) -> Any:
        if isinstance(cell, datetime) or ":" in cell_text(cell):
            self.account.note(f"{title}: o mecanismo pede só o dia, e a hora foi desprezada.")
        is_swapped = self.swaps and isinstance(cell, str)
        return dates.parse_sheet_date(day_first(str(cell)) if is_swapped else cell_text(cell))

    def _yes_or_no(self, name: str, column: Column, title: str, cell: Raw) -> Any:
        try:
            return column.read_typed(cell_text(cell))
        except ValueError as error:
            guess = "nao" if slug(cell_text(cell)).startswith("nao") else "sim"
            answer = self._meaning(
                name, title, cell, {"sim": "sim", "nao": "não"}, guess, str(error)
            )
            return None if answer is None else answer == "sim"

    def _choice(
        self, name: str, title: str, choices: Mapping[str, str], known: Mapping[str, str], cell: Raw
    ) -> Any:
        text = cell_text(cell)
        if text in choices:
            return text
        if slug(text) in known:
            return known[slug(text)]
        nearest = list(
            dict.fromkeys(map(known.__getitem__, get_close_matches(slug(text), known, 12, 0)))
        )
        options = {value: choices[value] for value in nearest}
        refusal = f"“{text}” não é uma das opções, como {', '.join(list(options.values())[:4])}."
        return self._meaning(name, title, cell, options, nearest[0], refusal)

    def _meaning(
        self, name: str, title: str, cell: Raw, options: dict[str, str], guess: str, refusal: str
    ) -> str | None:
        prefix, text = f"valor:{name}:", cell_text(cell)[:60]
        if (
            sum(key.startswith(prefix) for key in self.account.questions)
            >= MAX_QUESTIONS_OF_A_COLUMN
        ):
            raise ValueError(refusal)
        options = options | {BLANK: "nenhum destes: fica em branco"}
        key = prefix + (slug(text) or text.encode().hex())
        answer = self.account.ask(Question(key, f"{title}: o que é “{text}”?", options, guess))
        return None if answer == BLANK else answer


def _text(cell: Raw) -> str:
    if len(text := cell_text(cell)) > MAX_TEXT_LENGTH:
        raise ValueError(f"O texto passa de {MAX_TEXT_LENGTH} caracteres.")
    return text
