"""Recognising a row's unit, and reading a sheet of units."""

import re
from dataclasses import dataclass, field

from contracts.engine import values
from contracts.engine.case import Case
from contracts.engine.mechanism import Unit
from contracts.engine.schema import ANY_UNIT, Attribute
from contracts.engine.values import Kind, Stored
from contracts.imports.table import Names, Reader, Row, Source, headings, is_totals, read_cell
from portal.sheets import Raw
from portal.sheets.account import LEAVE, NO_ANSWERS, Answers, Outcome, Question
from portal.sheets.cells import cell_text
from portal.sheets.figures import Figures
from portal.text import slug

_NOTE = re.compile(
    r"(?i)(fontes?|notas?|obs|observa\w+|legenda|elabora\w+)\b|[*¹²³†]|\(?[0-9]\) |.*:"
)
UNIT_COLUMNS = {
    "unit": "unidade unidades nome nome-da-unidade local",
    "code": "codigo cod id",
    "group": "grupo tipo",
}


class UnitFinder:
    def __init__(self, case: Case) -> None:
        self.units = case.units
        self.names, self.groups = Names(), Names()
        for group_id, group in case.mechanism.declaration.groups.items():
            self.groups.add(group_id, group_id, group.label, group.singular)
        self._group_words = [
            slug(text)
            for group in case.mechanism.declaration.groups.values()
            for text in (group.label, group.singular)
        ]
        for unit in case.units.values():
            self.names.add(unit.id, unit.name, unit.label, f"{unit.group} {unit.name}", unit.id)

    @property
    def columns(self) -> dict[str, str]:
        """A column may also be headed by a group's name, as in “Terminal”."""
        return UNIT_COLUMNS | {"unit": " ".join([UNIT_COLUMNS["unit"], *self._group_words])}

    def recognises(self, cell: Raw) -> bool:
        return isinstance(cell, str) and not cell.isdecimal() and bool(self.names(cell))

    def candidates(self, text: str, row: Row) -> list[str]:
        if text.lower() in self.units:
            return [text.lower()]
        found = self.names(text)
        # “Abreu e Lima (BRT)” and a column of groups both settle a shared name.
        groups = self.groups(row.text("group")) or self.groups(text.rpartition("(")[2])
        return [unit_id for unit_id in found if not groups or self.units[unit_id].group in groups]

    def find(self, row: Row) -> Unit | None:
        """None if no unit has that name. Raises ValueError if several have."""
        given = [text for text in (row.text("code"), row.text("unit")) if text]
        matches = [self.candidates(text, row) for text in given]
        if not matches or not matches[0]:
            return None
        found = [unit_id for unit_id in matches[0] if unit_id in (matches[-1] or matches[0])]
        if not found:
            raise ValueError(
                f"O código “{given[0]}” e o nome “{given[1]}” são de unidades diferentes."
            )
        if len(found) > 1:
            listed = " ou ".join(f"“{self.units[unit_id].label}” ({unit_id})" for unit_id in found)
            raise ValueError(f"“{given[0]}” é ambíguo. Escreva {listed}.")
        return self.units[found[0]]


@dataclass
class UnitRow:
    id: str
    name: str
    group: str
    is_new: bool
    attributes: dict[str, Stored | None] = field(default_factory=dict)


def new_unit_id(group: str, name: str) -> str:
    return slug(name if slug(name).startswith(f"{slug(group)}-") else f"{group} {name}")[:100]


def read_units(content: bytes, case: Case) -> list[UnitRow]:
    """A name that the contract does not have is a new unit. A blank leaves a value as it is."""
    return study_units(content, case).settled()


