"""Finds a list's tab, its header, and the column of the file that holds each declared one."""

import re
from collections.abc import Mapping
from difflib import SequenceMatcher

from contracts.engine.schema import Column
from contracts.engine.values import Kind
from portal.sheets.account import LEAVE, Question, samples
from portal.sheets.cells import Raw, Sheet, cell_text, column_name
from portal.sheets.long import LongAccount
from portal.text import counted, slug

MAX_HEADER_ROW = 30
# The answer for a file with no identifier.
NUMBERED = "numerar"


def _plain(heading: str) -> str:
    """Without a unit in brackets."""
    return slug(re.sub(r"[(\[].*?[)\]]", "", heading))


def _names(name: str, column: Column) -> list[str]:
    """The surest first."""
    return list(
        filter(None, map(_plain, [name, column.label, column.short_label, *column.headings]))
    )


def _header_of(sheet: Sheet, known: set[str]) -> tuple[int, int]:
    """How many of its cells are known headings, and its row."""

    def rank(row: int) -> tuple[int, int]:
        texts = [cell for cell in sheet.rows[row] if isinstance(cell, str) and cell]
        return len(set(map(_plain, texts)) & known), sum(not text[0].isdigit() for text in texts)

    rows = [row for row, cells in enumerate(sheet.rows) if cells][:MAX_HEADER_ROW]
    widest = max(len(sheet.rows[row]) for row in rows)
    # A title may name one column, and a record may have more words than the header.
    wide = [row for row in rows if 2 * sum(cell != "" for cell in sheet.rows[row]) > widest]
    row = max(rows, key=lambda row: (rank(row)[0] > 1 and rank(row)[0], row in wide[:1]))
    return rank(row)[0], row


def find_header(account: LongAccount, columns: Mapping[str, Column]) -> None:
    known = {each for name, column in columns.items() for each in _names(name, column)}
    found = [(*_header_of(sheet, known), sheet) for sheet in account.visible]
    found.sort(key=lambda each: (-each[0], -len(each[2].rows)))
    account.recognise(slug(cell_text(c)) for _, row, sheet in found for c in sheet.rows[row])
    tabs = [each for each in found if each[0] > 1] or found
    by_answer = {slug(each[2].name) or str(n): each for n, each in enumerate(tabs)}
    chosen = next(iter(by_answer))
    if len(by_answer) > 1:
        options = {
            answer: f"“{sheet.name}”, com {counted(len(sheet.rows) - row - 1, 'linha')}"
            for answer, (_, row, sheet) in by_answer.items()
        }
        text = (
            "Qual aba tem a lista? As outras ficam de fora; para somá-las, envie uma de cada vez."
        )
        chosen = account.ask(Question("aba", text, options, chosen, is_remembered=False))
    _, account.header, account.sheet = by_answer[chosen]


class Layout:
    def __init__(self, account: LongAccount, columns: Mapping[str, Column]) -> None:
        self.account, self.columns = account, columns
        cells = account.sheet.rows[account.header]
        self.headings = {n: cell_text(cell) for n, cell in enumerate(cells) if cell != ""}
        # By declared name.
        self.places: dict[str, int] = {}
        self._sure: dict[str, int] = {}
        self.is_numbered = False

    def samples_of(self, place: int) -> list[Raw]:
        sheet, first = self.account.sheet, self.account.header + 1
        return [cell for row in range(first, first + 100) if (cell := sheet.own(row, place)) != ""]

    @property
    def free(self) -> list[int]:
        return [place for place in self.headings if place not in self.places.values()]

    def settle(self, key_column: str, needed: set[str]) -> None:
        """`needed` are those that a formula reads, which are not left out without asking."""
        matches = {name: self._matches(name) for name in self.columns}
        for name, (found, _) in sorted(matches.items(), key=lambda item: not item[1][1]):
            if len(found) == 1 and found[0] in self.free:
                self.places[name] = found[0]
        self._sure = dict(self.places)
        for name, column in self.columns.items():
            is_sure = name in self.places or (column.may_be_blank and name not in needed)
            self._ask(name, is_key=name == key_column, is_optional=is_sure)
            if name in self.places and not matches[name][1]:
                heading = self.headings[self.places[name]]
                self.account.note(f"A coluna “{heading}” foi lida como “{column.heading}”.")
        for place in {p for p in self.places.values() if list(self.places.values()).count(p) > 1}:
            self.account.problems.append(
                f"A coluna “{self.headings[place]}” foi escolhida duas vezes."
            )

    def _matches(self, name: str) -> tuple[list[int], bool]:
        """And whether it is by the column's own name or label."""
        column = self.columns[name]
        names = _names(name, column)
        for group, is_own in ((names[:2], True), (names[2:], False)):
            if found := [n for n, heading in self.headings.items() if _plain(heading) in group]:
                return found, is_own
        return [], False

    def _ask(self, name: str, *, is_key: bool, is_optional: bool) -> None:
        column, account = self.columns[name], self.account
        current = self.places.pop(name, None)
        # Also those that another question took, in case both of its guesses are to be changed.
        free, sure = self.free, self._sure.values()
        fitting = [
            p for p in self.headings if p == current or (p not in sure and self._fits(column, p))
        ]
        fitting.sort(key=lambda p: (p != current, p not in free, -self._likeness(name, p)))
        options = {column_name(place): self.describe(place) for place in fitting}
        if is_key:
            options[NUMBERED] = "nenhuma: numerar as linhas"
        elif column.may_be_blank:
            options[LEAVE] = "nenhuma: fica em branco"
        is_free = bool(fitting) and fitting[0] in free and not (is_optional and current is None)
        guess = column_name(fitting[0]) if is_free else NUMBERED if is_key else LEAVE
        if guess in options and (len(options) > 1 or (not is_optional and guess != LEAVE)):
            text = f"Qual coluna do arquivo tem “{column.heading}” ({name})?"
            guess = account.ask(Question(f"coluna:{name}", text, options, guess, (), is_optional))
        self.is_numbered |= guess == NUMBERED
        if (place := next((p for p in fitting if column_name(p) == guess), None)) is not None:
            self.places[name] = place
        elif not (column.may_be_blank or is_key):
            account.problems.append(
                f"{account.place(account.sheet, account.header)}: falta a coluna "
                f"“{column.heading}” ({name})."
            )
        elif not is_key:
            account.note(f"O arquivo não tem “{column.heading}”: fica em branco.")

    def describe(self, place: int) -> str:
        shown = "; ".join(text[:30] for text in samples(self.samples_of(place))[:2])
        return f"“{self.headings[place]}”" + (f", como {shown}" if shown else ", vazia")

    def _fits(self, column: Column, place: int) -> bool:
        texts = list(map(cell_text, self.samples_of(place)))
        if column.kind in (Kind.MOMENT, Kind.DATE):
            pattern = r"[0-9]{1,4}[-/.][0-9a-z]{1,3}[-/.][0-9]{2}"
        elif column.kind.is_numeric:
            pattern = r"[-+(R$ ]*[0-9]"
        else:
            return True
        return not texts or any(re.match(pattern, text) for text in texts)

    def _likeness(self, name: str, place: int) -> float:
        column, heading = self.columns[name], _plain(self.headings[place])
        by_name = max(
            SequenceMatcher(None, each, heading).ratio() + (each in heading.split("-"))
            for each in _names(name, column)
        )
        options = set(map(slug, column.options))
        return by_name + any(slug(cell_text(c)) in options for c in self.samples_of(place))
