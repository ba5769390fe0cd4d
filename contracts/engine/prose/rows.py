"""The rows of a table, or of a group's units, that differ between two versions."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from contracts.engine.prose.phrases import quoted, shown
from contracts.engine.prose.tables import table_grid
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Table


@dataclass(frozen=True)
class Row:
    # With its article, as “a faixa de 90% a menos de 98%”.
    name: str
    # By column: how the column is called, and the cell.
    cells: dict[str, tuple[str, str]]

    def __str__(self) -> str:
        held = "; ".join(f"{topic} é {cell}" for topic, cell in self.cells.values())
        return f"{self.name} ({held})" if held else self.name


def table_rows(table: Table) -> dict[str, Row]:
    grid = table_grid(table)
    noun, *headings = grid.headings
    topics = [f"o valor de {quoted(h)}" for h in headings] if headings[1:] else ["o resultado"]
    return {
        first: Row(
            f"a {'faixa' if noun == 'Faixa' else 'linha'} {quoted(first)}",
            dict(zip(headings, zip(topics, rest, strict=True), strict=True)),
        )
        for first, *rest in grid.rows
    }


def unit_rows(voice: Voice, group: str) -> dict[str, Row]:
    attributes = voice.declared.attributes
    return {
        unit.id: Row(
            f"a unidade {quoted(unit.name)}",
            {
                name: (voice.name(name), shown(attributes[name].kind, value))
                for name, value in unit.attributes.items()
            },
        )
        for unit in voice.mechanism.units.values()
        if unit.group == group
    }


def row_changes(old: dict[str, Row], new: dict[str, Row]) -> Iterator[str]:
    """Clauses, which follow the name of the table or the group."""
    gone = {key: row for key, row in old.items() if key not in new}
    # A row may leave and come back with the same cells, as a band does when one of its ends moves.
    twins = defaultdict[frozenset[object], list[str]](list)
    for key, row in reversed(gone.items()):
        twins[frozenset(row.cells.items())].append(key)
    for key, row in new.items():
        if key in old:
            yield from _cell_changes(old[key], row)
        elif not (alike := twins[frozenset(row.cells.items())]):
            yield f"entra {row}"
        elif (before := gone.pop(twin := alike.pop())).name == row.name:
            yield f"{row.name} muda de código, de {twin} para {key}, e conta como outra unidade"
        else:
            yield f"sai {before}, e entra {row}"
    yield from (f"sai {row}" for row in gone.values())


def _cell_changes(old: Row, new: Row) -> Iterator[str]:
    if old.name != new.name:
        yield f"{old.name} passa a ser {new.name}"
    for column, (topic, _) in (old.cells | new.cells).items():
        before, after = (row.cells.get(column, ("", "em branco"))[1] for row in (old, new))
        if before != after:
            yield f"n{new.name}, {topic} muda de {before} para {after}"
