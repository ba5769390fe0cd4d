"""Says which unit each value is of, and which table holds where two give the same values."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from contracts.engine.mechanism import Unit
from contracts.imports.entries import CONTRACT_ROW, STRUCTURE, Entry
from contracts.imports.headers import Table
from contracts.imports.table import Reader, Row
from contracts.imports.units import UnitFinder
from portal.sheets.account import LEAVE, Question, samples
from portal.sheets.cells import cell_text
from portal.sheets.months import split_months
from portal.text import slug

# Past this many unknown names, the file is not this contract's.
MAX_UNIT_QUESTIONS = 25
_SUPPOSED = re.compile(
    r"\b(previs(t|ao|oes)|planejad|estima[dt]|simula|projec|projetad|orcad|cenario|(metas?|testes?|exemplos?)\b)"
)


@dataclass
class UnitNaming:
    reader: Reader
    finder: UnitFinder
    _seen: Counter[str] = field(default_factory=Counter)
    _groups: dict[Table, set[str]] = field(default_factory=dict)

    def named(self, entries: list[Entry]) -> Iterator[Entry]:
        self._drop_foreign_codes()
        units: dict[Row, str | None] = {}
        for entry in entries:
            row = entry.row
            if row and not (entry.is_labelled or entry.unit):
                if row not in units:
                    units[row] = self._unit(row)
                if units[row] == LEAVE:
                    continue
                entry.unit = units[row]
            yield entry

    def _drop_foreign_codes(self) -> None:
        """People number their rows with codes of their own."""
        for table in (t for t in self.reader.tables if {"code", "unit"} <= t.columns.keys()):
            if not any(
                self.finder.names(cell_text(c)) for c in table.sample(table.columns["code"])
            ):
                index = table.columns.pop("code")
                next(column for column in table.headed if column.index == index).key = ""

    def _unit(self, row: Row) -> str | None:
        """None for the contract's own row, and LEAVE for one that is not read."""
        key = "code" if row.text("code") else "unit"
        label = row.text(key)
        found = self.finder.candidates(label, row) if label else []
        try:
            if len(found) > 1 and key == "unit":
                return self._shared(row, label, found)
            if unit := self.finder.find(row):
                return unit.id
            if slug(label) in ("", slug(CONTRACT_ROW)):
                return None
            return self._unknown(row, key, label)
        except ValueError as error:
            self.reader.problems.append(f"{row.place(key)}: {error}")
            return LEAVE

    def _shared(self, row: Row, label: str, found: list[str]) -> str:
        units = [self.finder.units[unit_id] for unit_id in found]
        place, table = row.place("unit"), row.table
        said = {
            *self.finder.groups(table.titles[table.columns["unit"]]),
            *self.finder.groups(table.sheet.name),
        }
        if (
            len(
                fitting := [
                    u for u in units if {u.group} == self._groups_in(table) and u.group in said
                ]
            )
            == 1
        ):
            self.reader.account.note(f"{place}: pela tabela, “{label}” é {fitting[0].label}.")
            return fitting[0].id
        turn = self._seen[slug(label)]
        self._seen[slug(label)] += 1
        listed = " ou ".join(f"“{unit.label}” ({unit.id})" for unit in units)
        # Its second appearance is likely the other unit.
        key = f"unidade:{slug(label)}{f'~{turn + 1}' if turn else ''}"
        return self._ask(
            row,
            key,
            f"{place}: “{label}” é ambíguo: pode ser {listed}.",
            units,
            units[turn % len(units)].id,
        )

    def _groups_in(self, table: Table) -> set[str]:
        if table not in self._groups:
            found = (
                self.finder.names(cell_text(cell)) for cell in table.sample(table.columns["unit"])
            )
            self._groups[table] = {
                self.finder.units[ids[0]].group for ids in found if len(ids) == 1
            }
        return self._groups[table]

    def _unknown(self, row: Row, key: str, label: str) -> str:
        text, self._seen[""] = f"“{label}” não é uma unidade do contrato.", self._seen[""] + 1
        if self._seen[""] > MAX_UNIT_QUESTIONS:
            raise ValueError(text)
        near = [self.finder.units[unit_id] for unit_id in self.finder.names.like(label)[:5]]
        text = f"{row.place(key)}: {text}{self.finder.names.nearest(label)}"
        return self._ask(
            row, f"unidade:{slug(label)[:60]}", text, near, near[0].id if near else LEAVE
        )

    def _ask(self, row: Row, key: str, text: str, units: list[Unit], guess: str) -> str:
        options = {unit.id: f"é {unit.label}" for unit in units} | {LEAVE: "a linha fica de fora"}
        skipped = {row.table.columns.get(name) for name in STRUCTURE}
        shown = samples(cell for n, cell in row.filled().items() if n not in skipped)
        answer = self.reader.account.ask(Question(key, text, options, guess, shown))
        if answer == LEAVE:
            self.reader.leave(row, "não é uma unidade do contrato")
        return answer


