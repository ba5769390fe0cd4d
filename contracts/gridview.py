"""Lays a grid's cells out as the tables of a page."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from html import escape
from typing import Any, NamedTuple

from django.http import QueryDict
from django.utils.safestring import mark_safe

from contracts.engine.values import Kind, Stored
from contracts.grid import Cell, Grid

VALUE_PREFIX, REASON_PREFIX = "v:", "r:"
_COUNTS = (Kind.NUMBER, Kind.INTEGER)
_CLASSES = {kind: ' class="number"' for kind in Kind if kind.is_numeric} | {
    Kind.MONEY: ' class="number money"'
}


class Column(NamedTuple):
    heading: str
    is_extra: bool
    # Optional and empty, so hidden until it is asked for.
    is_idle: bool


def posted_text(data: QueryDict, name: str) -> str:
    return str(data.get(name, "")).replace("\0", "").replace("\r\n", "\n")


def posted_values(grid: Grid, data: QueryDict) -> dict[str, str]:
    return {item: posted_text(data, VALUE_PREFIX + item) for item in grid.cells}


def cell_id(item: str) -> str:
    return "c-" + item.replace("[", "-").removesuffix("]")


class _Control(NamedTuple):
    """What a measurement's fields look like."""

    label: str
    is_checkbox: bool
    options: tuple[str, ...]
    classes: str

    @classmethod
    def of(cls, cell: Cell) -> "_Control":
        symbol = cell.symbol
        classes = _CLASSES.get(symbol.kind, "")
        return cls(symbol.label, cell.is_checkbox, tuple(symbol.options), classes)

    def field(self, attributes: str, text: str, is_locked: bool) -> str:
        if self.is_checkbox:
            flags = (" checked" if text == "sim" else "") + (" disabled" if is_locked else "")
            return f'<input type="checkbox" value="sim" {attributes}{flags}>'
        if self.options and not is_locked:
            options = (
                f"<option{' selected' if o == text else ''}>{escape(o)}</option>"
                for o in ("", *self.options)
            )
            return f"<select {attributes}>{''.join(options)}</select>"
        flags = self.classes + (" readonly" if is_locked else "")
        return f'<input type="text" autocomplete="off" value="{escape(text)}" {attributes}{flags}>'


def _slot(
    control: _Control,
    item: str,
    unit: str,
    text: str,
    error: str,
    is_locked: bool,
    is_confirmed: bool | None,
) -> str:
    """A field and its message. `is_confirmed` is None unless the value was carried."""
    identity, label = (
        escape(cell_id(item)),
        escape(f"{unit}: {control.label}" if unit else control.label),
    )
    attributes = (
        f'data-cell id="{identity}" name="{escape(VALUE_PREFIX + item)}" '
        f'aria-label="{label}" aria-describedby="{identity}-fault"'
    )
    html = control.field(attributes + (' aria-invalid="true"' if error else ""), text, is_locked)
    if is_confirmed is not None:
        html += (
            f'<label class="carried"><input type="checkbox" name="confirmed" value="{escape(item)}" '
            f'aria-label="Confirmar o valor copiado de {label}"{" checked" if is_confirmed else ""}> '
            "Copiado: confirmar</label>"
        )
    return f'{html}<p class="fault" id="{identity}-fault">{escape(error)}</p>'


# Most fields are empty or short, and the same each time that their page is drawn.
_short_slot = lru_cache(maxsize=8192)(_slot)
_SHORT_TEXT = 30


@dataclass
class RowEnds:
    """What follows a row's fields, by row. None leaves the column out."""

    amounts: Mapping[str, str] | None = None
    effects: Mapping[str, str] = field(default_factory=dict)
    reasons: Mapping[str, str] | None = None
    unexplained: Container[str] = ()

    def cells(self, first: Cell) -> str:
        row, html = first.row, ""
        if self.amounts is not None and first.unit:
            html += f'<td class="number" data-amount>{escape(self.amounts.get(row, ""))}</td>'
        if self.reasons is not None:
            key, flag = escape(row), ' aria-invalid="true"' if row in self.unexplained else ""
            html += (
                f'<td class="number" data-effect>{escape(self.effects.get(row, ""))}</td>'
                f'<td><input type="text" class="reason" id="r-{key}" name="{REASON_PREFIX}{key}" '
                f'value="{escape(self.reasons.get(row, ""))}" placeholder=" " '
                f'aria-label="Justificativa: {escape(first.row_label)}"{flag}></td>'
            )
        return html


