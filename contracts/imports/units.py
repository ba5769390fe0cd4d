"""Recognising a row's unit, and reading a sheet of units."""

from dataclasses import dataclass, field

from contracts.engine import values
from contracts.engine.case import Case
from contracts.engine.mechanism import Unit
from contracts.engine.schema import ANY_UNIT
from contracts.engine.values import Stored
from contracts.imports.table import Names, Reader, Row, headings, is_totals
from portal.text import slug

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
        for unit in case.units.values():
            self.names.add(unit.id, unit.name, unit.label, f"{unit.group} {unit.name}", unit.id)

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
    declared = case.mechanism.declaration
    names = headings(declared.attributes, **UNIT_COLUMNS)
    reader = Reader(
        content, names, anchors=("unit",), expected="Uma das colunas deve chamar-se “Unidade”."
    )
    finder = UnitFinder(case)
    found: dict[str, UnitRow] = {}
    for row in reader.rows():
        try:
            unit = finder.find(row)
            if unit is None and is_totals(row):
                continue
            entry = (
                UnitRow(unit.id, unit.name, unit.group, False)
                if unit
                else _new_unit(row, case, finder)
            )
            if entry.id in found or (entry.is_new and entry.id in case.units):
                raise ValueError(f"A unidade “{entry.name}” aparece duas vezes.")
        except ValueError as error:
            reader.problems.append(f"{row.place('unit')}: {error}")
            continue
        reader.check_width(row)
        found[entry.id] = entry
        for name in (n for n in declared.attributes if not row.is_blank(n)):
            attribute = declared.attributes[name]
            try:
                if attribute.scope not in (ANY_UNIT, entry.group):
                    raise ValueError("Este dado não existe para o grupo desta unidade.")
                entry.attributes[name] = values.store(attribute.kind, row.read(name, attribute))
            except ValueError as error:
                reader.problems.append(f"{row.place(name)}: {error}")
    if not found and not reader.problems:
        reader.problems.append("A planilha não traz nenhuma unidade.")
    reader.finish()
    return list(found.values())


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