def without_suppositions(reader: Reader, entries: list[Entry]) -> list[Entry]:
    """A tab or a table may hold targets or a simulation, under the same headings."""
    unwanted: dict[Table | int, bool] = {}

    def is_unwanted(entry: Entry) -> bool:
        table = entry.row.table if entry.row else None
        source = table or id(entry.sheet)
        if source not in unwanted:
            above = (
                [c for c in entry.sheet.rows[table.top - 1] if c != ""]
                if table and table.top
                else []
            )
            titles = [entry.sheet.name, *(map(cell_text, above) if len(above) == 1 else ())]
            title = next((text for text in titles if _SUPPOSED.search(slug(text))), "")
            options = {LEAVE: "não: ficam de fora", "medidos": "sim: são os valores medidos"}
            text = f"{entry.place}: os valores sob “{title}” são medições?"
            question = Question(f"tabela:{slug(split_months(title)[1])[:60]}", text, options, LEAVE)
            unwanted[source] = bool(title) and reader.account.ask(question) == LEAVE
        return unwanted[source]

    for entry in filter(is_unwanted, entries):
        reader.account.leave(entry.sheet, [entry.spot], "não é um valor medido")
    return [entry for entry in entries if not is_unwanted(entry)]


def without_rivals(reader: Reader, entries: list[Entry]) -> list[Entry]:
    """Two tabs, two tables or two months' columns may give the same value. Only one is read."""
    sources: dict[tuple[Table, object], list[Entry]] = {}
    for entry in entries:
        if entry.row:
            month = None if entry.is_dated else entry.months
            sources.setdefault((entry.row.table, month), []).append(entry)
    givers: dict[object, dict[tuple[Table, object], None]] = {}
    for source, given in sources.items():
        has_units = any(entry.unit for entry in given)
        for entry in (e for e in given if e.raw != "" and (e.unit or not has_units)):
            givers.setdefault((entry.name, entry.unit, entry.period), {})[source] = None
    dropped, asked = set[tuple[Table, object]](), 0
    for found in givers.values():
        rivals = [source for source in found if source not in dropped]
        if len(rivals) < 2:
            continue
        asked += 1
        named = {
            _source_name(sources[source][0], [sources[r][0] for r in rivals]): source
            for source in rivals
        }
        options = {
            slug(name): f"{name}: {'; '.join(samples(e.raw for e in sources[source]))}"
            for name, source in named.items()
        }
        first = sources[rivals[0]][0]
        question = Question(
            "tabela" if asked == 1 else f"tabela~{asked}",
            f"{first.place}: os mesmos valores aparecem em mais de um lugar. Qual vale?",
            options,
            list(options)[-1],
            # Next quarter's months have the same names as other months of this one.
            is_remembered=not any(sources[r][0].months != first.months for r in rivals),
        )
        answer = reader.account.ask(question)
        dropped |= {source for name, source in named.items() if slug(name) != answer}
    left = {entry for source in dropped for entry in sources[source]}
    for entry in (entry for entry in entries if entry in left):
        reader.account.leave(entry.sheet, [entry.spot], "vale a outra tabela")
    return [entry for entry in entries if entry not in left]


def _source_name(entry: Entry, rivals: list[Entry]) -> str:
    if sum(rival.sheet is entry.sheet for rival in rivals) == 1:
        return f"Aba {entry.sheet.name}"
    return entry.place
