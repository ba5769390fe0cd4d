"""A statement and its memória for a terminal."""

from collections.abc import Iterator

from contracts.engine.presentation import Data, present_memo, present_sheet
from contracts.engine.records.presentation import lists_as_text
from contracts.engine.statement import Statement

WIDTH = 78


def as_text(statement: Statement) -> str:
    sheet = present_sheet(statement)
    memo = _memo(sheet, present_memo(statement))
    return "\n".join([*_sheet(sheet), *memo, *lists_as_text(statement.evaluator)])


def _row(label: str, value: str) -> str:
    return f"{label} {value:>{max(0, WIDTH - len(label) - 1)}}"


def _sheet(sheet: Data) -> Iterator[str]:
    yield f"{sheet['title'].upper()}: {sheet['period']}"
    yield sheet["mechanism"]
    for section in sheet["sections"]:
        yield f"\n{section['title']}".rstrip(" ")
        yield from (_row(f"  {row['label']}", row["value"]) for row in section["rows"])
    for panel in sheet["panels"]:
        yield f"\n{panel['title']}"
        for row in panel["rows"]:
            cells = zip(panel["headings"], row["cells"], strict=True)
            shown = "; ".join(f"{heading}: {cell['value']}" for heading, cell in cells)
            yield f"  {row['label']}. {shown}" if row["label"] else f"  {shown}"
    yield ""
    yield from (_row(entry["label"], entry["value"]) for entry in sheet["summary"])
    yield _row("TOTAL", sheet["total"])
    if sheet["adjustments"]:
        yield from (_row(f"  {entry['label']}", entry["value"]) for entry in sheet["adjustments"])
        yield _row("A PAGAR", sheet["payable"])
    yield from (f"\nAviso: {notice}" for notice in sheet["notices"])


def _named(step: Data) -> str:
    return f"{step['name']} ({step['period']})" if step["period"] else step["name"]


def _clause(entry: Data) -> str:
    return f" [{entry['clause']}]" if entry["clause"] else ""


def _memo(sheet: Data, memo: Data) -> Iterator[str]:
    yield "\nMEMÓRIA DE CÁLCULO\n\nDados"
    yield from (f"  {i['name']}: {i['label']}{_clause(i)}" for i in memo["inputs"])
    for parameter in memo["readjustments"]:
        yield f"\nReajuste de {_named(parameter)}"
        yield from (f"  {line}" for line in parameter["readjustments"])
    yield "\nFórmulas"
    for formula in memo["formulas"]:
        yield f"  {formula['label']}{_clause(formula)}"
        yield f"    {formula['name']} = {formula['formula']}"
    for block in memo["blocks"]:
        yield f"\n{block['title']}"
        for group in block["inputs"]:
            for given in group["values"]:
                yield f"  {_named(given)} = {given['value']} (fonte: {group['source']})"
        for step in block["steps"]:
            working = [step["reduced"]] if step["reduced"] not in ("", step["value"]) else []
            yield f"  {' = '.join([_named(step), *working, step['value']])} {step['remark']}".rstrip()
    if sheet["readings"]:
        yield "\nLeituras do anexo que afetaram o resultado"
        for reading in sheet["readings"]:
            yield f"  {reading['label']}{_clause(reading)}. {reading['question']} {reading['text']}"
    yield f"\n{sheet['rounding']}"
