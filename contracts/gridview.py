"""Lays a grid's cells out as the tables of a page."""

from collections.abc import Mapping
from typing import Any

from django.http import QueryDict

from contracts.engine.values import Stored
from contracts.grid import Cell, Grid
from portal.forms import MAX_TEXT_LENGTH
from portal.text import slug

VALUE_PREFIX = "v:"


def posted_text(data: QueryDict, name: str) -> str:
    return str(data.get(name, "")).replace("\0", "").replace("\r\n", "\n")[:MAX_TEXT_LENGTH]


def posted_values(grid: Grid, data: QueryDict) -> dict[str, str]:
    return {item: posted_text(data, VALUE_PREFIX + item) for item in grid.cells}


def cell_id(item: str) -> str:
    return f"c-{slug(item)}"


def layout(
    grid: Grid,
    typed: Mapping[str, str],
    errors: Mapping[str, str],
    reference: Mapping[str, Stored] | None = None,
) -> list[dict[str, Any]]:
    """One table for the contract's own measurements and one for each group of units."""
    groups = grid.case.mechanism.declaration.groups
    by_group: dict[str, dict[str, list[Cell]]] = {}
    for cell in grid.cells.values():
        rows = by_group.setdefault(cell.unit.group if cell.unit else "", {})
        rows.setdefault(cell.row, []).append(cell)

    def shown(cell: Cell) -> dict[str, Any]:
        return {
            "cell": cell,
            "is_number": cell.symbol.kind.is_numeric,
            "id": cell_id(cell.item),
            "name": VALUE_PREFIX + cell.item,
            "text": typed.get(cell.item, ""),
            "error": errors.get(cell.item, ""),
            "reference": cell.shown(reference.get(cell.item)) if reference else "",
        }

    tables = []
    for group, rows in by_group.items():
        columns = {cell.ref.name if group else "": cell for row in rows.values() for cell in row}
        table_rows = []
        for key, cells in rows.items():
            found = {cell.ref.name if group else "": shown(cell) for cell in cells}
            first = cells[0]
            table_rows.append(
                {
                    "key": key,
                    "label": first.unit.name if first.unit else first.symbol.label,
                    "full_label": first.unit.label if first.unit else first.symbol.label,
                    "note": "" if first.unit else first.symbol.note,
                    "cells": [
                        found.get(name, {"cell": None}) | {"heading": column.symbol.heading, "extra": bool(group) and column.is_extra}
                        for name, column in columns.items()
                    ],
                }
            )
        tables.append(
            {
                "title": groups[group].label if group else "Contrato",
                "by_unit": bool(group),
                "columns": list(columns.values()),
                "rows": table_rows,
            }
        )
    return tables