def study_units(
    content: Source, case: Case, answers: Answers = NO_ANSWERS
) -> Outcome[list[UnitRow]]:
    attributes, finder = case.mechanism.declaration.attributes, UnitFinder(case)
    reader = Reader(
        content,
        headings(attributes, **finder.columns),
        anchors=("unit",),
        expected="Uma das colunas deve chamar-se “Unidade”.",
        symbols=attributes,
        recognises=finder.recognises,
        answers=answers,
    )
    found: dict[str, UnitRow] = {}
    cells: list[tuple[UnitRow, Row, str, Figures]] = []
    for row in reader.rows():
        try:
            entry = _unit_of(row, reader, case, finder)
            if entry is None:
                continue
            if entry.id in found or (entry.is_new and entry.id in case.units):
                raise ValueError(f"A unidade “{entry.name}” aparece duas vezes.")
        except ValueError as error:
            reader.problems.append(f"{row.place('unit')}: {error}")
            continue
        reader.check_width(row)
        reader.keep(row, *(key for key in row.table.columns if key in (*UNIT_COLUMNS, *attributes)))
        found[entry.id] = entry
        for column in (
            c for c in row.table.headed if c.key in attributes and not row.is_blank(c.key)
        ):
            attribute = attributes[column.key]
            figures = reader.column_figures(
                row.table, column, column.key, attribute.kind, attribute.label
            )
            if attribute.kind.is_numeric:
                figures.add(row.raw(column.key), row.place(column.key))
            cells.append((entry, row, column.key, figures))
    for entry, row, name, figures in cells:
        try:
            entry.attributes[name] = _attribute(reader, row, name, attributes[name], entry, figures)
        except ValueError as error:
            reader.problems.append(f"{row.place(name)}: {error}")
    if not found and not reader.problems:
        reader.problems.append("A planilha não traz nenhuma unidade.")
    return Outcome(list(found.values()), reader.close())


def _attribute(
    reader: Reader, row: Row, name: str, attribute: Attribute, unit: UnitRow, figures: Figures
) -> Stored:
    if attribute.scope not in (ANY_UNIT, unit.group):
        raise ValueError("Este dado não existe para o grupo desta unidade.")
    if attribute.kind in (Kind.DATE, Kind.MONTH):
        reader.note_time(row.place(name), row.raw(name))
    return values.store(
        attribute.kind, read_cell(row.table.sheet, row.raw(name), attribute, figures)
    )


def _unit_of(row: Row, reader: Reader, case: Case, finder: UnitFinder) -> UnitRow | None:
    """None for a row that is no unit's."""
    if unit := finder.find(row):
        return UnitRow(unit.id, unit.name, unit.group, False)
    text, *more = map(cell_text, row.filled().values())
    reason = "linha de total" if is_totals(row) else ""
    if not (reason or more):
        if _NOTE.match(text) or finder.groups(text) or not row.text("unit"):
            reason = "subtítulo ou nota"
        elif sum(bool(column.parts) for column in row.table.headed) > 1:
            question = Question(
                f"linha:{slug(text)[:60]}",
                f"{row.place()}: “{text}” está só na sua linha. É uma unidade nova?",
                {"unidade": "é uma unidade nova", LEAVE: "é um subtítulo ou uma nota"},
                LEAVE,
            )
            reason = "subtítulo ou nota" if reader.account.ask(question) == LEAVE else ""
    if reason:
        reader.leave(row, reason)
    return None if reason else _new_unit(row, case, finder)


def _new_unit(row: Row, case: Case, finder: UnitFinder) -> UnitRow:
    groups, name = case.mechanism.declaration.groups, row.text("unit")[:120]
    if not slug(name):
        raise ValueError("Falta o nome da unidade.")
    open_groups = [group_id for group_id, group in groups.items() if not group.units]
    chosen = finder.groups(row.text("group")) if row.text("group") else open_groups
    if len(chosen) != 1:
        raise ValueError(
            f"“{name}” não é uma unidade do contrato.{finder.names.nearest(name)} Se for nova, informe na "
            f"coluna “Grupo”: {', '.join(groups)}."
        )
    return UnitRow(
        slug(row.text("code"))[:100] or new_unit_id(chosen[0], name), name, chosen[0], True
    )
