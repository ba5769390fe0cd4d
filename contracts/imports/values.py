"""Reads a sheet of measurements, however its rows, columns and tabs are laid out."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from contracts.engine import values
from contracts.engine.case import Case
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import span_of
from contracts.engine.reach import periods_read
from contracts.engine.schema import CONTRACT, Formula, Measurement
from contracts.engine.values import Kind, Ref, Stored
from contracts.grid import applies, is_required
from contracts.imports.entries import CONTRACT_ROW as CONTRACT_ROW
from contracts.imports.entries import STRUCTURE, Entry, Harvest
from contracts.imports.headers import DASHES, VALUE
from contracts.imports.naming import UnitNaming, without_rivals, without_suppositions
from contracts.imports.periods import Placing
from contracts.imports.table import Reader, Source, headings, is_blank, read_cell
from contracts.imports.units import UnitFinder
from portal.sheets import SheetError
from portal.sheets.account import LEAVE, NO_ANSWERS, Answers, Outcome, Question
from portal.sheets.cells import cell_text
from portal.sheets.figures import Figures

_COLUMNS = {
    "period": "periodo mes competencia trimestre bimestre mes-ano mes-de-referencia referencia",
    "year": "ano",
    "reason": "justificativa motivo",
    "measure": "indicador indicadores medicao medicoes variavel",
    VALUE: "valor resultado",
}
Symbols = Mapping[str, Measurement | Formula]


@dataclass
class SheetValues:
    # None is an optional value left blank.
    values: dict[Ref, Stored | None] = field(default_factory=dict)
    # By unit id, or by the name of a measurement of the contract.
    reasons: dict[str, str] = field(default_factory=dict)


def read_values(
    content: bytes, case: Case, symbols: Symbols, period_of: Callable[[str], date] | None
) -> SheetValues:
    """Without `period_of`, each value names its period, and a blank is merely not given."""
    return study_values(content, case, symbols, period_of).settled()


def study_values(
    content: Source,
    case: Case,
    symbols: Symbols,
    period_of: Callable[[str], date] | None,
    answers: Answers = NO_ANSWERS,
    also_reads: Callable[[str, date], bool] | None = None,
    *,
    aliases: Mapping[str, Iterable[str]] | None = None,
    expected: str = "",
    takes_any_month: bool = False,
) -> Outcome[SheetValues]:
    """`aliases` are a symbol's further headings, and `expected` describes a missing header.

    With `takes_any_month`, a quarter's value may stand on any of its months.
    """
    finder = UnitFinder(case)
    names = headings(symbols, **finder.columns, **_COLUMNS)
    free = [(n, t) for n, texts in (aliases or {}).items() for t in texts if not names.exactly(t)]
    for name, text in free:
        names.add(name, text)
    own = [name for name, symbol in symbols.items() if symbol.scope == CONTRACT]
    reader = Reader(
        content,
        names,
        anchors=("unit", "code", "measure", *own),
        expected=expected
        or f"Ela deve ter a coluna “Unidade” e uma coluna para cada medição: {', '.join(symbols)}.",
        symbols=symbols,
        recognises=finder.recognises,
        answers=answers,
        needs_table=False,
        units=(finder.names, finder.units),
    )
    entries = Harvest(reader, finder, dict(symbols)).entries()
    if not (entries or reader.tables):
        raise SheetError(reader.missing)
    placing = Placing(reader.account, case, finder, symbols, period_of, also_reads, takes_any_month)
    entries = placing.placed(entries)
    entries = without_suppositions(reader, entries)
    entries = without_rivals(reader, list(UnitNaming(reader, finder).named(entries)))
    if takes_any_month:
        entries = placing.without_repeats(entries)
    found = _Filling(reader, case, symbols, takes_blanks=period_of is not None).fill(entries)
    if not (found.values or reader.problems or reader.account.open_questions):
        reader.problems.append(
            "A planilha não traz nenhum valor de medição deste período. As colunas que o portal "
            f"conhece são: {', '.join(symbol.heading for symbol in symbols.values())}."
        )
    return Outcome(found, reader.close())


def case_with_sheet(case: Case, content: bytes) -> Case:
    return study_for_case(case, content).settled()


def study_for_case(
    case: Case, content: Source, answers: Answers = NO_ANSWERS, through: date | None = None
) -> Outcome[Case]:
    """Each column stands for the period of that measurement which the statement reads."""
    symbols = case.mechanism.declaration.measurements
    reach = periods_read(case)

    def period_of(name: str) -> date:
        own = case.period_start(case.month, span_of(symbols[name]))
        return own if own in reach[name] else min(reach[name], default=own)

    def also_reads(name: str, period: date) -> bool:
        return period in reach[name] or period_of(name) <= period <= (through or date.min)

    outcome = study_values(content, case, symbols, period_of, answers, also_reads)
    found = outcome.value.values
    sources = case.sources | dict.fromkeys((ref.key for ref in found), "Planilha")
    filled = replace(case, measurements={**case.measurements, **found}, sources=sources)
    return Outcome(filled, outcome.account)


class _Filling:
    """Turns the cells that are to be read into values."""

    def __init__(self, reader: Reader, case: Case, symbols: Symbols, *, takes_blanks: bool) -> None:
        self.reader, self.account, self.case, self.symbols = reader, reader.account, case, symbols
        self.takes_blanks, self.result = takes_blanks, SheetValues()
        self.seen: dict[Ref, Entry] = {}

    def fill(self, entries: list[Entry]) -> SheetValues:
        placed = [(ref, entry) for entry in entries if (ref := self._ref(entry))]
        given = [
            (ref, entry, self._figures(entry)) for ref, entry in placed if not is_blank(entry.raw)
        ]
        for ref, entry, figures in given:
            try:
                self._keep(ref, entry, figures)
            except ValueError as error:
                self._refuse(entry, str(error))
        # What the sheet itself says, such as a restriction, can make a blank legitimate.
        measurements = {**self.case.measurements, **self.result.values}
        evaluator = Evaluator(replace(self.case, measurements=measurements))
        for ref, entry in placed:
            if ref not in self.result.values and self.takes_blanks:
                self._blank(evaluator, ref, entry)
        return self.result

    def _refuse(self, entry: Entry, cause: str) -> None:
        unit = f"{self.case.name_unit(entry.unit)}: " if entry.unit else ""
        self.reader.problems.append(f"{entry.place}: {unit}{cause}")

    def _ref(self, entry: Entry) -> Ref | None:
        scope, unit = self.symbols[entry.name].scope, self.case.units.get(entry.unit or "")
        if scope == CONTRACT:
            return Ref(entry.name, None, entry.period)
        if not (unit and unit.belongs_to(scope)):
            if not is_blank(entry.raw):
                self._refuse(
                    entry,
                    f"{entry.name} não existe para {unit.label}." if unit else "Falta a unidade.",
                )
            return None
        ref = Ref(entry.name, unit.id, entry.period)
        first = self.seen.setdefault(ref, entry)
        if first is entry or not (entry.row and first.row):
            return ref
        if first.row.table is not entry.row.table and "" in (first.raw, entry.raw):
            return ref
        self.reader.problems.append(
            f"{entry.row.place()}: {self.case.name_unit(unit.id)} aparece duas vezes; veja a linha {first.spot[0] + 1}."
        )
        return None

    def _figures(self, entry: Entry) -> Figures | None:
        symbol = self.symbols[entry.name]
        if not symbol.kind.is_numeric:
            return None
        title = entry.place
        if entry.column and not entry.is_labelled:
            title = f"{self.account.place(entry.sheet, None, entry.column.index)} ({entry.column.title})"
        table = (
            entry.row.table
            if entry.row
            else next((t for t in self.reader.tables if t.sheet is entry.sheet), None)
        )
        figures = self.reader.figures(
            table, entry.name, symbol.kind, title, entry.hint, f"{symbol.label} {symbol.heading}"
        )
        figures.add(entry.raw, entry.place)
        return figures

    def _keep(self, ref: Ref, entry: Entry, figures: Figures | None) -> None:
        symbol = self.symbols[ref.name]
        self.result.values.setdefault(ref, None)  # Not blank, even if it proves unreadable.
        self._mark(entry)
        if entry.unit and ref.unit and entry.spot in entry.sheet.merged:
            self._check_merged(entry, symbol.kind)
        if symbol.kind in (Kind.DATE, Kind.MONTH):
            self.reader.note_time(entry.place, entry.raw)
        stored = values.store(symbol.kind, read_cell(entry.sheet, entry.raw, symbol, figures))
        if self.result.values[ref] not in (None, stored):
            when = "" if self.takes_blanks else f" em {ref.month:%m/%Y}"
            raise ValueError(
                f"{ref.name} é um só valor para o contrato, e já apareceu com outro{when}."
            )
        self.result.values[ref] = stored
        if entry.row and (reason := entry.row.text("reason")):
            self.result.reasons[entry.unit or ref.name] = reason

    def _mark(self, entry: Entry) -> None:
        for spot in filter(None, (entry.spot, entry.label_spot)):
            self.account.use(entry.sheet, *spot)
        if entry.row:
            self.reader.check_width(entry.row)
            self.reader.keep(entry.row, *STRUCTURE, "reason")
        else:
            label = self.symbols[entry.name].label
            self.account.note(f"{entry.place}: “{cell_text(entry.raw)}” foi lido como {label}.")

    def _check_merged(self, entry: Entry, kind: Kind) -> None:
        """A rate or a yes holds for each row. An amount may be their sum."""
        said = f"{entry.place}: a célula mesclada com “{cell_text(entry.raw)}”"
        if not kind.is_numeric or kind is Kind.PERCENT:
            return self.account.note(
                f"{said} vale para cada linha que cobre.", f"mescla{entry.name}"
            )
        options = {"cada": "é o valor de cada uma", "soma": "é a soma delas"}
        question = Question(
            f"mescla:{entry.name}", f"{said} cobre mais de uma unidade.", options, "cada"
        )
        if self.account.ask(question) == "soma":
            raise ValueError("Desfaça a mescla e informe o valor de cada unidade.")
        return None

    def _blank(self, evaluator: Evaluator, ref: Ref, entry: Entry) -> None:
        symbol = self.symbols[ref.name]
        if not (isinstance(symbol, Measurement) and applies(evaluator, symbol, ref)):
            return None
        is_needed = is_required(evaluator, symbol, ref)
        if entry.raw in DASHES and (zero := self._dash(entry, symbol, is_needed=is_needed)):
            try:
                return self._keep(ref, replace(entry, raw=zero), None)
            except ValueError as error:
                return self._refuse(entry, f"O traço foi lido como zero. {error}")
        if is_needed:
            self.reader.problems.append(
                f"{entry.place}: falta o valor de {self.case.describe(ref)}. Em branco não vale zero."
            )
        self.account.leave(entry.sheet, [entry.spot], "lido como em branco")
        if entry.row:
            self.reader.keep(entry.row, *STRUCTURE, "reason")
            if entry.unit and (reason := entry.row.text("reason")):
                self.result.reasons[entry.unit] = reason
        self.result.values[ref] = False if symbol.kind is Kind.YES_NO else None
        return None

    def _dash(self, entry: Entry, symbol: Measurement, *, is_needed: bool) -> str:
        """What it stands for, if not for a blank. Accountants write zero so; a missing grade too."""
        if symbol.kind is Kind.YES_NO:
            meaning = "não"
        elif not symbol.kind.is_numeric or not (is_needed or symbol.default is not None):
            return ""
        elif symbol.kind is Kind.NUMBER or not is_needed:
            question = Question(
                f"traco:{entry.name}",
                f"{entry.place}: o traço, em {symbol.label}, é zero ou falta de valor?",
                {"zero": "é zero", LEAVE: "está em branco"},
                "zero" if is_needed else LEAVE,
            )
            return "0" if self.account.ask(question) == "zero" else ""
        else:
            meaning = "zero"
        self.account.note(
            f"{entry.place}: em {symbol.heading}, cada traço foi lido como {meaning}.",
            f"traco{entry.name}",
        )
        return "0" if meaning == "zero" else meaning
