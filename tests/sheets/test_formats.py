import io
import zipfile
from datetime import datetime
from decimal import Decimal as D
from pathlib import Path

import pytest
import xlsxwriter

from portal.sheets import SheetError, read_book
from tests.engine.office import convert
from tests.sheets.books import Shown, Tab, as_strict, as_xlsx, plain, read, study

THOUSANDS = '0.0" mil"'
# ficticia.xlsb holds the same, as SheetJS writes it.
TABS = (
    Tab(
        [
            ["Medições fictícias de março de 2025"],
            ["Região", "Pontos", "Falhas", "Consumo", "Multas", "Em obras", "Vistoria", "Oculta"],
            [
                "Norte",
                10000,
                Shown(1, "0%"),
                1234.5,
                Shown(120, THOUSANDS),
                "sim",
                datetime(2025, 4, 3, 12),
                7,
            ],
            [
                "Sul",
                120000,
                Shown(0.5, '0.00"%"'),
                0.125,
                Shown(0.5, THOUSANDS),
                None,
                datetime(2025, 4, 4),
                7,
            ],
            ["Leste", 1, 0, 0, 0, "não", datetime(2025, 4, 4), 7],
        ],
        merges=["F3:F4"],
        hidden_rows=[5],
        hidden_columns="H",
    ),
    Tab([["Região", "Pontos"], ["Norte", 5]], "Antiga", is_hidden=True),
)
RIGHT = {
    f"{name}[{unit}]": value
    for name, values in {
        "PONTOS": (10000, 120000),
        "FALHAS": (1, D("0.005")),
        "CONSUMO": (D("1234.5"), D("0.125")),
        "MULTAS": (120000, 500),
        "EM_OBRAS": (True, True),
        "VISTORIA": ("2025-04-03", "2025-04-04"),
    }.items()
    for unit, value in zip(("norte", "sul"), values, strict=True)
}


def test_every_format_gives_the_same_values_and_says_the_same(tmp_path):
    (source := tmp_path / "a.xlsx").write_bytes(as_xlsx(*TABS))
    files = [
        as_xlsx(*TABS),
        as_strict(*TABS),
        Path(__file__).with_name("ficticia.xlsb").read_bytes(),
    ]
    files += [convert([source], kind, tmp_path)[0].read_bytes() for kind in ("xls", "ods")]
    for number, content in enumerate(files):
        outcome = study(content)
        assert plain(outcome.settled()) == RIGHT, number
        assert {(left.reason, *left.ranges) for left in outcome.account.left_out()} == {
            ("título ou nota acima da tabela", "A1"),
            ("coluna oculta", "H2:H4"),
            ("linha oculta ou filtrada", "A5:H5"),
            ("aba oculta", "A1:B2"),
        }, number
        assert "“03/04/2025 12:00” traz a hora" in " ".join(outcome.account.notes), number
    assert read(convert([source], "html", tmp_path)[0].read_bytes()) == RIGHT


def test_a_format_that_shows_thousands_does_not_multiply_again():
    rows = [["Unidade", "Multas (R$ mil)"], ["Norte", Shown(120000, "#,##0,")], ["Sul", 120]]
    assert read(as_xlsx(Tab(rows))) == {"MULTAS[norte]": 120000, "MULTAS[sul]": 120000}


def test_a_formula_counts_only_if_something_calculated_it():
    def book(*result):
        output = io.BytesIO()
        with xlsxwriter.Workbook(output) as written:
            sheet = written.add_worksheet()
            sheet.write_row(0, 0, ["Unidade", "Pontos"])
            sheet.write(1, 0, "Norte")
            sheet.write_formula(1, 1, "=2+3", None, *result)
        return output.getvalue()

    assert read(book(5)) == {"PONTOS[norte]": 5}
    with pytest.raises(SheetError, match=r"Linha 2, coluna B.*nunca foi calculada"):
        read(book())


def zipped(*names, content=b"x"):
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w") as archive:
        for name in names:
            archive.writestr(name, content)
    return output.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "é um PDF"),
        (b"\x89PNG\r\n", "é uma imagem"),
        (zipped("[Content_Types].xml", "word/document.xml"), "documento de texto"),
        (zipped("medicoes.xlsx"), "pacote ZIP"),
        (zipped("content.xml", "META-INF/manifest.xml", content=b"encryption-data"), "por senha"),
        (as_xlsx(*TABS)[:3000], "danificado ou incompleto"),
        (b"<html><frameset></frameset></html>", "sem nenhuma tabela"),
        (b'<?xml version="1.0"?><Workbook><Table/></Workbook>', "é um XML"),
        (b'Unidade;Pontos;Obs\nNorte;1;"a\nSul;2;b\nLeste;3;c"\n', "Linha 2: as aspas"),
        (b'Unidade\n"Norte\nSul\n', "Linha 2: as aspas"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_a_refusal_names_the_true_cause(content, cause):
    with pytest.raises(SheetError, match=cause):
        read_book(content)


def test_a_quoted_cell_may_have_several_lines():
    assert read('Unidade;Pontos;Obs\nNorte;1;"uma; e\noutra"\nSul;2;') == {
        "PONTOS[norte]": 1,
        "PONTOS[sul]": 2,
    }
