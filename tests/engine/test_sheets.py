import io
import json
import unicodedata
import zipfile
from datetime import date
from fractions import Fraction

import openpyxl
import pytest

from contracts.engine.casefile import read_case
from contracts.engine.statement import calculate
from contracts.imports.holidays import read_holidays
from contracts.imports.units import read_units
from contracts.imports.values import case_with_sheet
from portal.sheets import SheetError, read_sheets
from tests.engine.cases import entry, prison, recife, river, schools, total
from tests.engine.office import convert
from tests.engine.test_reference_cases import manage

SAME = total(
    recife(
        revenue="1234.56",
        values=[
            entry("DESCONTO", "2025-03", "0.025", "ti-caxanga"),
            entry("EM_OBRAS", "2025-03", True, "ti-caxanga"),
            entry("DESCONTO", "2025-03", "1", "brt-abreu-e-lima"),
        ],
    )
)
CLEAN = "Unidade;DESCONTO;EM_OBRAS;RL_EA\nCaxangá;2,5%;Sim;\nEstação Abreu e Lima;100%;Não;\nContrato;;;R$ 1.234,56\n"


def with_sheet(content, case=None):
    content = content.encode() if isinstance(content, str) else content
    return calculate(case_with_sheet(read_case(case or recife()), content)).total


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_every_encoding_gives_the_same_total(encoding):
    assert with_sheet(CLEAN.replace("\n", "\r\n").encode(encoding)) == SAME


def test_a_stray_byte_does_not_garble_the_accents():
    assert with_sheet(b"Medi\xe7ao\n" + CLEAN.encode()) == SAME


def test_accents_typed_as_separate_marks_are_read():
    rows = [line.split(";") for line in unicodedata.normalize("NFD", CLEAN).splitlines()]
    assert with_sheet(workbook(rows)) == SAME


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(";", "\t"),
        "sep=;\n" + CLEAN,
        'Unidade,DESCONTO,EM_OBRAS,RL_EA\nti-caxanga,0.025,x,"1,234.56"\nbrt-abreu-e-lima,100%,,\n',
        'Unidade,DESCONTO,EM_OBRAS,RL_EA\nti-caxanga,"0,025",X,"1234,56"\nbrt-abreu-e-lima,100%,,"1.234,56"\n',
        "Medições de março; 2025\n\n;Em obras;Desconto de desempenho (%);UNIDADE "
        ";Obs\n;SIM;2,5 %; CAXANGA;ok\n\n;;100%;Abreu e Lima (BRT)\n;;;Total\nFonte: vistoria\n;;1234,56;RL_EA",
        "Grupo;Unidade;Desconto;Em obras\nti;caxangá;0,025;s\nEstação;ABREU E "
        "LIMA;100%;n\nTOTAL;;102,5%;\n;Receita líquida de empreendimentos associados;1.234,56\n",
    ],
)
def test_every_layout_gives_the_same_total(text):
    assert with_sheet(text) == SAME


