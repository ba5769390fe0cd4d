"""The publishers' JSON, laid out as the table that they would give for download."""

import json
from typing import Any

from portal.sheets.cells import Loader, Sheet, SheetError


def sheets_from_json(text: str) -> list[Sheet]:
    try:
        data = json.loads(text, parse_float=str, parse_int=str)
        rows = _rows(data["value"] if isinstance(data, dict) else data)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise SheetError(
            "O JSON não tem o formato do SGS (data e valor), o do SIDRA nem o do Ipeadata."
        ) from None
    loader = Loader()
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            loader.put(row, column, str(cell or ""))
    loader.close("", delimiter=";")
    return loader.sheets


def _number(text: str | None) -> str:
    return text if text and not text.strip(".") else (text or "").replace(".", ",")


def _rows(items: list[dict[str, Any]]) -> list[list[Any]]:
    if not items:
        return [["data", "valor"]]
    first = items[0]
    if "VALDATA" in first:
        lines = (
            [i["VALDATA"][:10], i["SERCODIGO"], i.get("NIVNOME"), _number(i["VALVALOR"])]
            for i in items
        )
        return [["data", "série", "território", "valor"], *lines]
    if "V" not in first:
        return [["data", "valor"], *([item["data"], _number(item["valor"])] for item in items)]
    # SIDRA's first item names its fields. Each dimension has a code and a name.
    labels = {label: key for key, label in first.items()}
    month = labels.get("Mês (Código)") or labels["Mês"]
    names = [key for key, label in first.items() if key[0] + key[-1] == "DN" and label != "Mês"]
    lines = (
        [item[month], *(item.get(key) for key in names), _number(item["V"])] for item in items[1:]
    )
    return [["Mês", *(first[key] for key in names), "Valor"], *lines]