@dataclass
class Layout:
    typed: Mapping[str, str]
    errors: Mapping[str, str]
    # Values to show beside the fields: those declared, or the previous period's.
    reference: Mapping[str, Stored] | None
    locked: Container[str] = ()
    # Those that hold the previous period's value, unconfirmed.
    carried: Container[str] = ()
    # Those of them that the user has ticked or changed, and not yet saved.
    confirmed: Container[str] = ()
    ends: RowEnds = field(default_factory=RowEnds)

    def __post_init__(self) -> None:
        self._controls: dict[str, _Control] = {}
        self._references: dict[tuple[str, str], str] = {}

    def tables(self, grid: Grid, shown: Iterable[str] | None = None) -> list[dict[str, Any]]:
        """One for the contract's own measurements and one for each group of units."""
        groups = grid.case.mechanism.declaration.groups
        by_group: dict[str, list[list[Cell]]] = {}
        for key in grid.rows if shown is None else shown:
            unit = grid.rows[key][0].unit
            by_group.setdefault(unit.group if unit else "", []).append(grid.rows[key])
        tables = []
        for group, rows in by_group.items():
            cells = [cell for row in rows for cell in row]
            used = {cell.ref.name for cell in cells if self.typed.get(cell.item)}
            named = {
                name: Column(cell.symbol.heading, cell.is_extra, cell.is_extra and name not in used)
                for name, cell in {cell.ref.name: cell for cell in cells}.items()
            }
            columns = named if group else {"": Column("Valor", False, False)}
            body = "\n".join(self._row(row, columns) for row in rows)
            tables.append(
                {
                    "title": groups[group].label if group else "Contrato",
                    "by_unit": bool(group),
                    "headings": list(columns.values()),
                    "body": mark_safe(body),  # noqa: S308 - `_row` escapes every value.
                }
            )
        return tables

    def _row(self, cells: list[Cell], columns: dict[str, Column]) -> str:
        """Not a template: with hundreds of cells, that would take most of the page's time."""
        first = cells[0]
        found = {cell.ref.name if cell.unit else "": cell for cell in cells}
        heading = escape(first.unit.name if first.unit else first.symbol.label)
        if first.symbol.note and not first.unit:
            heading += f'<small class="block">{escape(first.symbol.note)}</small>'
        changed = ' class="changed"' if first.row in self.ends.effects else ""
        fields = "".join(self._cell(found.get(name), column) for name, column in columns.items())
        return (
            f'<tr data-row="{escape(first.row)}"{changed}><th scope="row">{heading}</th>'
            f"{fields}{self.ends.cells(first)}</tr>"
        )

    def _cell(self, cell: Cell | None, column: Column) -> str:
        beside = ""
        if self.reference and not column.is_extra:
            text = self._shown(cell, self.reference.get(cell.item)) if cell else ""
            beside = f'<td class="number muted">{text}</td>'
        opening = '<td data-slot class="idle">' if column.is_idle else "<td data-slot>"
        if cell is None:
            return f"{beside}{opening}</td>"
        item, name = cell.item, cell.ref.name
        if name not in self._controls:
            self._controls[name] = _Control.of(cell)
        text = self.typed.get(item, "")
        slot = (_short_slot if len(text) <= _SHORT_TEXT else _slot)(
            self._controls[name],
            item,
            cell.unit.label if cell.unit else "",
            text,
            self.errors.get(item, ""),
            item in self.locked,
            item in self.confirmed if item in self.carried else None,
        )
        return f"{beside}{opening}{slot}</td>"

    def _shown(self, cell: Cell, stored: Stored | None) -> str:
        key = (cell.ref.name, str(stored))
        if key not in self._references:
            text = cell.shown(stored)
            if cell.symbol.kind in _COUNTS:
                text = text.replace(".", "")  # Copied into the field, 18.600 would be ambiguous.
            self._references[key] = escape(text)
        return self._references[key]
