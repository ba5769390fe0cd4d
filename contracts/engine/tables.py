"""Look-up tables, written as rows of cells split by semicolons."""

from collections.abc import Iterator
from dataclasses import dataclass, field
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

    def find(self, wanted: Fraction | str) -> Fraction | None:
        if wanted in self.entries or isinstance(wanted, str):
            return self.entries.get(wanted)
        for band in self.bands:
            above = band.low is None or band.low < wanted
            below = band.high is None or wanted < band.high
            if (above and below) or wanted == (band.low if self.includes_low else band.high):
                return band.value
        return None


def read_lookup(text: str, *, includes_low: bool = True) -> Lookup:
    entries: dict[Fraction | str, Fraction] = {}
    bands: list[Band] = []
    for row, named in read_rows(text):
        cells = {name.lower().replace("é", "e"): cell for name, cell in named.items()}
        if set(cells) not in ({"chave", "valor"}, {"de", "ate", "valor"}):
            raise RowError(1, "O cabeçalho deve ser “chave; valor” ou “de; ate; valor”.")
        try:
            value = parse_number(cells["valor"])
            if "chave" in cells:
                key = cells["chave"]
                entry = key if key[:1].isalpha() else parse_number(key)
                if entry in entries:
                    raise ValueError(f"A chave {key} aparece duas vezes.")
                entries[entry] = value
            else:
                low, high = (parse_number(cells[c]) if cells[c] else None for c in ("de", "ate"))
                if low is not None and high is not None and low >= high:
                    raise ValueError("O início da faixa deve ser menor que o fim.")
                bands.append(Band(low, high, value, row))
        except ValueError as error:
            raise RowError(row, str(error)) from None
    if not entries and not bands:
        raise RowError(
            1, "Escreva o cabeçalho “de; ate; valor” e, abaixo dele, uma faixa por linha."
        )
    bands.sort(key=lambda band: (band.low is not None, band.low or 0))
    for before, after in pairwise(bands):
        if before.high is None or after.low is None or after.low < before.high:
            raise RowError(after.row, "Esta faixa se sobrepõe a outra.")
        if after.low > before.high:
            gap = f"de {format_number(before.high)} a {format_number(after.low)}"
            raise RowError(after.row, f"Há uma lacuna: nenhuma faixa cobre {gap}.")
    return Lookup(text, entries, bands, includes_low)
