"""Finds the cells of a file that hold measurements, and says of each what the file says."""

import re
from collections.abc import Container, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import takewhile

from contracts.engine.schema import CONTRACT, Formula, Measurement
from contracts.imports.headers import OTHER_FIGURES, VALUE, Column, Table
from contracts.imports.table import Reader, Row, is_blank, is_totals
from contracts.imports.units import UnitFinder
from portal.sheets import Raw, Sheet
from portal.sheets.account import LEAVE, Question, samples
from portal.sheets.cells import Spot, cell_text, column_name, is_number
from portal.sheets.measures import NO_HINT, Hint, split_hint, words_of
from portal.sheets.months import Named, month_in, split_months, year_in
from portal.text import slug

CONTRACT_ROW = "Contrato"
# Below this, a label that is only like a measurement's is not looked for: comparing is slow.
MAX_LABEL_ROW = 200
STRUCTURE = ("unit", "code", "group", "period", "year", "measure")
_DECLARED = re.compile(
    r"(?i)(?:compet[eê]ncia|per[ií]odo|m[eê]s|ref\.?|refer[eê]ncia|[bt]r?imestre)[^:0-9]{0,20}:?\s*(.*)"
)


@dataclass(eq=False)
class Entry:
    name: str
    sheet: Sheet
    spot: Spot
    raw: Raw
    place: str
    hint: Hint = NO_HINT
    # Its row's or column's month; else those that its titles and its tab name.
    months: tuple[Named, ...] = ()
    # Its row names its period, in a column for that.
    is_dated: bool = False
    # None for a value that stands beside its label, outside any table.
    row: Row | None = None
    column: Column | None = None
    # The row is named after the measurement, and so is no unit's.
    is_labelled: bool = False
    label_spot: Spot | None = None
    # Set once they are settled.
    period: date | None = None
    unit: str | None = None


