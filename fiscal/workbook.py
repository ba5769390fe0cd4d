"""The Anexo as a workbook, in which totals, the RCL and the test are live formulas."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from fiscal.annex import Annex, Block
from fiscal.limit import Verdict
from fiscal.lines import Amount, Line
from fiscal.wording import FROM_ACCOUNTING, Statement, assumptions_of
from portal.dates import format_date
from portal.sheets.writer import HEADING, INPUT, MONEY, PERCENT, TITLE, Book, Styled

Style = dict[str, Any]
Cached = Fraction | int | str | None

REAIS: Style = {"num_format": MONEY, "align": "right"}
BOLD: Style = {"bold": True}
PARTIAL: Style = {"num_format": '"R$" #,##0.00" (incompleto)"', "bg_color": "#FDF3D7"}
OVER: Style = {"font_color": "#A02B20", "bg_color": "#FCECEA"}

# The years' row on the first sheet, counted from 1, and their columns.
YEARS_ROW, COLUMNS = 5, "BCDEFGHIJKL"
LIMIT, GROWTH, INFLATION = (f"Premissas!$B${row}" for row in (3, 4, 5))
# The row of the first year's RCL in Premissas, and the columns of Períodos.
REVENUES_ROW = 8
LINE, YEAR, VALUE, LACKS = (f"'Períodos'!${c}:${c}" for c in "ACFG")


def _reais(centavos: int | None) -> Fraction | None:
    return None if centavos is None else Fraction(centavos, 100)


def annex_workbook(annex: Annex) -> bytes:
    return _Writer(annex).content()


class _Writer:
    def __init__(self, annex: Annex) -> None:
        self._annex, self._book = annex, Book()
        self._sheet = self._book.sheet("Anexo 13", [58, *[30] * len(annex.years)])
        # The last row written on the first sheet, and the row of each line.
        self._row = YEARS_ROW
        self._placed: list[tuple[int, Line]] = []
        self._for_limit: list[int] = []
        # By each row of expense: the rows of the lines that it adds up.
        self._covers: dict[int, list[int]] = {}

    def content(self) -> bytes:
        self._heading()
        self._test(self._expenses())
        self._row += 1
        self._statements(self._sheet, self._row, "Vem da contabilidade", FROM_ACCOUNTING)
        self._assumptions()
        self._periods()
        return self._book.content()

    def _heading(self) -> None:
        annex, book, sheet = self._annex, self._book, self._sheet
        book.write(sheet, 0, 0, Styled("Despesas de PPP, para o Anexo 13 do RREO", TITLE))
        book.write(sheet, 1, 0, annex.study.government.name)
        warning = "Dados fictícios. " if annex.is_fictitious else ""
        day = format_date(annex.today)
        book.write(sheet, 2, 0, f"{warning}Projeção de {day}. Veja as abas Premissas e Períodos.")
        book.write_row(sheet, YEARS_ROW - 1, ["Despesas de PPP", *annex.years], HEADING)
        sheet.freeze_panes(YEARS_ROW, 1)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def _add(
        self, label: str, formula: Callable[[str], str], cached: Sequence[Cached], style: Style
    ) -> int:
        """`formula` is given each year's column. Returns the row, counted from 1."""
        self._book.write(self._sheet, self._row, 0, Styled(label, BOLD if "bold" in style else {}))
        self._row += 1
        for column, value in zip(COLUMNS, cached, strict=True):
            shown = float(value) if isinstance(value, Fraction) else "" if value is None else value
            cell, text = f"{column}{self._row}", f"={formula(column)}"
            self._sheet.write_formula(cell, text, self._book.format(style), shown)
        return self._row

    def _sum(self, label: str, rows: list[int], amounts: list[Amount]) -> int:
        def formula(column: str) -> str:
            return f"ROUND({'+'.join(f'{column}{row}' for row in rows) or 0},2)"

        self._covers[self._row + 1] = [line for row in rows for line in self._covers[row]]
        return self._add(label, formula, [_reais(a.centavos) for a in amounts], REAIS | BOLD)

    def _line(self, line: Line) -> int:
        row = self._row + 1
        self._placed.append((row, line))
        self._covers[row] = [row]
        self._for_limit += [row] if line.section.counts_for_limit else []
        return self._add(
            line.name,
            lambda c: f"ROUND(SUMIFS({VALUE},{LINE},{row},{YEAR},{c}${YEARS_ROW}),2)",
            [_reais(amount.centavos) for amount in line.amounts],
            REAIS,
        )

    def _block(self, block: Block) -> int:
        rows = [self._line(line) for line in block.lines]
        return self._sum(f"{block.section.label} ({block.section.value})", rows, block.amounts)

    def _expenses(self) -> int:
        """Returns the row of the total that counts for the limit."""
        parts = [
            self._sum(part.label, [self._block(block) for block in part.blocks], part.amounts)
            for part in self._annex.parts
        ]
        self._sum("Total das despesas de PPP (III) = (I + II)", parts, self._annex.total)
        return parts[0]

    def _test(self, total: int) -> None:
        tests, revenue = self._annex.tests, self._row + 1
        self._add(
            "Receita corrente líquida (RCL) (IV)",
            lambda column: _revenue(column, revenue),
            [_reais(test.revenue) for test in tests],
            REAIS,
        )

        def given(column: str, formula: str, otherwise: str = "") -> str:
            return f'IF(N({column}{revenue})>0,{formula},"{otherwise}")'

        spent = self._sum(
            "Total das despesas consideradas para o limite (I)",
            [total],
            [test.expense for test in tests],
        )
        share = self._add(
            "Despesas consideradas / RCL (I / IV)",
            lambda c: given(c, f"{c}{spent}/{c}{revenue}"),
            [test.share for test in tests],
            {"num_format": "0.00%"} | BOLD,
        )
        limit = self._add(
            "Limite, sem a fração de centavo",
            lambda c: given(c, f"INT(ROUND({c}{revenue}*100,0)*ROUND({LIMIT}*100,4)/100)/100"),
            [_reais(test.limit) for test in tests],
            REAIS,
        )
        margin = self._add(
            "Margem",
            lambda c: given(c, f"ROUND({c}{limit}-{c}{spent},2)"),
            [_reais(test.margin) for test in tests],
            REAIS,
        )
        gaps = self._gaps()

        def verdict(column: str) -> str:
            rest = f'IF({column}{gaps}>0,"{Verdict.INCOMPLETE}","{Verdict.WITHIN}")'
            return given(
                column, f'IF({column}{margin}<0,"{Verdict.OVER}",{rest})', Verdict.NO_REVENUE
            )

        row = self._add(
            "Situação", verdict, [t.verdict.value for t in tests], {"align": "right"} | BOLD
        )
        self._mark(row, f'B{row}="{Verdict.OVER}"', OVER)
        self._mark(share, f"B${gaps}>0", PARTIAL | {"num_format": '0.00%" (incompleto)"'})
        self._mark(margin, f"B${gaps}>0", PARTIAL)

    def _gaps(self) -> int:
        """Counts what is missing, for the limit and then for each line that lacks something."""

        def count(rows: list[int]) -> Callable[[str], str]:
            return lambda column: (
                "+".join(f"SUMIFS({LACKS},{LINE},{r},{YEAR},{column}${YEARS_ROW})" for r in rows)
                or "0"
            )

        def missing(lines: list[Line]) -> list[int]:
            years = [item.year for line in lines for item in line.items if item.centavos is None]
            return [years.count(year) for year in self._annex.years]

        counted = [line for row, line in self._placed if row in self._for_limit]
        label = "Valores que faltam para o limite (veja Períodos)"
        gaps = self._add(label, count(self._for_limit), missing(counted), {})
        own = {
            row: self._add(f"Faltam em: {line.name}", count([row]), missing([line]), {})
            for row, line in self._placed
            if line.gaps
        }
        for row, lines in self._covers.items():
            if counts := [f"B${own[line]}" for line in lines if line in own]:
                self._mark(row, f"{'+'.join(counts)}>0", PARTIAL)
        return gaps

    def _mark(self, row: int, condition: str, style: Style) -> None:
        rule = {"type": "formula", "criteria": f"={condition}", "format": self._book.format(style)}
        self._sheet.conditional_format(f"B{row}:{COLUMNS[-1]}{row}", rule)

    def _statements(self, sheet: Any, row: int, title: str, texts: Sequence[Statement]) -> int:
        self._book.write(sheet, row, 0, Styled(title, TITLE))
        for place, statement in enumerate(texts, start=row + 1):
            self._book.write_row(sheet, place, statement)
        return row + len(texts) + 2

    def _assumptions(self) -> None:
        annex, book, study = self._annex, self._book, self._annex.study
        sheet = book.sheet("Premissas", [58, 28])
        book.write(sheet, 0, 0, Styled("Premissas", TITLE))
        book.write(
            sheet,
            1,
            0,
            "As células amarelas recalculam a RCL e o teste. Para recalcular os contratos com "
            "outra inflação ou outro desempenho, mude as premissas no portal e baixe de novo.",
        )
        rates = (
            ("Limite, em parte da RCL", Fraction(study.limit_percent, 100)),
            ("Crescimento real da RCL, ao ano", Fraction(study.real_growth)),
            ("Inflação da RCL, ao ano", Fraction(study.inflation)),
        )
        for row, (label, rate) in enumerate(rates, start=2):
            book.write_row(sheet, row, [label, Styled(rate, INPUT | {"num_format": PERCENT})])
        book.write_row(sheet, REVENUES_ROW - 2, ["Ano", "RCL informada"], HEADING)
        for row, test in enumerate(annex.tests, start=REVENUES_ROW - 1):
            typed = _reais(test.revenue) if test.is_revenue_typed else None
            book.write_row(sheet, row, [str(test.year), Styled(typed, INPUT | REAIS)])
        row = REVENUES_ROW + len(annex.years)
        row = self._statements(sheet, row, "Como o portal projetou", assumptions_of(study))
        notes = [Statement(line.name, note) for line in annex.lines for note in line.notes]
        self._statements(sheet, row, "Notas de cada PPP", notes)

    def _periods(self) -> None:
        book = self._book
        sheet = book.sheet("Períodos", [10, 40, 8, 62, 24, 22, 8, 80])
        header = ["Linha do Anexo", "PPP", "Ano", "Período", "Origem", "Valor", "Falta", "Motivo"]
        book.write_row(sheet, 0, header, HEADING)
        sheet.freeze_panes(1, 0)
        items = [(place, line, item) for place, line in self._placed for item in line.items]
        for row, (place, line, item) in enumerate(items, start=1):
            lacks = item.centavos is None
            value = Styled(_reais(item.centavos), REAIS | INPUT if lacks else REAIS)
            cells = [place, line.name, item.year, item.label, item.origin, value, None, item.reason]
            book.write_row(sheet, row, cells)
            sheet.write_formula(row, 6, f"=IF(ISNUMBER(F{row + 1}),0,1)", None, int(lacks))
        sheet.autofilter(0, 0, len(items), len(header) - 1)


def _revenue(column: str, row: int) -> str:
    place = COLUMNS.index(column)
    typed, before = f"Premissas!$B${REVENUES_ROW + place}", f"{COLUMNS[place - 1]}{row}"
    grown = f'IF(ISNUMBER({before}),ROUND({before}*(1+{GROWTH})*(1+{INFLATION}),0),"")'
    otherwise = grown if place else '""'
    return f"IF(ISNUMBER({typed}),{typed},{otherwise})"
