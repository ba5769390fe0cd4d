"""Gives each cell its address, and writes the sheets."""

import re
from datetime import date, datetime, timedelta
from fractions import Fraction
from typing import Any

from contracts.engine import values
from contracts.engine.clocks import midnight
from contracts.engine.errors import CalculationError
from contracts.engine.presentation import present_sheet
from contracts.engine.schema import CONTRACT
from contracts.engine.statement import Statement
from contracts.engine.tables import Lookup
from contracts.engine.values import Kind, Ref
from contracts.engine.workbook.cells import (
    MARK,
    NOT_NEEDED,
    Cell,
    Column,
    ListColumn,
    RecordColumn,
    SheetColumn,
    Target,
)
from contracts.engine.workbook.limits import MAX_COLUMNS
from contracts.engine.workbook.limits import MAX_FORMULA_LENGTH as MAX_FORMULA_LENGTH
from contracts.engine.workbook.records import RecordTranslator
from portal.sheets import writer
from portal.sheets.cells import column_name
from portal.sheets.writer import HEADING, INPUT, TITLE, Book, Styled

SUMMARY, OWN, UNITS, TABLES = "Demonstrativo", "Contrato", "Unidades", "Tabelas"
NUMBER_FORMATS = {
    Kind.MONEY: writer.MONEY,
    Kind.PERCENT: writer.PERCENT,
    Kind.DATE: writer.DAY,
    Kind.MOMENT: writer.MOMENT,
    Kind.MONTH: writer.MONTH,
}
UNIT_HEADER_ROWS = 5
RECORD_HEADER_ROWS = 3
# Stands for the row's number in a formula that every record shares.
THIS_ROW = "\1"
SPARE_ROWS = 10
NO_LIMIT = 10**15
EXCEL_EPOCH = date(1899, 12, 30)


def statement_workbook(statement: Statement, title: str = "") -> bytes:
    try:
        return _Layout(statement).write(title)
    except RecursionError:
        raise CalculationError(
            "Há fórmulas demais, uma dependendo da outra, para uma planilha."
        ) from None


