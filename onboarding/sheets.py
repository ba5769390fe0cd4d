"""An opening position as a spreadsheet, out and in. No Django."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from itertools import groupby

from contracts.engine import values
from contracts.engine.schema import Component
from contracts.imports.headers import Column, Table
from contracts.imports.table import FieldError as FieldError
from contracts.imports.table import Names, Reader, Row, Source, headings, is_totals, parse_month
from onboarding.items import Item, Kind
from portal import dates
from portal.numbers import format_centavos, has_places, parse_money, to_centavos
from portal.sheets.account import NO_ANSWERS, Answers, Outcome
from portal.sheets.cells import Number, cell_text, is_number
from portal.sheets.figures import Figures
from portal.sheets.writer import MONTH, Book, Styled, money

# By field: its heading, and the other names that people give it.
COLUMNS = {
    "kind": ("Tipo", "natureza"),
    "month": ("Mês", "competencia periodo mes-de-servico"),
    "centavos": ("Valor (R$)", "valor valor-em-aberto"),
    "reference": ("Número ou descrição", "numero descricao assunto referencia fatura"),
    "day": ("Data", "recebida-em aberta-em"),
    "due_date": ("Vencimento", "vence-em"),
    "answered_date": ("Respostas entregues em", "respostas"),
    "component": ("Componente", "conta"),
}
HELP_TAB = "Como preencher"
# Checks a line against those before it, and gives it as it is to be stored. Raises FieldError.
Accept = Callable[[Item], Item]


def opening_sheet(title: str, items: Iterable[Item], components: Mapping[str, Component]) -> bytes:
    def row(item: Item) -> list[object]:
        cells = dict(item) | {
            "kind": item.kind.shape.label,
            "month": Styled(item.month, {"num_format": MONTH}),
            "centavos": money(item.centavos),
            "component": components[item.component].label if item.component in components else "",
        }
        return [cells[name] for name in COLUMNS]

    book = Book()
    hint = "Uma linha para cada item, com valores sem sinal. A outra aba explica cada tipo."
    sheet = book.table("Abertura", [title, hint], [h for h, _ in COLUMNS.values()], map(row, items))
    sheet.set_column(1, 1, 20, book.format({"num_format": MONTH}))
    book.table(
        HELP_TAB,
        ["O que escrever na coluna Tipo"],
        ["Escreva", "Significado", "O que vai em cada coluna"],
        ([kind.shape.label, kind.shape.meaning, _filled(kind)] for kind in Kind),
    ).set_column(1, 2, 90)
    return book.content()


def _filled(kind: Kind) -> str:
    return "; ".join(f"{COLUMNS[name][0]}: {label}" for name, label in kind.shape.fields.items())


def read_opening(content: bytes, components: Mapping[str, Component], accept: Accept) -> list[Item]:
    """Raises SheetError, with every problem of the file."""
    return study_opening(content, components, accept).settled()


def study_opening(
    content: Source,
    components: Mapping[str, Component],
    accept: Accept,
    answers: Answers = NO_ANSWERS,
) -> Outcome[list[Item]]:
    kinds, paid = Names(), Names()
    for kind in Kind:
        kinds.add(kind, kind.shape.label, kind.value)
    for name, component in components.items():
        paid.add(name, name, component.label)
    reader = Reader(
        content,
        headings(
            {}, **{name: f"{h.replace(' ', '-')} {more}" for name, (h, more) in COLUMNS.items()}
        ),
        anchors=("kind",),
        expected="Use as colunas “Tipo”, “Mês”, “Valor”, “Número ou descrição” e “Data”.",
        wanted={name: heading for name, (heading, _) in COLUMNS.items()},
        recognises=lambda cell: isinstance(cell, str) and bool(kinds.exactly(cell)),
        answers=answers,
    )
    reader.tables = [table for table in reader.tables if table.sheet.name != HELP_TAB]
    reader.unread.append(HELP_TAB)
    reader.problems += _layout_problems(reader, kinds)
    rows = [row for row in reader.rows() if not _is_note(row, reader, kinds)]
    amounts = {table: _amounts(reader, table) for table in reader.tables}
    for row in rows:
        amounts[row.table].add(row.raw("centavos"), row.place("centavos"))
    items: list[Item] = []
    summed = 0
    for row in rows:
        reader.check_width(row)
        try:
            if is_totals(row) and not (row.text("month") or row.text("reference")):
                reader.leave(row, "linha de total, que foi conferida")
                _check_total(row, amounts[row.table], items, summed, is_whole=not reader.problems)
                summed = len(items)
                continue
            reader.keep(row)
            for name in ("month", "day", "due_date", "answered_date"):
                reader.note_time(row.place(name), row.raw(name))
            items.append(accept(_item(row, amounts[row.table], kinds, paid)))
        except FieldError as error:
            reader.problems.append(f"{row.place(error.field)}: {error}")
    if not items and not reader.problems:
        reader.problems.append("A planilha não traz nenhuma linha.")
    return Outcome(items, reader.close())


def _is_note(row: Row, reader: Reader, kinds: Names) -> bool:
    cells = list(row.filled().values())
    is_note = len(cells) == 1 and not (is_number(cells[0]) or kinds(cell_text(cells[0])))
    if is_note:
        reader.leave(row, "subtítulo ou nota")
    return is_note


def _amounts(reader: Reader, table: Table) -> Figures:
    column = next((c for c in table.headed if c.key == "centavos"), Column(0, []))
    figures = reader.column_figures(table, column, "valor", values.Kind.MONEY)
    figures.asks_scale = True
    return figures


def _layout_problems(reader: Reader, kinds: Names) -> Iterator[str]:
    for _, (table, *_) in groupby(reader.tables, lambda table: table.sheet.name):
        for index, cells in enumerate(table.sheet.rows[: table.top]):
            row = Row(table, index, cells)
            if kinds(row.text("kind")) and not row.is_blank("centavos"):
                yield f"{row.place()}: esta linha está acima do cabeçalho. Mova-a para baixo dele."
    for sheet in reader.account.visible:
        is_unread = sheet.name in reader.unread and sheet.name != HELP_TAB
        if is_unread and any(kinds.exactly(cell_text(sheet.own(*spot))) for spot in sheet.filled()):
            yield f"A aba “{sheet.name}” não tem cabeçalho com a coluna “Tipo”. Inclua-o, ou retire a aba."


def _check_total(
    row: Row, amounts: Figures, items: list[Item], summed: int, *, is_whole: bool
) -> None:
    """It must be the sum of all the lines above it, or of those since the last total."""
    sums = [sum(item.centavos for item in items[start:]) for start in (0, summed)]
    try:
        if is_whole and not row.is_blank("centavos") and _centavos(row, amounts) not in sums:
            raise ValueError(
                f"O total não confere: as linhas acima somam {format_centavos(sums[-1])}."
            )
    except ValueError as error:
        raise FieldError(str(error), "centavos") from None


def _item(row: Row, amounts: Figures, kinds: Names, components: Names) -> Item:
    readers: dict[str, Callable[[str], object]] = {
        "kind": lambda text: _named(text, kinds, "um tipo de linha"),
        "component": lambda text: _named(text, components, "um componente do contrato"),
        "centavos": lambda _: _centavos(row, amounts),
        "month": parse_month,
        "reference": lambda _: _reference(row),
    }
    fields = {}
    for name, (heading, _) in COLUMNS.items():
        try:
            if not row.is_blank(name):
                fields[name] = readers.get(name, dates.parse_sheet_date)(row.text(name))
            elif name in ("kind", "centavos"):
                raise ValueError(f"Falta “{heading}”.")
        except ValueError as error:
            raise FieldError(str(error), name) from None
    return Item.model_validate(fields)


def _named(text: str, names: Names, what: str) -> str:
    if found := names(text):
        return found[0]
    raise ValueError(f"“{text}” não é {what}.{names.nearest(text)}")


def _reference(row: Row) -> str:
    raw = row.raw("reference")
    if isinstance(raw, Number) and raw.value >= 10**15:
        raise ValueError(
            "A planilha cortou os últimos algarismos. Formate a célula como texto e digite de novo."
        )
    return row.text("reference")


def _centavos(row: Row, amounts: Figures) -> int:
    raw = row.raw("centavos")
    if isinstance(raw, date) or (isinstance(raw, Number) and raw.is_percent):
        raise ValueError(f"“{row.text('centavos')}” não é um valor em reais.")
    amount = parse_money(amounts.text(raw))
    if not has_places(amount, 2):
        raise ValueError(f"“{row.text('centavos')}” tem frações de centavo.")
    return to_centavos(amount)
