"""What a reading did with every filled cell, what it assumed, and what it must ask."""

import re
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import groupby, islice
from typing import Any, Generic, TypeVar

from portal.numbers import format_centavos
from portal.sheets.cells import Sheet, SheetError, Spot, cell_text, column_name
from portal.text import counted

T = TypeVar("T")
MAX_LISTED_PROBLEMS = 200
SAMPLE_SIZE = 4
# Where a cell has no reason to be left out.
USED = ""
# The answer that reads nothing.
LEAVE = "ignorar"
STRAY = "fora da tabela"


@dataclass(frozen=True)
class Answers:
    given: Mapping[str, str] = field(default_factory=dict)
    # Gives what was answered before for a layout.
    recall: Callable[[str], Mapping[str, str]] = lambda layout: {}

    def plus(self, key: str, value: str) -> "Answers":
        return Answers({**self.given, key: value}, self.recall)


NO_ANSWERS = Answers()


def add_answer_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--answer",
        action="append",
        metavar="PERGUNTA=RESPOSTA",
        help="responde a uma pergunta sobre o arquivo, como a recusa indica; pode ser repetido",
    )


def answers_from(options: Mapping[str, Any]) -> Answers:
    pairs = (text.partition("=") for text in options.get("answer") or ())
    return Answers({key.strip(): value.strip() for key, _, value in pairs})


@dataclass
class Question:
    key: str
    text: str
    # By the value that answers it: what that means.
    options: dict[str, str]
    guess: str
    samples: Sequence[str] = ()
    # An optional one is only an offer: its guess stands.
    is_optional: bool = False
    # False where the answer is about this file alone, and would mislead on the next.
    is_remembered: bool = True
    answer: str = ""
    # By option: the total in centavos that it would give.
    totals: dict[str, int | None] = field(default_factory=dict)

    @property
    def is_open(self) -> bool:
        return not (self.answer or self.is_optional)

    @property
    def chosen(self) -> str:
        return self.answer or self.guess

    @property
    def for_command_line(self) -> str:
        def offer(value: str) -> str:
            total = self.totals.get(value)
            effect = "" if total is None else f"; total de {format_centavos(total)}"
            return f"--answer {self.key}={value} ({self.options[value]}{effect})"

        return f"{self.text} Responda com {' ou '.join(map(offer, self.options))}."


@dataclass(frozen=True)
class LeftOut:
    sheet: str
    reason: str
    # Such as B2:B9.
    ranges: list[str]
    count: int
    samples: list[str]

    @property
    def place(self) -> str:
        cells = ", ".join(self.ranges[:6]) + ("…" if self.ranges[6:] else "")
        return f"Aba “{self.sheet}”, {cells}" if self.sheet else cells

    def __str__(self) -> str:
        return f"{self.place}: {self.reason} ({counted(self.count, 'célula')}, como “{self.samples[0]}”)."


class UnansweredError(SheetError):
    def __init__(self, message: str, account: "Account") -> None:
        super().__init__(message)
        self.account = account


