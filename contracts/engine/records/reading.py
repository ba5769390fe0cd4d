"""Reads a list of records from whatever a helpdesk or a person exports."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress
from typing import Any

from contracts.engine.case import Case
from contracts.engine.mechanism import span_of
from contracts.engine.records.cells import Cells
from contracts.engine.records.layout import Layout, find_header
from contracts.engine.records.moments import TIME_OF_DAY, is_month_first
from contracts.engine.records.rows import MAX_KEY_LENGTH, MAX_RECORDS, Rows, too_many
from contracts.engine.schema import Column, RecordList
from contracts.engine.syntax import Name
from contracts.engine.values import Kind
from portal.dates import add_months
from portal.sheets.account import LEAVE, NO_ANSWERS, Answers, Outcome, Question
from portal.sheets.cells import SheetError, cell_text, cleaned, column_name
from portal.sheets.long import LongAccount
from portal.text import counted, slug

DEFAULT_ZONE = "America/Sao_Paulo"
# Lines of a CSV that are no record: titles, totals, and texts with several lines.
SPARE_LINES = 1000
_PLAIN_KEYS = re.compile(r"[\w./:#-]*", re.ASCII)
_FOOTER = re.compile(
    r"(sub-?)?tota(l|is)\b|(gerado|emitido|exportado|fonte|pagina|obs)\b|\d+-(registro|linha|row)s?\b"
)


def study_records(
    content: bytes,
    case: Case,
    name: str,
    answers: Answers = NO_ANSWERS,
    *,
    only: Iterable[str] | None = None,
    zone: str = DEFAULT_ZONE,
) -> Outcome[Rows]:
    """`only` limits the columns read; the others are left blank. Raises SheetError."""
    declared = case.mechanism.declaration.lists[name]
    account = LongAccount(content, answers)
    if account.line_count > MAX_RECORDS + SPARE_LINES and b'"' not in content:
        raise SheetError(too_many())
    columns = {n: c for n, c in declared.columns.items() if only is None or n in only}
    find_header(account, columns)
    layout = Layout(account, columns)
    read = case.mechanism.names_behind(map(Name, case.mechanism.declaration.formulas))
    needed = {n for n, c in columns.items() if f"{name}.{n}" in read and not c.request}
    layout.settle(declared.key_column, needed)
    if account.problems:
        return Outcome(Rows.of(declared), account)
    cells, numbers = _cells(account, layout, declared)
    keys = _keys(account, layout, declared, cells, numbers)
    dated = [cells[own] for own in cells if columns[own].kind in (Kind.MOMENT, Kind.DATE)]
    months = {add_months(case.month, n) for n in range(span_of(declared))}
    reader = Cells(account, numbers, zone, swaps=is_month_first(account, dated, months))
    prepared = {
        own: reader.prepare(
            own, columns[own], place, cells.pop(own), choices_of(case, declared, own)
        )
        for own, place in layout.places.items()
        if own != declared.key_column
    }
    found = {own: prepared.pop(own)() for own in list(prepared)} | {declared.key_column: keys}
    rows = Rows(
        declared.key_column, {n: found.get(n) or [None] * len(keys) for n in declared.columns}
    )
    return Outcome(_each_once(account, declared, rows, numbers), account)


def choices_of(case: Case, declared: RecordList, name: str) -> dict[str, str]:
    """A text column's values, each with what people call it."""
    if name == declared.unit_column:
        units = [unit for unit in case.units.values() if unit.belongs_to(declared.scope)]
        return {unit.id: unit.label for unit in units}
    return {option: option for option in declared.stored_columns[name].options}


def _time_columns(account: LongAccount, layout: Layout) -> dict[str, int]:
    """Where a file has the day in one column and the time in another."""

    def are_times(place: int) -> bool:
        cells = layout.samples_of(place)
        return bool(cells) and all(TIME_OF_DAY.fullmatch(cell_text(cell)) for cell in cells)

    found = {}
    for name, place in layout.places.items():
        days = list(map(cell_text, layout.samples_of(place)))
        if layout.columns[name].kind is not Kind.MOMENT or any(":" in day for day in days):
            continue
        if others := sorted(filter(are_times, layout.free), key=lambda p: abs(p - place - 0.5)):
            options = {column_name(other): layout.describe(other) for other in others}
            text = f"A coluna “{layout.headings[place]}” só tem o dia. Em qual está a hora?"
            question = Question(
                f"horas:{name}", text, options | {LEAVE: "em nenhuma"}, next(iter(options))
            )
            if (answer := account.ask(question)) != LEAVE:
                found[name] = others[list(options).index(answer)]
    return found


