"""What may be wrong with a mechanism's lists, apart from their formulas."""

import re
from collections.abc import Iterator

from contracts.engine.document import Path
from contracts.engine.mechanism import Mechanism
from contracts.engine.records.sampling import QUALITIES
from contracts.engine.schema import CONTRACT, GROUP, REJECTED, Column, RecordList, Symbol
from contracts.engine.syntax import TRUTH_WORDS
from contracts.engine.tables import read_rows
from contracts.engine.values import Kind
from portal.numbers import format_number

_UNFIT = (Kind.MONTHS, Kind.TABLE)


def list_problems(mechanism: Mechanism) -> Iterator[tuple[Path, str]]:
    declared = mechanism.declaration
    if declared.working_hours and not declared.lists:
        yield ("expedientes",), "Um expediente só serve a um mecanismo que tenha registros."
    for name, each in declared.lists.items():
        for key in each.model_fields_set & {"kind", "short_label", "note"}:
            yield ("registros", name), f"“{Symbol.model_fields[key].alias}” é de cada coluna."
        if len(name) > 40:
            yield ("registros", name), "Use até 40 caracteres no nome."
        if each.period not in mechanism.reports:
            yield ("registros", name, "periodo"), f"Declare um componente de período {each.period}."
        for path, cause in (*_fields(each), *_roles(each), *_sampling(each), *_example(each)):
            yield ("registros", name, *path), cause


def _fields(each: RecordList) -> Iterator[tuple[Path, str]]:
    for title, section in (("colunas", each.columns), ("formulas", each.formulas)):
        for name, symbol in section.items():
            if not re.fullmatch(r"[A-Z][A-Z0-9_]{0,39}", name) or name in (
                GROUP,
                REJECTED,
                *TRUTH_WORDS,
            ):
                yield (title, name), f"“{name}” não serve de nome: use maiúsculas, algarismos e _."
            if title == "formulas" and name in each.columns:
                yield (title, name), f"{name} já é uma coluna desta lista."
            if symbol.kind in _UNFIT:
                yield (title, name, "tipo"), f"Um registro não tem valores do tipo {symbol.kind}."
    for name, column in each.columns.items():
        yield from ((("colunas", name, key), cause) for key, cause in _column(each, column))


def _column(each: RecordList, column: Column) -> Iterator[tuple[str, str]]:
    try:
        column.default_value()
    except ValueError as error:
        yield "padrao", str(error)
    if column.example:
        yield "exemplo", "O exemplo de uma lista são linhas, em “exemplo” da própria lista."
    if column.options and column.kind is not Kind.TEXT:
        yield "opcoes", "Só um texto tem opções."
    if column.is_past and (column.kind is not Kind.MOMENT or each.sampling):
        yield "passado", "Só vale em uma coluna do tipo data_hora, de uma lista sem “amostra”."
    if column.is_registered and not each.sampling:
        yield "do_cadastro", "Só uma lista com “amostra” tem cadastro."
    if (rule := column.request) and (rule.applies or rule.due or rule.in_advance):
        yield "pedido", "O pedido de uma coluna não aceita “se”, “previo” nem “vence_em”."


def _roles(each: RecordList) -> Iterator[tuple[Path, str]]:
    if (each.scope != CONTRACT) != bool(each.unit_column):
        yield (
            ("unidade",),
            "“por” e “unidade” vão juntos: o grupo, e a coluna que nomeia a unidade.",
        )
    for key, name in (("chave", each.key_column), ("unidade", each.unit_column)):
        column = each.columns.get(name)
        if (name or key == "chave") and (
            not column or column.kind is not Kind.TEXT or column.may_be_blank or column.options
        ):
            yield (key,), "Indique uma coluna do tipo texto, obrigatória e sem opções."
    if each.unit_column == each.key_column:
        yield ("unidade",), "A unidade e a chave devem ser colunas diferentes."


def _sampling(each: RecordList) -> Iterator[tuple[Path, str]]:
    if not (rule := each.sampling):
        return
    if each.supplier != "verificador" or each.carries:
        yield ("amostra",), "Uma amostra pede “informante: verificador”, e não aceita “segue_se”."
    if (rule.size is None) == (rule.quality is None) or (
        rule.size and "level" in rule.model_fields_set
    ):
        yield ("amostra",), "Informe “tamanho”, ou então “nqa” e “nivel”."
    elif rule.quality is not None and rule.quality not in QUALITIES:
        known = "; ".join(format_number(quality) for quality in QUALITIES)
        yield ("amostra", "nqa"), f"Use um destes, sem o sinal %: {known}."


def _example(each: RecordList) -> Iterator[tuple[Path, str]]:
    try:
        for _, cells in read_rows(each.example):
            if cells.keys() - each.columns.keys() or not cells.get(each.key_column):
                raise ValueError("O cabeçalho tem os nomes das colunas, e toda linha tem a chave.")
            for name in filter(cells.get, cells):
                each.columns[name].read_typed(cells[name])
    except ValueError as error:
        yield ("exemplo",), str(error)
