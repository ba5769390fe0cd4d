"""Reads a sheet of measurements: a row for each unit, a column for each measurement."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date

from contracts.engine import values
from contracts.engine.case import Case
from contracts.engine.evaluator import Evaluator
from contracts.engine.mechanism import Unit, span_of
from contracts.engine.reach import periods_read
from contracts.engine.schema import CONTRACT, Formula, Measurement
from contracts.engine.values import Kind, Ref, Stored
from contracts.grid import applies, is_required
from contracts.imports.table import Reader, Row, headings, is_totals, read_cell
from contracts.imports.units import UNIT_COLUMNS, UnitFinder
from portal import dates
from portal.sheets import Raw
from portal.text import slug

CONTRACT_ROW = "Contrato"
_COLUMNS = UNIT_COLUMNS | {
    "period": "periodo mes competencia trimestre bimestre ano",
    "reason": "justificativa motivo",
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
    """Without `period_of`, each row names its period, and a blank is merely not given."""
    return _ValueReader(content, case, symbols, period_of).read()


def case_with_sheet(case: Case, content: bytes) -> Case:
    """Each column stands for the period of that measurement which the statement reads."""
    symbols = case.mechanism.declaration.measurements
    reach = periods_read(case)

    def period_of(name: str) -> date:
        own = case.period_start(case.month, span_of(symbols[name]))
        return own if own in reach[name] else min(reach[name], default=own)

    found = _ValueReader(content, case, symbols, period_of, any_period=True).read().values
    sources = dict.fromkeys((ref.key for ref in found), "Planilha")
    return replace(
        case, measurements={**case.measurements, **found}, sources=case.sources | sources
    )


class _ValueReader:
    def __init__(
        self,
        content: bytes,
        case: Case,
        symbols: Symbols,
        period_of: Callable[[str], date] | None,
        *,
        any_period: bool = False,
    ) -> None:
        self.case, self.symbols, self.period_of, self.any_period = (
            case,
            symbols,
            period_of,
            any_period,
        )
        self.names, self.finder = headings(symbols, **_COLUMNS), UnitFinder(case)
        self.own = [name for name, symbol in symbols.items() if symbol.scope == CONTRACT]
        expected = (
            f"Ela deve ter a coluna “Unidade” e uma coluna para cada medição: {', '.join(symbols)}."
        )
        self.reader = Reader(
            content, self.names, anchors=("unit", "code", *self.own), expected=expected
        )
        self.result = SheetValues()
        self.rows_seen: dict[Ref, Row] = {}
        self.blanks: dict[Ref, str] = {}

    def read(self) -> SheetValues:
        for row in self.reader.rows():
            try:
                self._row(row)
            except ValueError as error:
                self.reader.problems.append(
                    f"{row.place('code' if row.text('code') else 'unit')}: {error}"
                )
        # What the sheet itself says, such as a restriction, can make a blank legitimate.
        evaluator = Evaluator(
            replace(self.case, measurements={**self.case.measurements, **self.result.values})
        )
        for ref, place in self.blanks.items():
            symbol = self.symbols[ref.name]
            if (
                ref not in self.result.values
                and isinstance(symbol, Measurement)
                and applies(evaluator, symbol, ref)
            ):
                if is_required(evaluator, symbol, ref):
                    self.reader.problems.append(
                        f"{place}: falta o valor de {self.case.describe(ref)}. Em branco não vale zero."
                    )
                self.result.values[ref] = False if symbol.kind is Kind.YES_NO else None
        if not self.result.values and not self.reader.problems:
            self.reader.problems.append("A planilha não traz nenhum valor de medição.")
        self.reader.finish()
        return self.result

    def _row(self, row: Row) -> None:
        label = row.text("code") or row.text("unit")
        unit = self.finder.find(row)
        columns = [name for name in self.symbols if name in row.table.columns]
        filled = [name for name in columns if not row.is_blank(name)]
        if unit is None:
            if is_totals(row):
                return
            if (named := self.names(label)) and named[0] in self.own:
                self._labelled_value(row, named[0])
                return
            if (
                not filled
                and not self.finder.names.nearest(label)
                and slug(label) != slug(CONTRACT_ROW)
            ):
                return  # A footnote or a subtitle.
            if slug(label) not in ("", slug(CONTRACT_ROW)):
                raise ValueError(
                    f"“{label}” não é uma unidade do contrato.{self.finder.names.nearest(label)}"
                )
        self.reader.check_width(row)
        for name in columns:
            self._cell(row, name, unit)
        if reason := row.text("reason"):
            self.result.reasons |= dict.fromkeys([unit.id] if unit else filled, reason)

    def _labelled_value(self, row: Row, name: str) -> None:
        skipped = {row.table.columns.get(key) for key in _COLUMNS}
        cells = [
            cell for column, cell in enumerate(row.cells) if cell != "" and column not in skipped
        ]
        if len(cells) != 1:
            raise ValueError(f"A linha de {name} deve trazer um só valor.")
        self._keep(Ref(name, None, self._period(row, name)), row, cells[0])

    def _cell(self, row: Row, name: str, unit: Unit | None) -> None:
        symbol, is_blank = self.symbols[name], row.is_blank(name)
        is_own = name in self.own
        try:
            if not is_own and not (unit and unit.belongs_to(symbol.scope)):
                if not is_blank:
                    raise ValueError(
                        f"{name} não existe para {unit.label}." if unit else "Falta a unidade."
                    )
            elif not is_blank or self.period_of:
                ref = Ref(name, None if is_own or not unit else unit.id, self._period(row, name))
                if not is_own and self.rows_seen.setdefault(ref, row) is not row:
                    first = self.rows_seen[ref].index + 1
                    label = self.case.name_unit(ref.unit or "")
                    self.reader.problems.append(
                        f"{row.place()}: {label} aparece duas vezes; veja a linha {first}."
                    )
                elif is_blank:
                    self.blanks.setdefault(ref, row.place(name))
                else:
                    self._keep(ref, row, row.raw(name))
        except ValueError as error:
            self.reader.problems.append(
                f"{row.place(name)}: {f'{self.case.name_unit(unit.id)}: ' if unit else ''}{error}"
            )

    def _keep(self, ref: Ref, row: Row, raw: Raw) -> None:
        symbol = self.symbols[ref.name]
        self.result.values.setdefault(ref, None)  # Not blank, even if it proves unreadable.
        stored = values.store(symbol.kind, read_cell(row.table.sheet, raw, symbol))
        if self.result.values[ref] not in (None, stored):
            raise ValueError(f"{ref.name} é um só valor para o contrato, e já apareceu com outro.")
        self.result.values[ref] = stored

    def _period(self, row: Row, name: str) -> date:
        usual, text = self.period_of(name) if self.period_of else None, row.text("period")
        if not text:
            if usual is None:
                raise ValueError(
                    "Falta o período: preencha a coluna “Período” com o seu primeiro mês."
                )
            return usual
        month, span = dates.parse_sheet_month(text), span_of(self.symbols[name])
        start = self.case.period_start(month, span)
        if start != month:
            raise ValueError(
                f"{month:%m/%Y} não é o primeiro mês do seu período; use {start:%m/%Y}."
            )
        if usual and month != usual and not self.any_period:
            raise ValueError(
                f"A linha é de {month:%m/%Y}, e este relatório é de {dates.format_period(usual, span)}."
            )
        return month
