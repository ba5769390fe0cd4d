"""Reads a price index from a publisher's file or a hand-kept table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction

from contracts.engine.indexfiles.answers import sheets_from_json
from contracts.engine.indexfiles.evidence import contradiction, implausibility
from contracts.engine.indexfiles.identity import (
    Identity,
    doubt_about,
    identify,
    is_same_index,
    name_in,
)
from contracts.engine.indexfiles.layouts import ABSENT, Found, series_in
from contracts.engine.indices import Measure, Point, Series
from portal import dates
from portal.numbers import NumberError, format_number, parse_number
from portal.sheets import Sheet, SheetError, read_book
from portal.sheets.account import LEAVE, NO_ANSWERS, Account, Answers, Outcome, Question, samples
from portal.sheets.cells import MAX_FILE_BYTES, Number, Spot, cell_text
from portal.sheets.figures import Figures, Numbers, Sort
from portal.text import decode, slug

# No Brazilian month came near this; an index number taken for a rate would pass it.
MAX_MONTHLY_RATE = 100
# The Banco Central reports this one's running month so far.
ACCRUING = "SELIC"
# (place, month, number as typed in Brazil)
Entry = tuple[str, date, str]


@dataclass(frozen=True)
class IndexFile:
    values: dict[Point, Fraction]
    # The index that the file says it holds, if it says.
    name: str = ""


@dataclass(frozen=True)
class Wanted:
    """What is known before the file is read."""

    name: str = ""
    filename: str = ""
    known: Mapping[str, Series] = field(default_factory=dict)
    # With it, a month that has not ended is left out.
    today: date | None = None


def read_index_file(content: bytes, wanted: Wanted | None = None) -> IndexFile:
    """Raises SheetError."""
    return study_index(content, wanted or Wanted()).settled()


def study_index(
    content: bytes, wanted: Wanted, answers: Answers = NO_ANSWERS
) -> Outcome[IndexFile]:
    text = decode(content[:MAX_FILE_BYTES]).lstrip() if content[:2] != b"PK" else ""
    account = Account(
        sheets_from_json(text) if text.startswith(("[", "{")) else read_book(content), answers
    )
    found = [series for sheet in account.visible for series in series_in(account, sheet)]
    if not found and not account.problems:
        is_bare = all(len(sheet.rows) == 1 for sheet in account.visible) and text.startswith("[")
        raise SheetError(
            "O arquivo não traz nenhum valor."
            if is_bare
            else "Nenhum mês com valor foi encontrado. Use uma coluna de meses, como 01/2025, e outra de valores."
        )
    account.recognise(
        sorted({slug(f"{wanted.name} {s.heading} {' '.join(s.labels)}") for s in found})
    )
    file = _Reading(account, wanted).read(found) if found else IndexFile({})
    for sheet in account.visible:
        account.leave(sheet, sheet.filled(), "título, nota ou coluna que não é uma série")
    return Outcome(file, account)


def check_index_value(measure: Measure, value: Fraction) -> None:
    if measure is Measure.NUMBER and value <= 0:
        raise ValueError("Um número-índice deve ser maior que zero.")
    if measure is Measure.RATE and abs(value) >= MAX_MONTHLY_RATE:
        raise ValueError(
            f"{format_number(value)}% não é uma variação mensal plausível. "
            "Se são números-índice, chame a coluna de “numero_indice”."
        )


class _Reading:
    def __init__(self, account: Account, wanted: Wanted) -> None:
        self.account, self.wanted, self.numbers = account, wanted, Numbers(account)
        self.values: dict[Point, Fraction] = {}
        self.spots: dict[Point, tuple[Sheet, Spot]] = {}

    def read(self, found: list[Found]) -> IndexFile:
        identities = {series: identify(series, self.wanted.filename) for series in found}
        name, chosen = self._choose(identities)
        figures = {series: self._figures(series) for series in chosen}
        measured: dict[tuple[int, Measure], list[tuple[Found, dict[Spot, Fraction]]]] = {}
        for series in chosen:
            numbers = self._numbers(series, figures[series])
            measure, scaled = self._measure(series, identities[series], numbers)
            measured.setdefault((id(series.sheet), measure), []).append((series, scaled))
        for (_, measure), rivals in measured.items():
            self._take(*self._one_of(rivals, measure), measure)
        self._drop_unfinished(name)
        if not (self.values or self.account.problems):
            self.account.problems.append("O arquivo não traz nenhum valor de um mês encerrado.")
        elif not self.account.problems:
            doubts = (doubt_about(series, identities[series]) for series in chosen)
            self._ask_about(next(filter(None, doubts), ""), name)
            self._weigh(name)
        for sheet, spot in self.spots.values():
            self.account.use(sheet, *spot)
        return IndexFile(self.values, name)

    def _leave(self, series: Found, reason: str) -> None:
        self.account.leave(series.sheet, (spot for _, spot in series.points), reason)

    def _choose(self, identities: dict[Found, Identity]) -> tuple[str, list[Found]]:
        """One index, in whichever of its two measures the file has."""
        usable = {series: identity for series, identity in identities.items() if not identity.fault}
        if not usable:
            raise SheetError(
                f"O arquivo traz {next(iter(identities.values())).fault}, que não serve para calcular "
                "mês a mês. Baixe o número-índice ou a variação mensal."
            )
        asked = self.wanted.name.strip().upper()
        whole = [
            identity.name for identity in usable.values() if identity.is_whole and identity.name
        ]
        names = list(
            dict.fromkeys(whole or (identity.name for identity in usable.values() if identity.name))
        )
        meant = [asked, *([] if "-" in asked else [name_in(asked)])]  # IGPM is IGP-M.
        every = sorted({identity.name for identity in usable.values()} - {""})
        name = next((n for n in every if any(is_same_index(n, other) for other in meant)), "")
        if asked and names and not name:
            raise SheetError(f"O arquivo diz trazer {' e '.join(names[:6])}, e não {asked}.")
        if not name and len(names) > 1:
            text = "O arquivo traz mais de um índice. Qual deve ser importado?"
            options = {name: name for name in names[:40]}
            name = self.account.ask(
                Question("indice", text, options, names[0], is_remembered=False)
            )
        name = name or next(iter(names), "")
        chosen = [s for s, identity in usable.items() if identity.name == name]
        chosen = [s for s in chosen if usable[s].is_whole] or chosen
        for series in (s for s in identities if s not in chosen):
            other = identities[series]
            self._leave(
                series, f"é {other.fault or f'outra série, {other.name or series.heading}'}"
            )
        return asked or name, chosen

    def _title(self, series: Found) -> str:
        return " ".join([series.heading, *series.labels]).strip() or series.sheet.name or "valores"

    def _figures(self, series: Found) -> Figures:
        figures = Figures(
            self.numbers, slug(self._title(series))[:40], self._title(series), Sort.OTHER
        )
        self.numbers.columns[series] = figures
        for _, spot in series.points:
            figures.add(series.sheet.own(*spot), self.account.place(series.sheet, *spot))
        return figures

    def _numbers(self, series: Found, figures: Figures) -> dict[Spot, Fraction]:
        """As they are shown: 0,5% is 0,5."""
        found, last = (
            {},
            max(
                (m for m, spot in series.points if series.sheet.own(*spot) != "-"), default=date.min
            ),
        )
        for month, spot in series.points:
            cell = series.sheet.own(*spot)
            # After the last figure, a dash is a month that is not out yet.
            if cell in ABSENT or (cell == "-" and month > last):
                self.account.leave(series.sheet, [spot], "mês sem valor publicado")
                continue
            place = self.account.place(series.sheet, *spot)
            if cell == "-":
                self.account.note(f"{place}: o traço foi lido como zero.", "traco")
            try:
                found[spot] = (
                    Fraction(0)
                    if cell == "-"
                    else parse_number(figures.text(cell).removesuffix("%"))
                )
            except (NumberError, ValueError) as error:
                self.account.problems.append(f"{place}: {error}")
        return found

    def _measure(
        self, series: Found, identity: Identity, numbers: dict[Spot, Fraction]
    ) -> tuple[Measure, dict[Spot, Fraction]]:
        cells = [series.sheet.own(*spot) for spot in numbers]
        signed = {spot for spot, cell in zip(numbers, cells, strict=True) if "%" in cell_text(cell)}
        bare = [value for spot, value in numbers.items() if spot not in signed and value]
        title, words = self._title(series), slug(series.heading)
        if signed and not bare:
            return Measure.RATE, numbers
        said = Measure.RATE if signed else identity.measure
        is_large = bool(bare) and min(bare) > 20
        if said is None and (words == "valor" or (identity.name and not is_large)):
            said = Measure.RATE
        elif said is None and is_large and (identity.name or "indice" in words):
            said = Measure.NUMBER
        # Such as 1,005 and 0,005 for half a percent.
        are_factors = (
            bool(bare) and all(abs(v - 1) < Fraction(1, 20) for v in bare) and not _is_round(bare)
        )
        are_fractions = (
            bool(bare) and all(abs(v) < Fraction(1, 20) for v in bare) and not _is_round(bare)
        )
        is_odd = said is Measure.NUMBER and bool(bare) and min(bare) < 1
        if said and not (are_factors or are_fractions or is_odd or signed):
            return said, numbers
        example = format_number(next(iter(bare), Fraction(1)))
        options = {
            "variacao": f"variação do mês: {example} é {example}%",
            "numero": "números-índice",
            "fracao": "variação do mês, como fração: 0,005 é 0,5%",
            "fator": "fator do mês: 1,005 é 0,5%",
        }
        guess = (
            "fracao"
            if are_fractions
            else "fator"
            if are_factors
            else "numero"
            if is_large
            else "variacao"
        )
        text = f"“{title}”: o cabeçalho não diz o que são os valores, ou eles não condizem com ele."
        answer = self.account.ask(
            Question(f"medida:{slug(title)[:40]}", text, options, guess, samples(cells))
        )
        shift, scale = {"fracao": (0, 100), "fator": (1, 100)}.get(answer, (0, 1))
        scaled = {spot: v if spot in signed else (v - shift) * scale for spot, v in numbers.items()}
        return Measure.NUMBER if answer == "numero" else Measure.RATE, scaled

    def _one_of(
        self, rivals: list[tuple[Found, dict[Spot, Fraction]]], measure: Measure
    ) -> tuple[Found, dict[Spot, Fraction]]:
        if len(rivals) == 1:
            return rivals[0]
        options = {
            str(n): f"“{self._title(series)}”: {'; '.join(samples(map(Number, numbers.values())))}"
            for n, (series, numbers) in enumerate(rivals[:40], start=1)
        }
        text = f"Há mais de uma série de {measure.label}. Qual vale?"
        chosen = rivals[int(self.account.ask(Question(f"serie:{measure}", text, options, "1"))) - 1]
        for series, _ in (rival for rival in rivals if rival is not chosen):
            self._leave(series, "vale a outra série")
        return chosen

    def _take(self, series: Found, numbers: dict[Spot, Fraction], measure: Measure) -> None:
        for month, spot in ((month, spot) for month, spot in series.points if spot in numbers):
            point, value = (measure, month), numbers[spot]
            try:
                check_index_value(measure, value)
                if (
                    self.values.setdefault(point, value) != value
                    or self.spots.get(point, (None,))[0] is series.sheet
                ):
                    raise ValueError(
                        f"O mês {month:%m/%Y} aparece duas vezes; a série deve ser mensal."
                    )
            except ValueError as error:
                self.account.problems.append(f"{self.account.place(series.sheet, *spot)}: {error}")
            if self.spots.setdefault(point, (series.sheet, spot))[1] is not spot:
                self.account.leave(series.sheet, [spot], "repete o valor de outra aba")
        for spot in series.frame:
            self.account.use(series.sheet, *spot)

    def _drop(self, point: Point, reason: str) -> None:
        sheet, spot = self.spots.pop(point)
        del self.values[point]
        self.account.leave(sheet, [spot], reason)

    def _drop_unfinished(self, name: str) -> None:
        running = dates.add_months(self.wanted.today, 0) if self.wanted.today else date.max
        unfinished = [point for point in self.spots if point[1] >= running]
        for point in unfinished:
            self._drop(point, "o mês ainda não terminou, e o seu valor é parcial ou previsto")
        if name != ACCRUING or unfinished or not self.spots or not self.wanted.today:
            return
        last = max(self.spots, key=lambda point: point[1])
        value = self.values[last]
        stored = self.wanted.known.get(name, Series(name)).values.get(last)
        before = self.values.get((last[0], dates.add_months(last[1], -1)))
        if stored and stored > value:
            self._drop(
                last, "é menor que o valor já registrado: o arquivo foi baixado no meio do mês"
            )
        elif before and not stored and value < before * Fraction(3, 4):
            text = (
                f"A SELIC de {last[1]:%m/%Y}, {format_number(value, 2)}%, é bem menor que a do mês "
                "anterior. O arquivo foi baixado antes do fim desse mês?"
            )
            options = {LEAVE: "sim: o mês fica de fora", "final": "não: é o valor final"}
            if (
                self.account.ask(Question("parcial", text, options, LEAVE, is_remembered=False))
                == LEAVE
            ):
                self._drop(last, "o valor é parcial")

    def _ask_about(self, words: str, name: str) -> None:
        if not words:
            return
        whole = f"o {name or 'índice'} inteiro, mensal e já apurado"
        options = {LEAVE: "não: há outra coisa no arquivo", "todos": f"sim: são {whole}"}
        text = f"A planilha diz “{words[:150]}”. Todos os valores lidos são {whole}?"
        question = Question("ressalva", text, options, LEAVE, is_remembered=False)
        if self.account.ask(question) == LEAVE and question.answer:
            self.account.problems.append(f"Deixe no arquivo só {whole}, e envie-o de novo.")

    def _weigh(self, name: str) -> None:
        known = self.wanted.known
        if name and (cause := contradiction(name, self.values, known)):
            return self.account.problems.append(cause)
        stored = known[name].values if name in known else {}
        new = {point: value for point, value in self.values.items() if stored.get(point) != value}
        if doubt := implausibility(name, stored | self.values, new):
            text = f"{doubt}."
            options = {LEAVE: "é o arquivo errado", "conferidos": "conferi na fonte: estão certos"}
            question = Question("numeros", text, options, LEAVE, is_remembered=False)
            if self.account.ask(question) == LEAVE and question.answer:
                self.account.problems.append(
                    "Baixe o número-índice ou a variação mensal, e envie-o."
                )
        return None


def _is_round(values: list[Fraction]) -> bool:
    """Published rates have two decimals."""
    return all((value * 100).denominator == 1 for value in values)
