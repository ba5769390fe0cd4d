"""Look-up tables, with each band in words and each number as it was typed."""

from collections.abc import Iterator

from contracts.engine.prose.passages import Grid, Passage, passage
from contracts.engine.prose.voice import Voice
from contracts.engine.schema import Table
from contracts.engine.tables import read_rows

_KEY, _BAND = "Quando o valor procurado é", "Faixa"


def tables(voice: Voice) -> Iterator[Passage]:
    for name, table in voice.declared.tables.items():
        grid = table_grid(table)
        said = (
            "O resultado é o da faixa em que cai o valor procurado."
            if grid.headings[0] == _BAND
            else "O resultado é o da linha igual ao valor procurado."
        )
        yield passage(f"tabelas.{name}", table, [said], grid)


def table_grid(table: Table) -> Grid:
    rows, headings = [], list[str]()
    for _, cells in read_rows(table.rows):
        ends = {}
        for name in list(cells):
            if (plain := name.lower().replace("é", "e")) in ("chave", "de", "ate"):
                ends[plain] = cells.pop(name)
        is_keyed = "chave" in ends
        first = ends["chave"] if is_keyed else band(ends["de"], ends["ate"], table.closed_end)
        headings = [_KEY if is_keyed else _BAND, *(cells if len(cells) > 1 else ["Resultado"])]
        rows.append((first, *cells.values()))
    return Grid(tuple(headings), tuple(rows))


def band(low: str, high: str, closed_end: str) -> str:
    holds_low, holds_high = closed_end != "ate", closed_end != "de"
    if low and high:
        if not holds_low:
            return f"acima de {low} e até {high}"
        if not holds_high:
            return f"de {low} a menos de {high}"
        return f"exatamente {low}" if low == high else f"de {low} a {high}"
    if low:
        return f"{low} ou mais" if holds_low else f"acima de {low}"
    if high:
        return f"até {high}" if holds_high else f"menos de {high}"
    return "qualquer valor"
