"""Settles how a column's numbers are meant: their decimal mark, percent sign, scale and unit."""

import re
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property

from portal.numbers import NumberError, format_number, format_percent, parse_number
from portal.sheets.account import Account, Question, samples
from portal.sheets.cells import (
    Number,
    Raw,
    cell_text,
    decimal_mark_of,
    digits_of,
    in_brazilian_marks,
    marks_in,
)
from portal.sheets.measures import NO_HINT, PERCENT, REAIS, SCALES, Hint, split_hint, words_of

_DOUBTFUL = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WITH_WORDS = re.compile(r"(.{0,40}[0-9]) ?([^\W\d_][\w ]{0,20})")
MARKS = {"virgula": ",", "ponto": "."}
# By answer: what 1, with no sign, is worth.
_RATES = {"pontos": Fraction(1, 100), "fracao": Fraction(1)}
# A score may pass 100% by a little.
_HIGHEST_FRACTION = Fraction(3, 2)


class Sort(Enum):
    MONEY = auto()
    PERCENT = auto()
    WHOLE = auto()
    OTHER = auto()


@dataclass(eq=False)
class Figures:
    """Cells that are written the same way. `add` every one, of every column, before reading any."""

    reading: "Numbers"
    # Names it in a question, the same way in next month's file.
    key: str
    title: str
    sort: Sort
    # What its heading says, and what the field is declared in.
    written: Hint = NO_HINT
    declared: Hint = NO_HINT
    # What a title says of the whole sheet, which may not be about this column.
    suggested: Hint = NO_HINT
    asks_scale: bool = False
    # What the field accepts, and a value that is usual in it.
    limits: tuple[Fraction | None, Fraction | None] = (None, None)
    usual: Fraction | None = None
    # Each with its place.
    cells: list[tuple[Raw, str]] = field(default_factory=list)

    def add(self, cell: Raw, place: str) -> None:
        self.cells.append((_split(cell)[0], place))

    def text(self, cell: Raw) -> str:
        """As a person would type it in the field. Raises ValueError."""
        number, hint = _split(cell)
        text = self._marked(number, hint)
        if not (digits_of(text) or isinstance(number, Number)) or "%" in text:
            return text
        if self.sort is Sort.PERCENT:
            if hint.scale or hint.measure:
                raise ValueError(f"“{cell_text(cell)}” não é um percentual.")
            if "$" in text:
                return text
            # Always with the sign: a field refuses a bare 1, which here is settled.
            return f"{text}%" if self._is_in_points else cell_text(Number(parse_number(text), True))
        is_scaled = isinstance(number, Number) and number.is_shown_scaled
        factor = self._scale(hint.scale, is_scaled) * self._conversion(hint)
        return text if factor == 1 else cell_text(Number(parse_number(text) * factor))

    def _marked(self, cell: Raw, own: Hint = NO_HINT) -> str:
        doubtful = _DOUBTFUL.fullmatch(digits_of(cell))
        if not doubtful:
            return in_brazilian_marks(cell, decimal_mark_of([cell]))
        if self.sort is Sort.WHOLE and doubtful[1] == "." and not (self.written.scale or own.scale):
            return in_brazilian_marks(cell, ",")
        return in_brazilian_marks(cell, self._mark)

    @cached_property
    def _mark(self) -> str:
        """For the numbers, such as 1.234, that do not show it themselves."""
        doubtful = [(c, place) for c, place in self.cells if _DOUBTFUL.fullmatch(digits_of(c))]
        cell, place = doubtful[0]
        signs = {digits_of(c)[-4] for c, _ in doubtful}
        marks = marks_in(c for c, _ in self.cells)
        if not marks:
            marks = self.reading.marks_for(self)
            # A hand that types 2.5 may still type 120.000, and no amount in reais ends so.
            is_round = any(digits_of(c).endswith("0") for c, _ in doubtful)
            if self.sort in (Sort.MONEY, Sort.WHOLE) and marks == signs and is_round:
                marks = set()
            elif (
                not marks
                and signs == {","}
                and self.sort is Sort.OTHER
                and self.reading.is_brazilian
            ):
                marks = {","}
        elif self.sort is Sort.MONEY and marks == signs == {"."}:
            marks = set()
        if self.sort is Sort.PERCENT and not marks and len(signs) == 1:
            marks = signs  # No rate is in the thousands.
        readings = {name: in_brazilian_marks(cell, mark) for name, mark in MARKS.items()}
        if len(marks) == 1:
            mark = marks.pop()
            if self.sort is not Sort.PERCENT and (mark == "." or "." in signs):
                read = _shown(in_brazilian_marks(cell, mark))
                self.reading.account.note(
                    f"{place}: pelos outros números, “{cell}” foi lido como {read}."
                )
            return mark
        sign = digits_of(cell)[-4]
        question = Question(
            f"decimal:{self.key}",
            f"{place}: “{cell}” é ambíguo: {'o ponto' if sign == '.' else 'a vírgula'} separa milhares "
            f"ou decimais? Pode ser {' ou '.join(map(_shown, readings.values()))}.",
            {name: f"{cell} é {_shown(text)}" for name, text in readings.items()},
            "ponto" if sign == "," and self.sort is not Sort.OTHER else "virgula",
            samples(c for c, _ in doubtful),
        )
        return MARKS[self.reading.account.ask(question)]

    @cached_property
    def _is_in_points(self) -> bool:
        """Whether 5, with no sign, is 5%."""
        bare: list[tuple[Fraction, str]] = []
        signed: list[Fraction] = []
        for cell, place in self.cells:
            try:
                value = parse_number(text := self._marked(cell))
                if "%" in text:
                    signed.append(abs(value))
                elif value:
                    bare.append((value, place))
            except NumberError:
                continue
        if not bare:
            return False
        values = [value for value, _ in bare]
        value, place = max(bare, key=lambda pair: abs(pair[0]))
        typed, says_percent = (
            format_number(value),
            PERCENT in (self.written.measure, self.suggested.measure),
        )
        possible = [name for name, rate in _RATES.items() if self._accepts(values, rate)]
        # Among 2% and 1,5%, 0,5 is likelier a slip than a half.
        stands_out = bool(signed) and abs(value) > max(signed)
        if abs(value) > 1 if says_percent else abs(value) < 1 and not stands_out:
            answer = "pontos" if says_percent else "fracao"
            if answer in possible or not possible:
                self.reading.account.note(f"{self.title}: sem o sinal %, {_as(value, answer)}.")
                return says_percent
        guess = self._likelier([abs(v) for v in values], signed, says_percent=says_percent)
        if not possible:
            return guess == "pontos"  # No answer would help: the field refuses the value.
        guess = guess if guess in possible else possible[0]
        # The answer holds for the whole column, so it shows both of its ends.
        ends = dict.fromkeys([value, min(values, key=abs)])
        doubt = (
            f"pode valer {typed}% ou {format_percent(value)}"
            if possible[1:]
            else "só tem uma leitura que cabe nos limites deste campo"
        )
        question = Question(
            f"percentual:{self.key}",
            f"{place}: “{typed}” sem o sinal % {doubt}. "
            f"Você quis dizer {format_percent(value * _RATES[guess])}?",
            {name: ", e ".join(_as(end, name) for end in ends) for name in possible},
            guess,
            samples(map(format_number, values)),
        )
        return self.reading.account.ask(question) == "pontos"

    def _accepts(self, values: list[Fraction], rate: Fraction) -> bool:
        low, high = self.limits
        is_low = low is not None and min(values) * rate < low
        return not (is_low or (high is not None and max(values) * rate > high))

    def _likelier(self, bare: list[Fraction], signed: list[Fraction], *, says_percent: bool) -> str:
        """By the cells that have the sign, then the other bare ones, then the field's example."""
        if not (signed or says_percent) and min(bare) < 1:
            return "fracao" if max(bare) < _HIGHEST_FRACTION else "pontos"
        known = signed or ([] if self.usual is None else [abs(self.usual)])
        if not known:
            return "pontos"
        return min(_RATES, key=lambda name: min(abs(max(bare) * _RATES[name] - k) for k in known))

    def _scale(self, own: str, is_shown_scaled: bool) -> Fraction:
        declared = SCALES.get(self.declared.scale, Fraction(1))
        if is_shown_scaled:
            return 1 / declared
        if not own:
            return self._column_scale
        self.reading.account.note(
            f"{self.title}: as células que dizem “{own}” foram multiplicadas por isso."
        )
        return SCALES[own] / declared

    @cached_property
    def _column_scale(self) -> Fraction:
        is_about_it = self.sort is Sort.MONEY or self.suggested.measure != REAIS
        scale = self.written.scale or (self.suggested.scale if is_about_it else "")
        if scale in ("", self.declared.scale):
            return Fraction(1)
        factor = SCALES[scale] / SCALES.get(self.declared.scale, 1)
        options = {"sim": f"multiplicar por {format_number(factor)}", "nao": "ler como estão"}
        if self.written.scale and not self.asks_scale:
            self.reading.account.note(
                f"{self.title}: os valores foram multiplicados por {format_number(factor)}."
            )
            return factor
        lead = "não está em reais, e sim" if self.sort is Sort.MONEY else "está"
        text = f"{self.title}: a planilha diz que o valor {lead} em {scale}. Isso vale para esta coluna?"
        question = Question(f"escala:{self.key}", text, options, "sim", self._samples())
        return factor if self.reading.account.ask(question) == "sim" else Fraction(1)

    def _conversion(self, own: Hint) -> Fraction:
        written = own.measure or self.written.measure
        declared = REAIS if self.sort is Sort.MONEY else self.declared.measure
        if written is None or written == declared:
            return Fraction(1)
        if declared is None and written not in (PERCENT, REAIS):
            self.reading.account.note(
                f"{self.title}: os valores estão em {written.name}, e foram lidos assim."
            )
            return Fraction(1)
        if declared and declared.dimension == written.dimension:
            factor = Fraction(written.size, declared.size)
        elif written == PERCENT and self.sort is Sort.OTHER:
            factor = Fraction(1, 100)
        else:
            raise ValueError(f"O valor está em {written.name}, e este campo não.")
        key = f"converter:{self.key}-{written.dimension}-{written.size}"
        account = self.reading.account
        question = account.questions.get(key) or Question(
            key,
            f"{self.title}: os valores estão em {written.name}, e o campo é "
            f"{f'em {declared.name}' if declared else 'um número simples'}. Convertê-los?",
            {"sim": f"1 {written.name} é {format_number(factor, 0, 6)}", "nao": "ler como estão"},
            "sim",
            self._samples(),
        )
        return factor if account.ask(question) == "sim" else Fraction(1)

    def _samples(self) -> list[str]:
        return samples(cell for cell, _ in self.cells)