class Harvest:
    def __init__(
        self, reader: Reader, finder: UnitFinder, symbols: dict[str, Measurement | Formula]
    ) -> None:
        self.reader, self.account, self.finder, self.symbols = (
            reader,
            reader.account,
            finder,
            symbols,
        )
        self.own = [name for name, symbol in symbols.items() if symbol.scope == CONTRACT]
        self._symbol_in = reader.vocabulary.symbol_in
        # By the sheet's id: the months that hold at the row being read.
        self._months = {id(sheet): self._months_above(sheet) for sheet in self.account.visible}
        self._last_period: dict[Table, Named] = {}
        self._years: dict[Table, int | None] = {}
        self._unnamed: dict[Table, str] = {}
        # By the sheet's id: the rows that add up a table's columns.
        self._totals: dict[tuple[int, int], Table] = {}
        self._has_named = any(key in symbols for table in reader.tables for key in table.columns)

    def entries(self) -> list[Entry]:
        above = dict(self._months)
        found = [entry for row in self.reader.rows() for entry in self._row(row)]
        taken = {
            (id(entry.sheet), spot) for entry in found for spot in (entry.spot, entry.label_spot)
        }
        for sheet in self.account.visible if self.own else ():
            found += (
                replace(entry, months=entry.months or above[id(sheet)])
                for entry in self._labelled(sheet, taken)
                if (id(sheet), entry.spot) not in taken
                and (id(sheet), entry.label_spot) not in taken
            )
        return found

    def _months_above(self, sheet: Sheet) -> tuple[Named, ...]:
        table = next((table for table in self.reader.tables if table.sheet is sheet), None)
        cells = (
            self.reader.captions(table)
            if table
            else ((s, sheet.own(*s)) for s in sheet.filled() if s[0] < 10)
        )
        found, years = split_months(sheet.name)[0], {year_in(sheet.name)}
        for (row, column), cell in cells:
            if isinstance(cell, str) and not self._symbol_in(cell):
                found += split_months(cell)[0]
                years |= {year_in(word) for word in cell.split()}
            if isinstance(cell, date) and cell.day == 1 and not column:
                found.append(Named(cell.month, cell.year))
            found += self._declared(sheet, row, column)
        if not found and table:
            notes = self.reader.notes(sheet)
            found = [named for spot, _ in notes for named in self._declared(sheet, *spot)]
        if not found and table and sum(t.sheet is sheet for t in self.reader.tables) > 1:
            # The first table's months are all that dates the tables under it.
            found = [column.month for column in table.headed if column.month]
        years = ({named.year for named in found} - {None}) or (years - {None})
        year = years.pop() if len(years) == 1 else None
        return tuple(dict.fromkeys(Named(named.number, named.year or year) for named in found))

    def _declared(self, sheet: Sheet, row: int, column: int) -> list[Named]:
        """As in “Competência: 02/25”, in one cell or two."""
        found = _DECLARED.match(cell_text(sheet.own(row, column)))
        named = found and month_in(found[1] or sheet.own(row, column + 1))
        return [named] if named else []

    def _row(self, row: Row) -> Iterator[Entry]:
        table, labels = row.table, [row.text(key) for key in ("measure", "code", "unit")]
        label = labels[1] or labels[2]
        is_unit = any(self.finder.candidates(text, row) for text in labels[1:] if text)
        named = next(filter(None, map(self._symbol_in, labels[: 1 if is_unit else 3])), "")
        columns = [c for c in table.headed if c.key in self.symbols or c.key == VALUE]
        unit, hint = None, NO_HINT
        if not (named or is_unit) and (owned := self._owned_row(row, labels, columns)):
            unit, named, hint = owned
            if unit == LEAVE:
                return self.reader.leave(row, "não é uma unidade do contrato")
        is_its_row = unit or (
            named in self.own and any(c.key == VALUE and c.month for c in columns)
        )
        if not (is_unit or is_its_row) and is_totals(row):
            self._totals[id(table.sheet), row.index] = table
            return self.reader.leave(row, "linha de total")
        filled = row.filled()
        if len(filled) > 1 and all(month_in(cell) for cell in filled.values()) and not label:
            return self.reader.leave(row, "subtítulo, nota ou linha sem valores")
        if named and not any(column.key == VALUE for column in columns):
            if named in self.own and month_in(table.sheet.own(row.index - 1, max(filled))):
                return None  # Under months of its own: `_labelled` reads it.
            return (yield from self._labelled_row(row, named))
        texts = (cell for cell in row.filled().values() if isinstance(cell, str))
        if not any(labels) and any(self._symbol_in(t.partition(":")[0]) in self.own for t in texts):
            return None  # A label that fell under some column: `_labelled` reads it.
        has_values = any(not is_blank(row.at(column.index)) for column in columns)
        if not (is_unit or has_values or named or slug(label) == slug(CONTRACT_ROW)):
            return self._subtitle(row)
        if labels[0] and not named and "measure" in table.columns and has_values:
            named = self._unknown_measure(row, labels[0])
        try:
            period = self._period(row)
        except ValueError as error:
            return self.reader.problems.append(f"{row.place('period')}: {error}")
        key = next(
            (key for key, text in zip(("measure", "code", "unit"), labels, strict=True) if text), ""
        )
        for column in columns:
            name = column.key if column.key != VALUE else named or self._unnamed_in(table, column)
            if name == LEAVE:
                continue
            months = (
                (period,)
                if period
                else (column.month,)
                if column.month
                else self._months[id(table.sheet)]
            )
            is_labelled = name == named and name in self.own
            yield Entry(
                name,
                table.sheet,
                (row.index, column.index),
                row.at(column.index),
                row.place_at(column.index),
                hint.over(self._row_hint(row)).over(column.hint) if name == named else column.hint,
                self._with_year(months, table),
                period is not None,
                row,
                column,
                is_labelled,
                (row.index, table.columns[key]) if is_labelled else None,
                unit=column.unit or unit,
            )
        return None

    def _owned_row(
        self, row: Row, labels: list[str], columns: list[Column]
    ) -> tuple[str, str, Hint] | None:
        """The unit, measurement and scale of a row named as “Disponibilidade Aurora”."""
        owners, label = self.reader.owners, next(filter(None, labels), "")
        if not (owners and label and any(column.key == VALUE for column in columns)):
            return None
        owned = owners.named_in(label)
        rest = set(self.reader.vocabulary.meaning(label).rest)
        if not (owned or any(labels[1:]) or rest & OTHER_FIGURES):
            owned = owners.guessed_in(label)
        if not owned or owned.meaning.rest:
            return None
        unit = owners.settled(self.account, row.place(), label, owned)
        return unit, owned.meaning.keys[0], owned.meaning.hint

    def _with_year(self, months: tuple[Named, ...], table: Table) -> tuple[Named, ...]:
        if all(named.year for named in months):
            return months
        if table not in self._years:
            words = " ".join(
                [table.sheet.name, *(cell_text(cell) for _, cell in self.reader.captions(table))]
            )
            years = {year_in(word) for word in words_of(words)} - {None}
            self._years[table] = years.pop() if len(years) == 1 else None
        return tuple(Named(named.number, named.year or self._years[table]) for named in months)

    def _row_hint(self, row: Row) -> Hint:
        """From the measurement's label, or from a cell that gives its unit of measure."""
        texts = [
            cell for cell in row.filled().values() if isinstance(cell, str) and not is_number(cell)
        ]
        meanings = (self.reader.vocabulary.meaning(text) for text in texts)
        return next((m.hint for m in meanings if not m.rest and m.hint != NO_HINT), NO_HINT)

    def _subtitle(self, row: Row) -> None:
        cells = row.filled().values()
        months = [named for cell in cells for named in self._months_named(cell)]
        if months and len(cells) <= 2:
            self._months[id(row.table.sheet)] = tuple(dict.fromkeys(months))
            self._last_period.pop(row.table, None)
        self.reader.leave(row, "subtítulo, nota ou linha sem valores")

    def _months_named(self, cell: Raw) -> list[Named]:
        if isinstance(cell, str) and not cell.lower().startswith(("fonte", "obs", "nota", "*")):
            return split_months(cell)[0]
        return [Named(cell.month, cell.year)] if isinstance(cell, date) and cell.day == 1 else []

    def _period(self, row: Row) -> Named | None:
        """A blank one is that of the row above, as where merged cells were saved as CSV."""
        table, raw, year = row.table, row.raw("period"), year_in(row.raw("year"))
        above, text = self._last_period.get(table), cell_text(raw)
        if raw == "" and (own := self._month_in_label(row)):
            return own
        if raw == "" and (row.raw("year") == "" or "period" in table.columns):
            if above:
                self.account.note(
                    f"{row.place()}: sem período, vale o da linha de cima.", f"acima{id(table)}"
                )
            return above
        year = year or (above.year if above and "year" in table.columns else None)
        if raw == "":
            named = Named(0, year) if year else month_in(row.raw("year"))
        elif text.isdecimal() and 1 <= int(text[:3]) <= 12 and len(text) <= 2:
            named = Named(
                int(text) if "mes" in words_of(table.titles[table.columns["period"]]) else -1, year
            )
        else:
            named = month_in(raw)
        if named is None or named.number < 0:
            raise ValueError(f"“{text or row.text('year')}” não é um mês. Escreva como 03/2025.")
        self.reader.note_time(row.place("period"), raw)
        self._last_period[table] = named = Named(named.number or 1, named.year or year)
        return named

    def _month_in_label(self, row: Row) -> Named | None:
        """As in “Barro (fev/2025)”. A unit may be named after a month, but not with a year."""
        texts = [text for key in ("measure", "unit") if (text := row.text(key))]
        found = (n for t in texts if not self.finder.names.exactly(t) for n in split_months(t)[0])
        return next((named for named in found if named.year), None)

    def _unnamed_in(self, table: Table, column: Column) -> str:
        """What the values are, in a table whose columns say only their month."""
        if "measure" in table.columns:
            return LEAVE
        if table not in self._unnamed:
            is_beside = any(key in self.symbols for key in table.columns)
            titles = [
                table.sheet.name,
                *(cell for _, cell in self.reader.captions(table) if isinstance(cell, str)),
            ]
            said = [
                key
                for text in titles
                for key in self.reader.vocabulary.meaning(text).keys
                if key in self.symbols
            ]
            has_units = "unit" in table.columns or "code" in table.columns
            names = [
                name
                for name in self.symbols
                if (name in self.own) != has_units and name not in table.columns
            ]
            place = self.account.place(table.sheet, table.header, column.index)
            text = f"{place}: “{column.title}” não diz de que medição são os valores."
            question = Question(
                f"medicao:{slug(split_months(table.sheet.name)[1]) or 'valores'}",
                text,
                {name: f"são de {self.symbols[name].label}" for name in names}
                | {LEAVE: "ficam de fora"},
                LEAVE
                if is_beside
                else next(
                    (n for n in (*said, *([] if self._has_named else names)) if n in names), LEAVE
                ),
                samples(table.sample(column.index)),
                is_optional=is_beside and not column.month,
            )
            self._unnamed[table] = self.account.ask(question)
        return self._unnamed[table]

    def _unknown_measure(self, row: Row, label: str) -> str:
        near = self._near(label) or self.reader.vocabulary.shortened(label)
        if not near:
            self.reader.leave(row, "não é uma medição do contrato")
        return self._ask_label(row.place("measure"), label, near) if near else LEAVE

    def _near(self, label: str) -> list[str]:
        vocabulary = self.reader.vocabulary
        keys = (*vocabulary.meaning(label).keys, *vocabulary.names.like(label, 0.75))
        return [key for key in dict.fromkeys(keys) if key in self.symbols]

    def _ask_label(self, place: str, label: str, near: list[str]) -> str:
        options = {name: f"é {self.symbols[name].label}" for name in near} | {LEAVE: "fica de fora"}
        text = f"{place}: “{label}” é {self.symbols[near[0]].label}?"
        key = f"rotulo:{slug(split_months(label)[1])[:60]}"
        return self.account.ask(Question(key, text, options, near[0]))

    def _labelled_row(self, row: Row, name: str) -> Iterator[Entry]:
        table = row.table
        skipped = {table.columns.get(key) for key in (*STRUCTURE, "reason")}
        cells = {n: cell for n, cell in row.filled().items() if n not in skipped}
        if self.symbols[name].kind.is_numeric and len(cells) > 1:
            cells = {n: cell for n, cell in cells.items() if is_number(cell)}
        if name not in self.own or not cells:
            return self.reader.leave(row, "subtítulo, nota ou linha sem valores")
        try:
            if len(cells) != 1:
                raise ValueError(f"A linha de {name} deve trazer um só valor.")
            period = self._period(row)
        except ValueError as error:
            return self.reader.problems.append(f"{row.place('unit')}: {error}")
        ((column, raw),) = cells.items()
        months = (period,) if period else self._months[id(table.sheet)]
        label = next(n for n, cell in row.filled().items() if self._symbol_in(cell_text(cell)))
        place = self.account.place(table.sheet, row.index, column)
        yield Entry(
            name,
            table.sheet,
            (row.index, column),
            raw,
            place,
            self._row_hint(row),
            months,
            period is not None,
            row,
            None,
            True,
            (row.index, label),
        )
        return None

    def _labelled(self, sheet: Sheet, taken: Container[tuple[int, Spot | None]]) -> Iterator[Entry]:
        """A contract's own value beside, after or under its label, wherever that is."""
        inside = {
            (row, column.index)
            for table in self.reader.tables
            if table.sheet is sheet
            for column in table.headed
            if column.key
            for row in range(table.top, table.end if column.key != "group" else table.header + 1)
        }
        headers = {
            r
            for t in self.reader.tables
            if t.sheet is sheet and t.columns
            for r in range(t.top, t.header + 1)
        }
        for row, column in sheet.filled():
            label = sheet.own(row, column)
            is_shown = row not in sheet.hidden_rows and column not in sheet.hidden_columns
            if not isinstance(label, str) or is_number(label) or not is_shown or row in headers:
                continue
            label, _, after = label.partition(":")
            name = self._symbol_in(label)
            summed = self._totals.get((id(sheet), row))
            if (id(sheet), (row, column)) in taken or (summed and name in summed.columns):
                continue
            spot = (
                (row, column)
                if after.strip()
                else self._value_of(sheet, row, column, may_be_below=bool(name))
            )
            if spot is None or (not name and ((row, column) in inside or spot in inside)):
                continue
            raw, place = after.strip() or sheet.own(*spot), self.account.place(sheet, *spot)
            if not name and is_number(raw) and row < MAX_LABEL_ROW:
                near = [key for key in self._near(label) if key in self.own]
                name = self._ask_label(place, label, near) if near else ""
            if name in self.own:
                meaning = self.reader.vocabulary.meaning(label)
                for at, month in self._figures_from(sheet, spot, name):
                    beside = split_hint(words_of(cell_text(sheet.own(row, at[1] + 1))))
                    own = meaning.month or month
                    yield Entry(
                        name,
                        sheet,
                        at,
                        raw if at == spot else sheet.own(*at),
                        self.account.place(sheet, *at),
                        meaning.hint.over(NO_HINT if beside[1] else beside[0]),
                        (own,) if own else (),
                        is_labelled=True,
                        label_spot=(row, column),
                    )

    def _figures_from(
        self, sheet: Sheet, first: Spot, name: str
    ) -> list[tuple[Spot, Named | None]]:
        """Several after one label are each the month's above it, or else a question."""
        row, start = first
        shown = (n for n in range(start, len(sheet.rows[row])) if n not in sheet.hidden_columns)
        columns = list(takewhile(lambda n: is_number(sheet.own(row, n)), shown))
        if len(columns) < 2:
            return [(first, None)]
        # Other labels' figures may stand between these and their headings.
        cells = ((r, sheet.own(r, start)) for r in range(row - 1, -1, -1))
        top = next((r for r, cell in cells if not is_number(cell)), None)
        above = {n: "" if top is None else sheet.own(top, n) for n in columns}
        if dated := [((row, n), month_in(cell)) for n, cell in above.items() if month_in(cell)]:
            return dated
        options = {
            column_name(n): f"{cell_text(cell) or column_name(n)}: {cell_text(sheet.own(row, n))}"
            for n, cell in above.items()
        }
        text = f"{self.account.place(sheet, row)}: qual destes é {self.symbols[name].label}?"
        answer = self.account.ask(Question(f"qual:{name}", text, options, column_name(start)))
        return [((row, n), None) for n in columns if column_name(n) == answer]

    def _value_of(self, sheet: Sheet, row: int, column: int, *, may_be_below: bool) -> Spot | None:
        for right in range(column + 1, min(column + 12, len(sheet.rows[row]))):
            cell = sheet.own(row, right)
            if cell not in ("", "R$") and right not in sheet.hidden_columns:
                if not (isinstance(cell, str) and self.reader.vocabulary.meaning(cell).keys):
                    return row, right
                break
        is_below = may_be_below and is_number(sheet.own(row + 1, column))
        return (row + 1, column) if is_below and row + 1 not in sheet.hidden_rows else None
