import openpyxl
import pytest

from tests.engine.office import convert
from tests.fiscal.test_report import YEAR, url
from tests.world import G

HOSTILE = '=HYPERLINK("x";"y")'


def rows_of(book):
    return {row[0]: row[1:] for row in book["Anexo 13"].iter_rows(values_only=True) if row[0]}


def plain(cells):
    return [round(cell, 9) if isinstance(cell, int | float) else cell or None for cell in cells]


@pytest.fixture
def path(running, tmp_path):
    visitor = running.browser(G)
    typed = {"rcl_2026": "795.225.599,99", "real_growth": "2,031208231"}
    visitor.send(url("fiscal_assumptions", running), typed)
    zeros = {f"whole_{year}": "0" for year in range(2025, 2035)}
    outside = zeros | {"name": HOSTILE, "whole_2029": "0,07"}
    visitor.send(url("fiscal_outside_new", running), outside)
    path = tmp_path / "anexo.xlsx"
    path.write_bytes(visitor.get(url("fiscal_workbook", running)).content)
    return path


def test_every_sum_over_an_incomplete_line_is_marked(path):
    sheet = openpyxl.load_workbook(path)["Anexo 13"]
    marked = {
        sheet.cell(next(iter(rule.sqref)).min_row, 1).value for rule in sheet.conditional_formatting
    }
    assert marked >= {
        HOSTILE,
        "Do ente federado, contratadas (I.1)",
        "Total do ente federado (I) = (I.1 + I.2)",
        "Total das despesas de PPP (III) = (I + II)",
        "Total das despesas consideradas para o limite (I)",
    }
    assert "Contrato recife-terminais" not in marked


def test_libreoffice_reaches_the_portals_figures_and_follows_an_edit(path, tmp_path):
    stored = rows_of(openpyxl.load_workbook(path, data_only=True))
    book, edited = openpyxl.load_workbook(path), tmp_path / "editado.xlsx"
    texts = [cell for sheet in book for row in sheet for cell in row if cell.value == HOSTILE]
    assert {cell.data_type for cell in texts} == {"s"}
    book.save(path)  # This drops every stored result.
    assert openpyxl.load_workbook(path, data_only=True)["Anexo 13"]["C6"].value is None
    book["Premissas"]["B9"], book["Premissas"]["B4"] = 795_225_600, 0.1
    next(row for row in book["Períodos"] if row[4].value == "Falta")[5].value = 12.5
    book.save(edited)
    same, changed = (
        rows_of(openpyxl.load_workbook(each, data_only=True))
        for each in convert([path, edited], "xlsx", tmp_path / "saida")
    )

    assert same.keys() == stored.keys()
    for label, cells in stored.items():
        assert plain(same[label]) == plain(cells), label
    total = "Total das despesas consideradas para o limite (I)"
    assert same[total][:5] == (0, YEAR / 100, YEAR / 100, YEAR / 100, 0.07)
    assert same["Margem"][1] == -0.01
    assert same["Situação"][:3] == ("Falta a RCL", "Acima do limite", "Dentro do limite")
    assert same["Situação"][-1] == "Ano incompleto"

    assert changed["Receita corrente líquida (RCL) (IV)"][2] == 874_748_160
    assert set(changed["Situação"][1:]) == {"Dentro do limite"}
    assert changed[total][-1] == 12.5
