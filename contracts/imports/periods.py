"""Puts each value in its period, and keeps those of the period being filled in."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from contracts.engine.case import Case
from contracts.engine.mechanism import span_of
from contracts.engine.schema import Formula, Measurement
from contracts.engine.values import Kind
from contracts.imports.entries import Entry
from contracts.imports.table import is_blank
from contracts.imports.units import UnitFinder
from portal import dates
from portal.sheets.account import LEAVE, Account, Question


@dataclass
class Placing:
    account: Account
    case: Case
    finder: UnitFinder
    symbols: Mapping[str, Measurement | Formula]
    # None where any period may be given, and each value must say its own.
    period_of: Callable[[str], date] | None
    # Where a row that names another period is still read: whether the result uses that period.
    also_reads: Callable[[str, date], bool] | None = None
    # Whether any month of a quarter, or of another long period, stands for it.
    takes_any_month: bool = False

    def placed(self, entries: list[Entry]) -> list[Entry]:
        found = []
        for entry in entries:
            try:
                entry.period = self._period(entry)
                found.append(entry)
            except ValueError as error:
                if entry.raw != "":
                    self.account.problems.append(f"{entry.place}: {error}")
        if self.period_of is None:
            return self._once_a_period(found) if self.takes_any_month else found
        main = [e for e in found if e.row and e.raw != ""] or [e for e in found if e.raw != ""]
        if main and not any(map(self._is_wanted, main)):
            self._ask(main, found)
        elif not self.also_reads:
            self._refuse_strays([entry for entry in main if entry.is_dated])
        kept = []
        for entry in found:
            if self._is_wanted(entry) or (entry.is_dated and self.also_reads):
                kept.append(entry)
            else:
                self._leave(entry)
        return kept

    def _once_a_period(self, entries: list[Entry]) -> list[Entry]:
        """A long period's other months are blank, and are no rivals of the one that is filled."""
        kept = []
        for entry in entries:
            symbol = self.symbols[entry.name]
            is_own = entry.is_dated or (entry.column and entry.column.month)
            if span_of(symbol) > 1 and is_own:
                if is_blank(entry.raw):
                    continue
                entry.is_dated = True
                if (month := entry.months[0].near(dates.BEGINNING)) != entry.period:
                    self.account.note(
                        f"{entry.place}: “{symbol.label}” vale para todo o seu período. O valor "
                        f"de {month:%m/%Y} foi lido como o de {self._text(entry, entry.period)}.",
                        f"periodo{entry.name}",
                    )
            kept.append(entry)
        return kept

    def without_repeats(self, entries: list[Entry]) -> list[Entry]:
        """A rate may be copied to each month of its period. Equal amounts may be parts of a sum."""
        firsts: dict[object, Entry] = {}
        kept = []
        for entry in entries:
            symbol = self.symbols[entry.name]
            first = firsts.setdefault((entry.name, entry.unit, entry.period), entry)
            if first.months == entry.months or not (first.is_dated and entry.is_dated):
                kept.append(entry)
                continue
            merged = entry.sheet.merged
            is_one_cell = merged.get(entry.spot) == merged.get(first.spot, first.spot)
            may_repeat = symbol.kind is Kind.PERCENT or not symbol.kind.is_numeric or is_one_cell
            if may_repeat and entry.raw == first.raw:
                self.account.leave(entry.sheet, [entry.spot], "repete o valor do seu período")
            else:
                self.account.problems.append(
                    f"{entry.place}: “{symbol.label}” tem um só valor para "
                    f"{self._text(entry, entry.period)}, e outro mês desse período já o traz. "
                    "Deixe-o em um só mês."
                )
        return kept

    def _refuse_strays(self, entries: list[Entry]) -> None:
        """Other periods' rows repeat this one's units. A lone one is a slip, not history."""
        assert self.period_of
        units: dict[bool, set[str]] = {True: set(), False: set()}
        for entry in entries:
            if entry.row:
                units[self._is_wanted(entry)].add(entry.row.text("code") or entry.row.text("unit"))
        for entry in entries if units[True] and units[True].isdisjoint(units[False]) else ():
            if not self._is_wanted(entry):
                wanted = self._text(entry, self.period_of(entry.name))
                cause = f"A linha é de {entry.period:%m/%Y}, e este relatório é de {wanted}."
                self.account.problems.append(f"{entry.place}: {self._unit_of(entry)}{cause}")

    def _unit_of(self, entry: Entry) -> str:
        found = self.finder.candidates(entry.row.text("unit"), entry.row) if entry.row else []
        return f"{self.case.units[found[0]].label}: " if len(found) == 1 else ""

    def _is_wanted(self, entry: Entry) -> bool:
        assert self.period_of and entry.period
        is_read = entry.is_dated and self.also_reads and self.also_reads(entry.name, entry.period)
        return entry.period == self.period_of(entry.name) or bool(is_read)

    def _text(self, entry: Entry, month: date | None) -> str:
        assert month
        return dates.format_period(month, span_of(self.symbols[entry.name]))

    def _leave(self, entry: Entry) -> None:
        reason = f"é de {self._text(entry, entry.period)}"
        self.account.leave(entry.sheet, [entry.spot], reason)
        if entry.row and not (entry.column and entry.column.month):
            self.account.leave_row(entry.sheet, entry.row.index, reason, entry.row.table.span)
        if entry.row and entry.column and not entry.is_dated:
            table = entry.row.table
            self.account.leave(entry.sheet, [(table.header, entry.column.index)], reason)

    def _period(self, entry: Entry) -> date:
        usual, span = (
            self.period_of(entry.name) if self.period_of else None,
            span_of(self.symbols[entry.name]),
        )
        if usual is None and not (entry.months and all(named.year for named in entry.months)):
            raise ValueError("Falta o período: preencha a coluna “Período” com o seu primeiro mês.")
        months = [named.near(usual or dates.BEGINNING) for named in entry.months]
        starts = list(dict.fromkeys(self.case.period_start(month, span) for month in months))
        if entry.is_dated and starts != months and not self.takes_any_month:
            raise ValueError(
                f"{months[0]:%m/%Y} não é o primeiro mês do seu período; use {starts[0]:%m/%Y}."
            )
        if len(starts) < 2:
            start = starts[0] if starts else usual
            assert start
            return start
        options = {f"{start:%Y-%m}": f"são de {self._text(entry, start)}" for start in starts}
        question = Question(
            f"mes-de:{'+'.join(options)}",
            f"{entry.place}: a aba e os títulos citam mais de um período. De qual são os valores?",
            options,
            f"{usual if usual in starts else starts[-1]:%Y-%m}",
            is_remembered=False,
        )
        return dates.parse_month(self.account.ask(question))

    def _ask(self, main: list[Entry], entries: list[Entry]) -> None:
        """Last month's file, sent again by mistake, must not go in with one click."""
        assert self.period_of
        first, periods = main[0], sorted({entry.period for entry in main if entry.period})[-12:]
        wanted = self._text(first, self.period_of(first.name))
        said = " e de ".join(self._text(first, period) for period in periods[-2:])
        question = Question(
            "mes",
            f"{first.place}: a planilha diz ser de {said}, e o cálculo é de {wanted}.",
            {LEAVE: "é o arquivo errado"}
            | {
                f"{p:%Y-%m}": f"usar como {wanted} o que ela diz de {self._text(first, p)}"
                for p in periods
            },
            LEAVE,
            is_remembered=False,
        )
        if (answer := self.account.ask(question)) != LEAVE:
            for entry in (entry for entry in entries if f"{entry.period:%Y-%m}" == answer):
                entry.period = self.period_of(entry.name)