class Numbers:
    """The numeric cells that one reading takes. No other cell has a say in how they are read."""

    def __init__(self, account: Account) -> None:
        self.account = account
        self.columns: dict[object, Figures] = {}
        # A spreadsheet splits its CSV by semicolons only where the comma is decimal.
        self.is_brazilian = account.visible[0].delimiter == ";"

    @cached_property
    def _marks(self) -> dict[bool, set[str]]:
        cells = [cell for column in self.columns.values() for cell, _ in column.cells]
        plain = marks_in(cell for cell in cells if not str(cell).endswith("%"))
        every = marks_in(cells)
        return {False: every, True: plain | (every & {","})}

    def marks_for(self, column: Figures) -> set[str]:
        """People type 2.5% who would never write an amount that way."""
        return set(self._marks[column.sort is Sort.MONEY])


def _as(value: Fraction, answer: str) -> str:
    return f"{format_number(value)} é {format_percent(value * _RATES[answer])}"


def _split(cell: Raw) -> tuple[Raw, Hint]:
    """A number, and what its own text or format says beside it."""
    if isinstance(cell, Number):
        return cell, split_hint(words_of(cell.unit))[0] if cell.unit else NO_HINT
    if isinstance(cell, str) and (found := _WITH_WORDS.fullmatch(cell)) and digits_of(found[1]):
        hint, rest = split_hint(words_of(found[2]))
        if not rest:
            return found[1], hint
    return cell, NO_HINT


def _shown(text: str) -> str:
    """Without thousands' points, which would pose the same doubt."""
    try:
        return format_number(parse_number(text.replace("%", ""))).replace(".", "")
    except NumberError:
        return text