class _Layout:
    def __init__(self, statement: Statement) -> None:
        self.statement, self.book = statement, Book()
        translator = RecordTranslator(statement.evaluator)
        translator.place_balances()
        self.plan = translator.plan
        self.lines: list[tuple[str, Cell]] = []
        case = statement.case
        for line in statement.component.lines:
            formula = case.mechanism.declaration.formulas[line.symbol]
            for unit in (
                [None] if formula.scope == CONTRACT else statement.evaluator.units_in(formula.scope)
            ):
                ref = Ref(line.symbol, unit.id if unit else None, case.month)
                amount = statement.evaluator.value(ref)
                assert isinstance(amount, Fraction)
                address = ("-" if line.subtracts else "") + self.plan.mention(translator.place(ref))
                label = f"{formula.label}: {unit.label}" if unit else formula.label
                self.lines.append((label, Cell(-amount if line.subtracts else amount, address)))
        self.lines += [(ruling.label, Cell(ruling.amount)) for ruling in statement.rulings]
        # Inputs first; then the steps, each after those it uses.
        steps = sorted(
            self.plan.steps.items(), key=lambda item: any(c.formula for c in item[1].cells.values())
        )
        self.rows = {
            key: n + 1 for n, key in enumerate(k for k, step in steps if None in step.cells)
        }
        self.columns = {
            key: n + 2 for n, key in enumerate(k for k, step in steps if None not in step.cells)
        }
        self.unit_rows = {unit_id: UNIT_HEADER_ROWS + n for n, unit_id in enumerate(case.units)}
        tables = dict.fromkeys(t.table for t in self.plan.targets if isinstance(t, ListColumn))
        self.tables = {table: 4 * n for n, table in enumerate(tables)}

    def write(self, title: str) -> bytes:
        if len(self.columns) + 2 > MAX_COLUMNS:
            raise CalculationError(
                "O cálculo de cada unidade não cabe nas colunas de uma planilha."
            )
        self._summary(title)
        self._contract()
        if self.columns:
            self._units()
        if self.tables:
            self._tables()
        for name, columns in self.plan.sheets.items():
            self._records(name, list(columns.values()))
        return self.book.content()

    def _address(self, target: Target, here: str) -> str:
        if isinstance(target, RecordColumn):
            columns = self.plan.sheets[target.sheet]
            letter = column_name(list(columns).index(target.key))
            if not target.is_whole:
                return letter + THIS_ROW
            last = RECORD_HEADER_ROWS + len(columns[target.key].cells)
            return f"'{target.sheet}'!${letter}${RECORD_HEADER_ROWS + 1}:${letter}${last}"
        if isinstance(target, ListColumn):
            letter = column_name(self.tables[target.table] + target.offset)
            sheet, cells = TABLES, f"${letter}$3:${letter}${2 + len(_table_rows(target.table[1]))}"
        elif isinstance(target, Column):
            letter = column_name(self.columns[target.step])
            sheet, cells = (
                UNITS,
                f"{letter}${UNIT_HEADER_ROWS + 1}:{letter}${UNIT_HEADER_ROWS + len(self.unit_rows)}",
            )
        elif target.unit is None:
            sheet, cells = OWN, f"$B${self.rows[target.step] + 1}"
        else:
            sheet, cells = (
                UNITS,
                f"{column_name(self.columns[target.step])}{self.unit_rows[target.unit] + 1}",
            )
        return cells if sheet == here else f"{sheet}!{cells}"

    def _put(self, sheet: Any, row: int, column: int, cell: Cell, kind: Kind, **more: Any) -> None:
        style = ({"num_format": NUMBER_FORMATS[kind]} if kind in NUMBER_FORMATS else {}) | more
        if not cell.formula:
            is_list = isinstance(cell.value, Lookup | tuple)
            shown = f"ver a aba {TABLES}" if is_list else cell.value
            self.book.write(sheet, row, column, Styled(shown, style | ({} if is_list else INPUT)))
            if kind is Kind.YES_NO:
                sheet.data_validation(
                    row, column, row, column, {"validate": "list", "source": ["sim", "não"]}
                )
            return
        formula = self._addressed(cell.formula, sheet.name)
        if cell.value is None:
            formula = f'IFERROR({formula},"{NOT_NEEDED}")'
        if len(formula) > MAX_FORMULA_LENGTH:
            raise CalculationError(
                "Uma fórmula do mecanismo é longa demais para uma planilha; divida-a em partes."
            )
        sheet.write_formula(row, column, f"={formula}", self.book.format(style), _cached(cell))

    def _addressed(self, formula: str, here: str) -> str:
        return re.sub(
            f"{MARK}([0-9]+){MARK}",
            lambda n: self._address(self.plan.targets[int(n[1])], here),
            formula,
        )

    def _records(self, name: str, columns: list[SheetColumn]) -> None:
        sheet = self.book.sheet(name, [20] * len(columns))
        for place, column in enumerate(columns):
            heading = column.heading
            self.book.write(sheet, 0, place, Styled(heading.text, {"align": "fill"}))
            self.book.write(sheet, 1, place, heading.name)
            self.book.write(sheet, 2, place, Styled(heading.label, HEADING))
            style: dict[str, Any] = (
                {"num_format": NUMBER_FORMATS[heading.kind]}
                if heading.kind in NUMBER_FORMATS
                else {}
            )
            style |= INPUT if column.is_input else {}
            formula, shape = self._addressed(column.formula, name), self.book.format(style)
            for row, value in enumerate(column.cells, start=RECORD_HEADER_ROWS):
                if formula:
                    own = formula.replace(THIS_ROW, str(row + 1))
                    own = own if value is not None else f'IFERROR({own},"{NOT_NEEDED}")'
                    sheet.write_formula(row, place, own, shape, _cached(Cell(value)))
                elif isinstance(value, bool) and not column.is_input:
                    sheet.write_boolean(row, place, value)
                else:
                    self.book.write(sheet, row, place, Styled(value, style))
        sheet.freeze_panes(RECORD_HEADER_ROWS, 1)

    def _summary(self, title: str) -> None:
        shown, statement = present_sheet(self.statement), self.statement
        sheet = self.book.sheet(SUMMARY, [78, 24])
        self.book.write(sheet, 0, 0, Styled(title or f"{shown['title']}: {shown['period']}", TITLE))
        self.book.write(sheet, 1, 0, shown["mechanism"])
        self.book.write(
            sheet, 2, 0, "Mude uma célula amarela nas outras abas, e o total acompanha."
        )
        rows = [(a.label, Cell(a.amount)) for a in statement.case.adjustments]
        if rows:
            rows.append(("A pagar", Cell(statement.payable, f"ROUND(SUM(B5:B{5 + len(rows)}),2)")))
        first = 10 + len(rows)
        total = f"ROUND(SUM(B{first}:B{first + max(len(self.lines), 1) - 1}),2)"
        self.book.write(sheet, 4, 0, Styled("Total", TITLE))
        self._put(sheet, 4, 1, Cell(statement.total, total), Kind.MONEY, **TITLE)
        rows.append(
            (
                "Diferença para o valor calculado pelo Apura",
                Cell(Fraction(0), f"ROUND(B5-({values.store(Kind.MONEY, statement.total)}),2)"),
            )
        )
        self.book.write_row(sheet, first - 2, ["Linha", "Valor"], HEADING)
        for start, block in ((5, rows), (first - 1, self.lines)):
            for row, (label, cell) in enumerate(block, start=start):
                self.book.write(sheet, row, 0, label)
                self._put(sheet, row, 1, cell, Kind.MONEY)
        for row, note in enumerate(
            [*shown["notices"], shown["rounding"]], start=first + len(self.lines)
        ):
            self.book.write(sheet, row, 0, Styled(note, {"text_wrap": True, "italic": True}))

    def _contract(self) -> None:
        sheet = self.book.sheet(OWN, [58, 22, 20, 28, 14, 70])
        self.book.write_row(
            sheet,
            0,
            ["Descrição", "Valor", "Símbolo", "Período", "Cláusula", "Fórmula do mecanismo"],
            HEADING,
        )
        for key, row in self.rows.items():
            heading = self.plan.steps[key].heading
            self.book.write_row(
                sheet,
                row,
                [heading.label, "", heading.name, heading.period, heading.clause, heading.text],
            )
            self._put(sheet, row, 1, self.plan.steps[key].cells[None], heading.kind)
        sheet.freeze_panes(1, 0)

    def _units(self) -> None:
        sheet = self.book.sheet(UNITS, [40, 26, *[20] * len(self.columns)])
        for row, label in enumerate(["Fórmula do mecanismo", "Cláusula", "Período", "Descrição"]):
            self.book.write(sheet, row, 0, label)
        self.book.write_row(sheet, UNIT_HEADER_ROWS - 1, ["Unidade", "Código"], HEADING)
        for unit_id, row in self.unit_rows.items():
            self.book.write_row(sheet, row, [self.statement.case.units[unit_id].label, unit_id])
        for key, column in self.columns.items():
            step = self.plan.steps[key]
            heading = step.heading
            for row, text in enumerate(
                [heading.text, heading.clause, heading.period, heading.label]
            ):
                self.book.write(
                    sheet,
                    row,
                    column,
                    Styled(
                        text,
                        {"text_wrap": row > 0, "valign": "top", "align": "left" if row else "fill"},
                    ),
                )
            self.book.write(
                sheet, UNIT_HEADER_ROWS - 1, column, Styled(heading.name or heading.label, HEADING)
            )
            for unit, cell in step.cells.items():
                self._put(sheet, self.unit_rows[unit or ""], column, cell, heading.kind)
        sheet.freeze_panes(UNIT_HEADER_ROWS, 1)

    def _tables(self) -> None:
        sheet = self.book.sheet(TABLES, [14] * 4 * len(self.tables))
        for (name, table), first in self.tables.items():
            header = (
                ["Data"]
                if isinstance(table, tuple)
                else ["Chave", "Valor"]
                if table.entries
                else ["De", "Até", "Valor"]
            )
            self.book.write(sheet, 0, first, Styled(name, TITLE))
            rows: list[list[object]] = [[*header], *_table_rows(table)]
            for row, cells in enumerate(rows, start=1):
                for offset, value in enumerate(cells):
                    style = HEADING if row == 1 else INPUT
                    if value in (NO_LIMIT, -NO_LIMIT):
                        style = style | {"num_format": '"sem limite";"sem limite"'}
                    self.book.write(sheet, row, first + offset, Styled(value, style))


def _table_rows(table: Lookup | tuple[date, ...]) -> list[list[object]]:
    if isinstance(table, tuple):
        return [[month] for month in (*table, *[None] * SPARE_ROWS)]
    rows: list[list[object]] = [[key, value] for key, value in table.entries.items()]
    return rows or [
        [
            -NO_LIMIT if band.low is None else band.low,
            NO_LIMIT if band.high is None else band.high,
            band.value,
        ]
        for band in table.bands
    ]


def _cached(cell: Cell) -> object:
    """What a viewer that does not calculate shows."""
    match cell.value:
        case Fraction():
            return float(cell.value)
        case datetime():
            return (cell.value - midnight(EXCEL_EPOCH)) / timedelta(days=1)
        case date():
            return (cell.value - EXCEL_EPOCH).days
        case bool() | str():
            return cell.value
    return NOT_NEEDED
