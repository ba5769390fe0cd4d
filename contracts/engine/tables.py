"""Look-up tables, written as rows of cells split by semicolons."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise

from portal.numbers import format_number, parse_number


class RowError(ValueError):
    def __init__(self, row: int, cause: str) -> None:
        super().__init__(f"Linha {row} da tabela: {cause}")
        self.row = row
        self.cause = cause


def read_rows(text: str) -> Iterator[tuple[int, dict[str, str]]]:
    """Each row's line inside the text, and its cells by the header's names."""
    header: list[str] = []
    for row, line in enumerate(text.splitlines(), start=1):
        cells = [cell.strip() for cell in line.split(";")]
        if not any(cells):
            continue
        if not header:
            header = cells
            if len(set(header)) != len(header):
                raise RowError(row, "O cabeçalho repete uma coluna.")
        elif len(cells) != len(header):
            raise RowError(row, f"Há {len(cells)} colunas, e o cabeçalho tem {len(header)}.")
        else:
            yield row, dict(zip(header, cells, strict=True))


@dataclass(frozen=True)
class Band:
    low: Fraction | None
    high: Fraction | None
    value: Fraction
    row: int


@dataclass(frozen=True)
class Lookup:
    text: str
    entries: dict[Fraction | str, Fraction] = field(compare=False)
    bands: list[Band] = field(compare=False)
    includes_low: bool
    # Bands of whole numbers, as 1201 to 3200 and 3201 to 10000, hold both of their ends.
    includes_both: bool = False
    # Of a table with several columns of values: each as a table, by its heading.
    columns: dict[str, "Lookup"] = field(default_factory=dict, compare=False)

    def find(self, wanted: Fraction | str) -> Fraction | None:
        if wanted in self.entries or isinstance(wanted, str):
            return self.entries.get(wanted)
        for band in self.bands:
            above = band.low is None or band.low < wanted
            below = band.high is None or wanted < band.high
            held = band.low if self.includes_low else band.high
            if (above and below) or wanted == held or (self.includes_both and wanted == band.high):
                return band.value
        return None

    def column(self, heading: str | None) -> "Lookup":
        """Raises ValueError, with what follows the table's name in a message."""
        if not self.columns and heading is None:
            return self
        if not self.columns:
            raise ValueError("tem uma só coluna de valores: retire o terceiro argumento.")
        if heading not in self.columns:
            named = ", ".join(f'"{each}"' for each in self.columns)
            cause = "tem várias colunas" if heading is None else f"não tem a coluna “{heading}”"
            raise ValueError(f"{cause}: o terceiro argumento de PROCURAR é um de {named}.")
        return self.columns[heading]


def read_lookup(text: str, *, includes_low: bool = True, includes_both: bool = False) -> Lookup:
    rows = list(read_rows(text))
    if not rows:
        raise RowError(
            1, "Escreva o cabeçalho “de; ate; valor” e, abaixo dele, uma faixa por linha."
        )
    plain = {name: name.lower().replace("é", "e") for name in rows[0][1]}
    own = {plain[name]: name for name in plain if plain[name] in ("chave", "de", "ate")}
    headings = [name for name in plain if name not in own.values()]
    is_single = [plain[name] for name in headings] == ["valor"]
    if set(own) not in ({"chave"}, {"de", "ate"}) or not (is_single or headings[1:]) or "" in plain:
        raise RowError(
            1,
            "O cabeçalho deve ser “chave; valor” ou “de; ate; valor”. No lugar de “valor”, "
            "cabem duas ou mais colunas, cada uma com o seu nome.",
        )
    columns = {}
    for heading in headings:
        table = Lookup(text, {}, [], includes_low or includes_both, includes_both)
        for row, cells in rows:
            try:
                _add(table, row, {k: cells[name] for k, name in own.items()}, cells[heading])
            except ValueError as error:
                raise RowError(row, str(error)) from None
        _order_bands(table)
        columns[heading] = table
    return table if is_single else replace(table, entries={}, bands=[], columns=columns)


def _add(table: Lookup, row: int, cells: dict[str, str], text: str) -> None:
    value = parse_number(text)
    if (key := cells.get("chave")) is not None:
        entry = key if key[:1].isalpha() else parse_number(key)
        if entry in table.entries:
            raise ValueError(f"A chave {key} aparece duas vezes.")
        table.entries[entry] = value
        return
    low, high = (parse_number(cells[c]) if cells[c] else None for c in ("de", "ate"))
    if table.includes_both and any(end and end.denominator != 1 for end in (low, high)):
        raise ValueError("Com “inclui: ambos”, os limites das faixas são números inteiros.")
    if low is not None and high is not None and low >= high + table.includes_both:
        raise ValueError("O início da faixa deve ser menor que o fim.")
    table.bands.append(Band(low, high, value, row))


def _order_bands(table: Lookup) -> None:
    table.bands.sort(key=lambda band: (band.low is not None, band.low or 0))
    for before, after in pairwise(table.bands):
        step = int(table.includes_both)
        if before.high is None or after.low is None or after.low < before.high + step:
            raise RowError(after.row, "Esta faixa se sobrepõe a outra.")
        if after.low > before.high + step:
            gap = f"de {format_number(before.high + step)} a {format_number(after.low - step)}"
            is_whole = after.low == before.high + 1 and after.low.denominator == 1
            hint = " Se só há números inteiros, declare a tabela com “inclui: ambos”." * is_whole
            raise RowError(after.row, f"Há uma lacuna: nenhuma faixa cobre {gap}.{hint}")
