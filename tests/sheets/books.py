"""A fictitious contract with a measurement of each kind, and ways to write a table in each format."""

import csv
import io
import zipfile
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from html import escape

import openpyxl

from contracts.engine.casefile import read_case
from contracts.imports.values import study_values
from portal.sheets.account import Answers

MECHANISM = """
formato: 1
nome: ficticio
titulo: Contrato fictício
grupos:
  regiao:
    rotulo: Regiões
    singular: Região
    unidades: |
      nome
      Norte
      Sul
      Leste
medicoes:
  PONTOS: {rotulo: Pontos em serviço, coluna: Pontos, tipo: inteiro, por: regiao}
  FALHAS: {rotulo: Taxa de falhas, coluna: Falhas, tipo: percentual, por: regiao}
  CONSUMO: {rotulo: Consumo (kWh), coluna: Consumo, por: regiao}
  MULTAS: {rotulo: Multas aplicadas, coluna: Multas, tipo: moeda, por: regiao}
  EM_OBRAS: {rotulo: Em obras, tipo: sim_nao, por: regiao}
  VISTORIA: {rotulo: Vistoria, tipo: data, por: regiao, opcional: sim}
  RECEITA: {rotulo: Receita de publicidade, tipo: moeda}
formulas:
  VALOR: {rotulo: Valor, tipo: moeda, por: regiao, formula: PONTOS * (1 - FALHAS) + CONSUMO - MULTAS}
componentes:
  mensal:
    rotulo: Mensal
    linhas: [{valor: VALOR}]
"""
MARCH = date(2025, 3, 1)
CASE = read_case({"mechanism": "", "mechanism_source": MECHANISM, "month": "2025-03"})


def study(content, period=MARCH, **answers):
    content = content.encode() if isinstance(content, str) else content
    given = Answers({key.replace("__", ":"): value for key, value in answers.items()})
    symbols = CASE.mechanism.declaration.measurements
    return study_values(content, CASE, symbols, period and (lambda _: period), given)


def plain(found):
    """By `PONTOS[norte]`, with numbers as decimals."""

    def value(stored):
        return Decimal(stored) if isinstance(stored, str) and stored.count("-", 1) == 0 else stored

    return {
        ref.item.replace("regiao-", ""): value(v)
        for ref, v in found.values.items()
        if v is not None
    }


def read(content, **answers):
    return plain(study(content, **answers).settled())


@dataclass(frozen=True)
class Shown:
    """A number and its format."""

    value: float
    number_format: str


@dataclass
class Tab:
    rows: list
    name: str = "Dados"
    merges: list = field(default_factory=list)
    hidden_rows: list = field(default_factory=list)
    hidden_columns: str = ""
    is_hidden: bool = False


def as_xlsx(*tabs):
    book, output = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for tab in tabs:
        sheet = book.create_sheet(tab.name)
        sheet.sheet_state = "hidden" if tab.is_hidden else "visible"
        for row, cells in enumerate(tab.rows, start=1):
            for column, cell in enumerate(cells, start=1):
                written = sheet.cell(row, column, cell.value if isinstance(cell, Shown) else cell)
                if isinstance(cell, Shown):
                    written.number_format = cell.number_format
        for merge in tab.merges:
            sheet.merge_cells(merge)
        for row in tab.hidden_rows:
            sheet.row_dimensions[row].hidden = True
        for letter in tab.hidden_columns:
            sheet.column_dimensions[letter].hidden = True
    book.save(output)
    return output.getvalue()


def as_strict(*tabs):
    output, usual = io.BytesIO(), b"http://schemas.openxmlformats.org/%s/2006/"
    with (
        zipfile.ZipFile(io.BytesIO(as_xlsx(*tabs))) as source,
        zipfile.ZipFile(output, "w") as copy,
    ):
        for name in source.namelist():
            content = source.read(name)
            for part in (b"spreadsheetml", b"officeDocument"):
                content = content.replace(usual % part, b"http://purl.oclc.org/ooxml/%s/" % part)
            copy.writestr(name, content)
    return output.getvalue()


def as_csv(tab, delimiter=";", encoding="utf-8"):
    output = io.StringIO()
    csv.writer(output, delimiter=delimiter).writerows(tab.rows)
    return output.getvalue().encode(encoding)


def as_html(tab):
    rows = ("".join(f"<td>{escape(cell or '')}</td>" for cell in row) for row in tab.rows)
    return f"<html><table><tr>{'</tr><tr>'.join(rows)}</tr></table></html>".encode()


def as_ods(*tabs):
    def cell(value):
        if not isinstance(value, Shown):
            return f"<t:table-cell><x:p>{escape(value or '')}</x:p></t:table-cell>"
        kind = "percentage" if value.number_format.endswith("%") else "float"
        return f'<t:table-cell o:value-type="{kind}" o:value="{value.value}"/>'

    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in (("t", "table"), ("o", "office"), ("x", "text"))
    )
    tables = (
        f'<t:table t:name="{tab.name}">'
        + "".join(f"<t:table-row>{''.join(map(cell, row))}</t:table-row>" for row in tab.rows)
        + "</t:table>"
        for tab in tabs
    )
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        archive.writestr("content.xml", f"<o:document {spaces}>{''.join(tables)}</o:document>")
    return output.getvalue()