class Account:
    def __init__(self, sheets: list[Sheet], answers: Answers = NO_ANSWERS) -> None:
        self.sheets, self._answers = sheets, answers
        self.visible = [sheet for sheet in sheets if not sheet.is_hidden]
        self.problems: list[str] = []
        self.questions: dict[str, Question] = {}
        self.layout = ""
        self._recalled: Mapping[str, str] = {}
        self._notes: dict[str, str] = {}
        self._fates: dict[int, dict[Spot, str]] = {id(sheet): {} for sheet in sheets}

    def place(self, sheet: Sheet, row: int | None = None, column: int | None = None) -> str:
        parts = [f"aba “{sheet.name}”"] if len(self.visible) > 1 else []
        parts += [] if row is None else [f"linha {row + 1}"]
        parts += [] if column is None else [f"coluna {column_name(column)}"]
        text = ", ".join(parts) or "a planilha"
        return text[0].upper() + text[1:]

    def recognise(self, layout: Iterable[str]) -> None:
        """Call before asking. `layout` is what stays the same in next month's file."""
        self.layout = sha256("\n".join(layout).encode()).hexdigest()
        self._recalled = self._answers.recall(self.layout)

    def ask(self, question: Question) -> str:
        """Its answer, or else its guess, so that the reading goes on and finds every question."""
        if question.key not in self.questions:
            earlier = self._recalled.get(question.key) if question.is_remembered else None
            answer = self._answers.given.get(question.key) or earlier or ""
            question.answer = answer if answer in question.options else ""
            self.questions[question.key] = question
        known = self.questions[question.key]
        return known.chosen if known.chosen in question.options else question.guess

    def note(self, text: str, key: str = "") -> None:
        """Says what was assumed. Of those with one key, only the first is kept."""
        self._notes.setdefault(key or text, text)

    def use(self, sheet: Sheet, row: int, column: int) -> None:
        spot = row, column
        self._fates[id(sheet)][sheet.merged.get(spot, spot)] = USED

    def leave(self, sheet: Sheet, spots: Iterable[Spot], reason: str) -> None:
        """The first reason stands, and none does for a cell that is used."""
        fates = self._fates[id(sheet)]
        for spot in spots:
            fates.setdefault(spot, reason)

    def leave_row(self, sheet: Sheet, row: int, reason: str, columns: range | None = None) -> None:
        width = len(sheet.rows[row])
        span = range(columns.start, min(columns.stop, width)) if columns else range(width)
        self.leave(sheet, ((row, column) for column in span), reason)

    def is_used(self, sheet: Sheet, spot: Spot) -> bool:
        return self._fates[id(sheet)].get(spot) == USED

    def fate(self, sheet: Sheet, spot: Spot) -> str:
        """USED, or why it was left out."""
        if (fate := self._fates[id(sheet)].get(spot)) == USED:
            return USED
        if sheet.is_hidden:
            return "aba oculta"
        if spot[0] in sheet.hidden_rows:
            return "linha oculta ou filtrada"
        if spot[1] in sheet.hidden_columns:
            return "coluna oculta"
        return "coberta por uma célula mesclada" if spot in sheet.merged else fate or STRAY

    @property
    def assumptions(self) -> list[str]:
        return list(self._notes.values())

    @property
    def notes(self) -> list[str]:
        idle = [key for key in self._answers.given if key not in self.questions]
        return [*self._notes.values(), *(f"A resposta “{key}” não foi necessária." for key in idle)]

    @property
    def open_questions(self) -> list[Question]:
        return [question for question in self.questions.values() if question.is_open]

    def left_out(self) -> list[LeftOut]:
        found = []
        for sheet in self.sheets:
            by_reason: dict[str, list[Spot]] = {}
            for spot in sheet.filled():
                if reason := self.fate(sheet, spot):
                    by_reason.setdefault(reason, []).append(spot)
            name = sheet.name if len(self.sheets) > 1 else ""
            for reason, spots in by_reason.items():
                shown = samples(sheet.own(*spot) for spot in spots)
                found.append(LeftOut(name, reason, list(_ranges(spots)), len(spots), shown))
        return found

    def sorted_problems(self, more: Iterable[str] = ()) -> list[str]:
        problems = sorted(dict.fromkeys([*self.problems, *more]), key=_row_named)
        rest = len(problems) - MAX_LISTED_PROBLEMS
        return [*problems[:MAX_LISTED_PROBLEMS], *([f"E mais {rest}."] if rest > 0 else [])]

    def settle(self) -> None:
        """Raises SheetError, with every problem and every question, unless there is none."""
        asked = [question.for_command_line for question in self.open_questions]
        if lines := self.sorted_problems(asked):
            raise UnansweredError("\n".join(lines), self)

    def as_lines(self) -> list[str]:
        answered = [q for q in self.questions.values() if q.answer]
        return [
            *self.notes,
            *(f"Respondido, {q.key}: {q.options[q.answer]}." for q in answered),
            *(f"Ficou de fora. {left}" for left in self.left_out()),
        ]

    def as_data(self) -> dict[str, Any]:
        return {
            "notes": self.notes,
            "left_out": [vars(left) for left in self.left_out()],
            "questions": [
                {name: getattr(q, name) for name in ("key", "text", "options", "guess", "answer")}
                | {"samples": list(q.samples), "is_open": q.is_open, "total_centavos": q.totals}
                for q in self.questions.values()
            ],
        }


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """`value` follows the guesses, and lacks what had a problem: take it through `settled`."""

    value: T
    account: Account

    def settled(self) -> T:
        self.account.settle()
        return self.value

    def price_options(
        self,
        answers: Answers,
        study: Callable[[Answers], "Outcome[T]"],
        total: Callable[[T], int | None],
    ) -> None:
        """Reads the file again under each option, while that stays quick."""
        cells = sum(len(row) for sheet in self.account.visible for row in sheet.rows)
        options = ((q, value) for q in self.account.open_questions for value in q.options)
        for question, value in islice(options, min(24, 100_000 // cells)):
            other = self if value == question.guess else study(answers.plus(question.key, value))
            question.totals[value] = None if other.account.problems else total(other.value)


def samples(cells: Iterable[Any]) -> list[str]:
    texts = (cell_text(cell)[:60] for cell in cells if cell != "")
    return list(dict.fromkeys(islice(texts, 50)))[:SAMPLE_SIZE]


def _row_named(problem: str) -> int:
    found = re.search(r"[Ll]inha ([0-9]{1,9})", problem)
    return int(found[1]) if found else 0


def _runs(numbers: list[int]) -> Iterator[tuple[int, int]]:
    for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        members = [number for _, number in run]
        yield members[0], members[-1]


def _ranges(spots: list[Spot]) -> Iterator[str]:
    """Rectangles that hold exactly these cells, which come row by row."""
    rows_by_span: dict[tuple[int, int], list[int]] = {}
    for row, group in groupby(spots, lambda spot: spot[0]):
        for span in _runs([column for _, column in group]):
            rows_by_span.setdefault(span, []).append(row)
    for (left, right), rows in rows_by_span.items():
        for top, bottom in _runs(rows):
            first, last = f"{column_name(left)}{top + 1}", f"{column_name(right)}{bottom + 1}"
            yield first if first == last else f"{first}:{last}"
