"""The sheets to be filled in, which the readers of this package take back."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

from contracts.engine import values
from contracts.engine.case import Case
from contracts.engine.mechanism import Unit
from contracts.engine.schema import Symbol
from contracts.engine.values import Kind, Ref, Stored, Value
from contracts.engine.workbook.layout import NUMBER_FORMATS
from contracts.imports.values import CONTRACT_ROW
from portal.sheets.writer import INPUT, MONTH, UNUSED, Book, Styled

HINT = (
    "Preencha as células amarelas. Em branco não vale zero. Em sim ou não, escreva sim, não ou X."
)


def _input(symbol: Symbol, value: Value | None) -> Styled:
    style = {"num_format": NUMBER_FORMATS[symbol.kind]} if symbol.kind in NUMBER_FORMATS else {}
    is_list = value is not None and symbol.kind in (Kind.MONTHS, Kind.TABLE)
    return Styled(values.show(symbol.kind, value) if is_list else value, INPUT | style)


def _heading(name: str, symbol: Symbol) -> str:
    return name if symbol.heading == name else f"{symbol.heading} ({name})"


def values_sheet(
    title: str,
    case: Case,
    cells: Mapping[Ref, Stored | None],
    reasons: Mapping[str, str] | None = None,
) -> bytes:
    symbols = {ref.name: case.mechanism.symbols[ref.name] for ref in cells}
    rows = []
    for month, unit_id in dict.fromkeys((ref.month, ref.unit) for ref in cells):
        row: list[object] = [
            case.units[unit_id].label if unit_id else CONTRACT_ROW,
            unit_id,
            Styled(month, {"num_format": MONTH}),
        ]
        for name, symbol in symbols.items():
            ref = Ref(name, unit_id, month)
            value = None if cells.get(ref) is None else values.read_stored(symbol.kind, cells[ref])
            row.append(_input(symbol, value) if ref in cells else Styled(None, UNUSED))
        rows.append(
            row if reasons is None else [*row, Styled(reasons.get(unit_id or "", ""), INPUT)]
        )
    header = ["Unidade", "Código", "Período", *(_heading(*item) for item in symbols.items())]
    book = Book()
    book.table(
        "Medições", [title, HINT], header + ([] if reasons is None else ["Justificativa"]), rows
    )
    return book.content()


def periods_sheet(
    titles: Sequence[str],
    units: Mapping[str, Unit],
    symbols: Mapping[str, Symbol],
    cells: Iterable[Ref],
) -> bytes:
    """Empty, with a row for each period, and for each unit where some cell is of one."""
    names: dict[tuple[date | None, str | None], set[str]] = {}
    for ref in cells:
        names.setdefault((ref.month, ref.unit), set()).add(ref.name)
    has_units = any(unit_id for _, unit_id in names)
    asked = set[str]().union(*names.values())
    inputs = {name: _input(symbol, None) for name, symbol in symbols.items() if name in asked}

    def row(month: date | None, unit_id: str | None) -> list[object]:
        owner = [units[unit_id].label if unit_id else CONTRACT_ROW, unit_id] if has_units else []
        values = (
            cell if name in names[month, unit_id] else Styled(None, UNUSED)
            for name, cell in inputs.items()
        )
        return [*owner, Styled(month, {"num_format": MONTH, "align": "left"}), *values]

    header = [
        *(["Unidade", "Código"] if has_units else []),
        "Período",
        *(_heading(name, symbols[name]) for name in inputs),
    ]
    book = Book()
    book.table("Medições", [*titles, HINT], header, (row(*key) for key in names))
    return book.content()


def units_sheet(
    title: str, case: Case, attributes: Mapping[str, Mapping[str, Value | None]]
) -> bytes:
    declared = case.mechanism.declaration

    def row(unit: Unit) -> list[object]:
        cells = (
            _input(symbol, attributes[unit.id].get(name))
            if unit.belongs_to(symbol.scope)
            else Styled(None, UNUSED)
            for name, symbol in declared.attributes.items()
        )
        return [unit.name, unit.id, unit.group, *cells]

    hint = f"Uma linha por unidade; a de uma unidade nova dispensa o código. Grupos: {', '.join(declared.groups)}."
    header = [
        "Unidade",
        "Código",
        "Grupo",
        *(_heading(*item) for item in declared.attributes.items()),
    ]
    book = Book()
    book.table("Unidades", [title, hint], header, map(row, case.units.values()))
    return book.content()


def holidays_sheet(title: str, days: Iterable[tuple[date, str]]) -> bytes:
    book = Book()
    book.table(
        "Calendário",
        [title, "Acrescente uma linha para cada dia sem expediente."],
        ["Data", "Motivo"],
        days,
    )
    return book.content()