def workbook(rows, formats=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for address, number_format in (formats or {}).items():
        book.active[address].number_format = number_format
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


ROWS = [
    ["Março"],
    [],
    ["Unidade", "DESCONTO", "EM_OBRAS", "RL_EA"],
    ["Caxangá", 0.1 * 0.25, True],
    ["brt-abreu-e-lima", 1, "não"],
    ["Contrato", None, None, 1234.56],
]


def test_xlsx_xls_and_ods_give_the_same_total(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(
        workbook(ROWS, {"B4": "0.0%", "B5": "0%", "D6": '"R$" #,##0.00'})
    )
    dated = [["Unidade", "TIPO", "TRP"], ["Nova", "umei", date(2025, 3, 2)]]
    (tmp_path / "b.xlsx").write_bytes(workbook(dated))
    sources = [tmp_path / "a.xlsx", tmp_path / "b.xlsx"]
    for values, units in (
        sources,
        convert(sources, "xls", tmp_path),
        convert(sources, "ods", tmp_path),
    ):
        assert with_sheet(values.read_bytes()) == SAME
        assert read_units(units.read_bytes(), read_case(schools()))[0].attributes == {
            "TIPO": "UMEI",
            "TRP": "2025-03-02",
        }


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "Unidade;DESCONTO\nABREU E LIMA;1%",
            "Linha 2, coluna A .*“ABREU E LIMA” é ambíguo.*ti-abreu-e-lima.*brt-abreu-e-lima",
        ),
        ("Unidade;RL_EA\nContrato;1.234", "Linha 2, coluna B .*“1.234” é ambíguo"),
        (
            "Unidade;DESCONTO;EM_OBRAS\nBarro;;sim",
            "Linha 2, coluna B .*ti-barro.*Em branco não vale zero",
        ),
        (
            "Unidade;DESCONTO\nBarro;1%\nti-barro;2%",
            "Linha 3: Terminal Barro .*duas vezes; veja a linha 2",
        ),
        ("Unidade;DESCONTO\nBaro;1%", "“Baro” não é uma unidade.*Você quis dizer Barro"),
        ("Unidade;DESCONTO\nBarro;150%", "acima do máximo"),
        ("Unidade;DESCONTO\nBarro;5", "Você quis dizer 5%"),
        (
            "Unidade;DESCONTO;EM OBRA\nBarro;1%;sim",
            "coluna C: “EM OBRA” não é uma coluna conhecida",
        ),
        ("Unidade;DESCONTO;Desconto\nBarro;1%;2%", "repete a coluna B"),
        ("Unidade;ICO\nDerby;3", "ICO não existe para Estação Derby"),
        ("Unidade;RL_EA\nBarro;1\nDerby;2", "um só valor para o contrato"),
        ("Unidade,DESCONTO\nBarro,0,05", "vai entre aspas"),
        ("Nome da coisa;Valor\na;1", "Nenhuma linha de cabeçalho"),
        (workbook(ROWS), "Linha 5, coluna B .*Você quis dizer 100%"),
        (workbook([["Unidade", "DESCONTO"], ["Barro", "#DIV/0!"]]), "#DIV/0!"),
        (workbook([["Unidade", "DESCONTO"], ["Barro", date(2025, 5, 2)]]), "virou a data"),
        (
            workbook([["Unidade", "DESCONTO", "EM_OBRAS"], ["Barro", 0.1, "=1=1"]]),
            "Linha 2, coluna C .*fórmula",
        ),
        (b"PK\x03\x04 broken", "não abriu como planilha"),
        (b"", "vazia"),
    ],
    ids=lambda argument: str(argument)[:30],
)
def test_what_is_doubtful_is_refused_by_name(content, words):
    with pytest.raises(SheetError, match=words):
        with_sheet(content)


def test_every_problem_is_listed_at_once():
    with pytest.raises(SheetError) as refusal:
        with_sheet("Unidade;DESCONTO\nBarro;x\nNada;1%\nDerby;")
    assert [line[:7] for line in str(refusal.value).splitlines()] == [
        "Linha 2",
        "Linha 3",
        "Linha 4",
    ]


@pytest.mark.parametrize(("other", "revenue"), [("2,5%", "1234"), ("0.025", "1.234")])
def test_the_file_can_settle_a_lone_point(other, revenue):
    expected = recife(revenue=revenue, values=[entry("DESCONTO", "2025-03", "0.025", "ti-barro")])
    assert with_sheet(f"Unidade;DESCONTO;RL_EA\nBarro;{other};1.234") == total(expected)


def test_a_column_stands_for_the_period_that_the_statement_reads():
    assert with_sheet("Unidade;COTA\na;701,00", river()) == total(river("701"))
    assert with_sheet("Unidade;ID;ICQD\nu;0,9;0,9", prison()) == total(prison(index="0.9"))
    assert with_sheet("Unidade;Nota medida\nu;2,5", schools()) == total(schools("2.5"))


def test_limits_are_refused_before_the_work():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b"0" * 60 * 2**20)
    far = openpyxl.Workbook()
    far.active["XFD1048576"] = 1
    sparse = io.BytesIO()
    far.save(sparse)
    for content, words in (
        (b"a" * 11 * 2**20, "10 MB"),
        (packed.getvalue(), "Descompactada"),
        (b"a;b\n" * 50_001, "50.000 linhas"),
        (sparse.getvalue(), "50.000 linhas"),
    ):
        with pytest.raises(SheetError, match=words):
            read_sheets(content)


def test_holidays_are_read_day_first():
    assert read_holidays(b"Data;Motivo\n03/04/2027;A\n5 de maio de 2027;B\nFonte: decreto") == {
        date(2027, 4, 3): "A",
        date(2027, 5, 5): "B",
    }
    with pytest.raises(SheetError, match="Linha 2"):
        read_holidays(b"Data;Motivo\n12/25/2027;Natal")


def test_the_command_takes_a_sheet(tmp_path):
    (tmp_path / "caso.json").write_text(json.dumps(recife()))
    (tmp_path / "a.csv").write_text(CLEAN, encoding="cp1252")
    output = manage(
        "calculate", "--json", tmp_path / "caso.json", "--sheet", tmp_path / "a.csv"
    ).stdout
    assert Fraction(json.loads(output)["total"]) == SAME
