"""A list's rows, and the file that stores them: JSON Lines, a header and then a record to a line."""

import io
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import Any

from contracts.engine import values
from contracts.engine.errors import CaseError
from contracts.engine.schema import Column, RecordList
from contracts.engine.values import Kind, Value

FORMAT = "1"
FILE_START = b'{"format"'
MAX_RECORDS = 1_000_000
MAX_KEY_LENGTH, MAX_TEXT_LENGTH = 60, 500
_CHUNK = 20_000

Record = dict[str, Value | None]


def too_many() -> str:
    return "A lista passa do limite de 1.000.000 de registros em um período."


@dataclass(frozen=True, eq=False)
class Rows:
    """Never changed once made: calculations share them. None is a blank."""

    key_column: str
    columns: dict[str, list[Any]]

    @classmethod
    def of(cls, declared: RecordList, records: Sequence[Record] = ()) -> "Rows":
        columns = {name: [record.get(name) for record in records] for name in declared.columns}
        return cls(declared.key_column, columns)

    @property
    def keys(self) -> list[str]:
        return self.columns[self.key_column]

    @cached_property
    def places(self) -> dict[str, int]:
        return dict(zip(self.keys, range(len(self)), strict=True))

    def __len__(self) -> int:
        return len(self.keys)

    def record(self, row: int) -> Record:
        return {name: column[row] for name, column in self.columns.items()}

    def taken(self, rows: Sequence[int], names: Iterable[str] | None = None) -> "Rows":
        columns = {n: list(map(self.columns[n].__getitem__, rows)) for n in names or self.columns}
        return Rows(self.key_column, columns)

    def plus(self, others: "Rows") -> "Rows":
        """With those of `others` whose keys it lacks."""
        rows = [row for row, key in enumerate(others.keys) if key not in self.places]
        added = others.taken(rows, self.columns).columns
        return Rows(self.key_column, {n: [*self.columns[n], *added[n]] for n in self.columns})


def each_distinct(convert: Callable[[Any], Any], cells: Sequence[Any]) -> list[Any]:
    """Converts each distinct cell once, so equal results are one object."""
    known = {cell: convert(cell) for cell in set(cells)}
    return list(map(known.__getitem__, cells))


def _stored(column: Column, cells: list[Any]) -> list[Any]:
    if column.kind in (Kind.TEXT, Kind.YES_NO):
        return cells
    if column.kind is Kind.MOMENT:
        return [cell and cell.isoformat(" ") for cell in cells]
    return each_distinct(lambda v: None if v is None else values.store(column.kind, v), cells)


def rows_file(declared: RecordList, rows: Rows) -> bytes:
    """In order of key, so that the same records always give the same bytes."""
    keys = rows.keys
    order = sorted(sorted(range(len(rows)), key=keys.__getitem__), key=lambda n: len(keys[n]))
    write = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode
    parts = [write({"format": FORMAT, "columns": list(declared.columns)}).encode()]
    for start in range(0, len(order), _CHUNK):
        chunk = rows.taken(order[start : start + _CHUNK], declared.columns).columns
        cells = (_stored(column, chunk[name]) for name, column in declared.columns.items())
        parts.append("\n".join(map(write, zip(*cells, strict=True))).encode())
    return b"\n".join([*parts, b""])


def _chunks(lines: Iterator[bytes]) -> Iterator[list[list[Any]]]:
    while chunk := list(islice(lines, _CHUNK)):
        yield json.loads(b"[%b]" % b",".join(chunk))


def _read(column: Column, cells: Sequence[Any], known: dict[Any, Any]) -> Iterable[Any]:
    if column.kind is Kind.MOMENT:
        return [cell and datetime.fromisoformat(cell) for cell in cells]
    for cell in set(cells) - known.keys():
        known[cell] = None if cell is None else column.read_stored(cell)
    return map(known.__getitem__, cells)


def read_rows_file(declared: RecordList, content: bytes) -> Rows:
    """A column that the file lacks, as after an amendment, is blank."""
    if content.count(b"\n") > MAX_RECORDS + 1:
        raise CaseError(too_many())
    lines = io.BytesIO(content)
    columns: dict[str, list[Any]] = {name: [] for name in declared.columns}
    known: Mapping[str, dict[Any, Any]] = {name: {} for name in columns}
    try:
        header = json.loads(next(lines))
        if header["format"] != FORMAT or declared.key_column not in header["columns"]:
            raise ValueError("O formato ou a coluna da chave é outro.")
        for chunk in _chunks(lines):
            found = dict(zip(header["columns"], zip(*chunk, strict=True), strict=True))
            for name, column in declared.columns.items():
                cells = found.get(name) or [None] * len(chunk)
                is_key = name == declared.key_column
                columns[name] += cells if is_key else _read(column, cells, known[name])
    except (ValueError, TypeError, KeyError, StopIteration) as error:
        raise CaseError(f"O arquivo de “{declared.label}” não pôde ser lido. {error}") from None
    return Rows(declared.key_column, columns)