def _cells(
    account: LongAccount, layout: Layout, declared: RecordList
) -> tuple[dict[str, list[Any]], Sequence[int]]:
    """By declared name, and the row that each came from."""
    times = _time_columns(account, layout)
    varied = {
        place
        for name, place in layout.places.items()
        if name == declared.key_column or layout.columns[name].kind is Kind.MOMENT
    }
    wanted = {*layout.places.values(), *times.values()}
    by_place = account.read_columns(wanted, wanted - varied)
    cells = {name: by_place[place] for name, place in layout.places.items()}
    for name, place in times.items():
        pairs = zip(cells[name], by_place[place], strict=True)
        cells[name] = [f"{cell_text(day)} {cell_text(time)}".strip() for day, time in pairs]
    count = max(map(len, cells.values()), default=0)
    numbers: Sequence[int] = range(account.header + 1, account.header + 1 + count)
    if left := _not_records(account, layout, cells, numbers):
        kept = [True] * count
        for position in left:
            kept[position] = False
        cells = {name: list(compress(column, kept)) for name, column in cells.items()}
        numbers = list(compress(numbers, kept))
    if len(numbers) > MAX_RECORDS:
        raise SheetError(too_many())
    if hidden := len(account.sheet.hidden_rows.intersection(numbers)):
        account.note(f"Foram lidas também as linhas ocultas ou filtradas: {hidden}.")
    return cells, numbers


def _not_records(
    account: LongAccount, layout: Layout, cells: Mapping[str, list[Any]], numbers: Sequence[int]
) -> list[int]:
    """Blank rows, repeated headers, and a total or a footnote."""
    if not cells:
        return []
    name = min(cells, key=lambda name: layout.places[name])
    first, heading = cells[name], layout.headings[layout.places[name]]
    doubtful = [
        n
        for n, cell in enumerate(first)
        if cell in ("", heading) or (type(cell) is str and (" " in cell or cell[:4].isalpha()))
    ]
    found = []
    for position in doubtful:
        row = {own: cell_text(cleaned(column[position])) for own, column in cells.items()}
        filled, reason = [text for text in row.values() if text], ""
        if all(text == layout.headings[layout.places[own]] for own, text in row.items()):
            reason = "o cabeçalho, repetido"
        elif 0 < len(filled) <= 2 and _FOOTER.match(slug(filled[0])):
            reason = "um total ou uma nota"
        if reason:
            account.skipped[numbers[position]] = reason
            account.note(f"Linha {numbers[position] + 1}: “{filled[0][:60]}” é {reason}.")
        if reason or not filled:
            found.append(position)
    return found


def _keys(
    account: LongAccount,
    layout: Layout,
    declared: RecordList,
    cells: dict[str, list[Any]],
    numbers: Sequence[int],
) -> list[str]:
    if layout.is_numbered:
        account.note("As linhas foram numeradas: envie sempre a lista inteira, na mesma ordem.")
        return [str(n) for n in range(1, len(numbers) + 1)]
    keys: list[Any] = cells.pop(declared.key_column)
    if not (account.sheet.delimiter and _PLAIN_KEYS.fullmatch("".join(keys))):
        keys = [cell_text(cleaned(key)) for key in keys]
    if not all(keys) or max(map(len, keys), default=0) > MAX_KEY_LENGTH:
        column: Column = declared.columns[declared.key_column]
        for key, row in zip(keys, numbers, strict=True):
            if not 0 < len(key) <= MAX_KEY_LENGTH and len(account.problems) < 300:
                fault = f"passa de {MAX_KEY_LENGTH} caracteres" if key else "está em branco"
                place = account.place(account.sheet, row, layout.places[declared.key_column])
                account.problems.append(f"{place}: “{column.heading}” {fault}.")
    return keys


def _each_once(
    account: LongAccount, declared: RecordList, rows: Rows, numbers: Sequence[int]
) -> Rows:
    if len(set(rows.keys)) == len(rows):
        return rows
    firsts: dict[str, int] = {}
    for row, key in enumerate(rows.keys):
        first = firsts.setdefault(key, row)
        if key and first != row and rows.record(first) != rows.record(row):
            account.problems.append(
                f"{account.place(account.sheet, numbers[row])}: {declared.singular} {key} já está "
                f"na linha {numbers[first] + 1}, com outros dados. Deixe uma só."
            )
        elif first != row:
            account.skipped[numbers[row]] = "repete outra linha, igual"
    account.note(f"Vale uma só vez o que se repete: {counted(len(rows) - len(firsts), 'linha')}.")
    return rows.taken(list(firsts.values()))
