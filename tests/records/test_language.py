import csv
import json
from fractions import Fraction as F

import openpyxl
import pytest

from contracts.engine.errors import EngineError, MechanismError
from contracts.engine.loader import load_mechanism
from contracts.engine.plaintext import as_text
from contracts.engine.records.results import Results, tables_in
from contracts.engine.records.sampling import letter_of, plan_of
from contracts.engine.workbook import statement_workbook
from tests.engine.office import recalculated
from tests.engine.test_reference_cases import manage
from tests.engine.test_workbook import total_of
from tests.processes import ROOT
from tests.records.files import APRIL, TOTAL, calculated, case_file, points, tickets

SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="needs ../shared")
FAULTS = """OS;Unidade;ATIVO;INICIO;FIM;PAUSA;RETOMADA;NOTA
1;Norte;a;30/03/2026 12:00;01/04/2026 06:00;;;1
2;Norte;a;01/04/2026 04:00;01/04/2026 10:00;01/04/2026 05:00;01/04/2026 07:00;2,5
3;Norte;b;30/04/2026 20:00;;;;4
4;Sul;a;20/04/2026 09:00;22/04/2026 09:30;;;10
"""


def mechanism(formula, of_record="NOTA", kind="numero"):
    return f"""
formato: 1
nome: x
titulo: x
grupos:
  zona:
    rotulo: Zonas
    unidades: |
      nome; TAXA
      Norte; 2
      Sul; 3
atributos:
  TAXA: {{rotulo: Taxa}}
expedientes:
  UTIL: {{rotulo: Útil, horario: "08:00-12:00, 13:00-17:00"}}
registros:
  L:
    rotulo: Falhas
    chave: OS
    por: zona
    unidade: ZONA
    colunas:
      OS: {{rotulo: OS, tipo: texto}}
      ZONA: {{rotulo: Unidade, tipo: texto}}
      ATIVO: {{rotulo: Ativo, tipo: texto}}
      INICIO: {{rotulo: Início, tipo: data_hora}}
      FIM: {{rotulo: Fim, tipo: data_hora, opcional: sim}}
      PAUSA: {{rotulo: Pausa, tipo: data_hora, opcional: sim}}
      RETOMADA: {{rotulo: Retomada, tipo: data_hora, opcional: sim}}
      NOTA: {{rotulo: Nota}}
    formulas:
      X: {{rotulo: X, tipo: {kind}, formula: '{of_record}'}}
formulas:
  V: {{rotulo: V, por: zona, formula: '{formula}'}}
  LINHA: {{rotulo: Linha, tipo: moeda, por: zona, formula: V * 100}}
componentes:
  mensal: {{rotulo: Mensal, linhas: [{{valor: LINHA}}]}}
"""


CLOSED = "SOMA(L; X; INFORMADO(FIM))"
# The formula of each unit and of each record, and the values of Norte and Sul.
VALUES = [
    ("CONTAR(L)", "NOTA", 3, 1),
    ("MEDIA(L; X)", "NOTA", "2.5", 10),
    ("SOMA(L; X; NOTA > 2)", "NOTA * TAXA", 13, 30),
    ("PERCENTIL(L; X; 75%)", "NOTA", "3.25", 10),
    ("HORAS_NO_PERIODO(L; INICIO; FIM)", "NOTA", 14, "48.5"),
    ('HORAS_NO_PERIODO(L; INICIO; FIM; ATIVO = "b")', "NOTA", 4, 0),
    ("CONTAR(L; NO_PERIODO(INICIO))", "NOTA", 2, 1),
    ("DIAS_AFETADOS(L; INICIO; FIM)", "NOTA", 2, 3),
    (CLOSED, "HORAS(INICIO; FIM)", 48, "48.5"),
    (CLOSED, "HORAS(INICIO; FIM; PAUSA; RETOMADA)", 46, "48.5"),
    (CLOSED, "HORAS_UTEIS(UTIL; INICIO; FIM)", 14, "8.5"),
    (CLOSED, "TETO(HORAS(INICIO; FIM) / 24)", 3, 3),
    (CLOSED, "HORAS(INICIO; MAIS_HORAS(INICIO; 2; PAUSA; RETOMADA))", 6, 2),
    (CLOSED, "HORAS(INICIO; MAIS_HORAS_UTEIS(UTIL; INICIO; 8))", 37, 48),
    (
        CLOSED,
        "HORAS(MAXIMO(INICIO; INICIO_DO_PERIODO()); MINIMO(FIM; FIM_DO_PERIODO()))",
        12,
        "48.5",
    ),
    ("SOMA(L; X)", "REPETICOES(ATIVO; INICIO; 30)", 1, 2),
    ("SOMA(L; X)", "REPETICOES(ATIVO; INICIO; 19,125; FIM; NOTA < 2)", 1, 1),
    ("SOMA(L; X)", "REPETICOES(ATIVO; INICIO; 19)", 1, 0),
    ("SOMA(L; X)", "HORAS(MOMENTO(DATA_DE(INICIO); 1); INICIO)", 33, 8),
    ("MAIOR(L; X) + MENOR(L; X; NOTA > 1)", "NOTA", "6.5", 20),
    ("MAIOR(L; X)", "MES(DATA_DE(INICIO)) + RAIZ(4)", 6, 6),
    ("SOMA(L; X)", "ARRED(NOTA / 3; 1)", "2.4", "3.3"),
    ("HORAS_UTEIS(UTIL; INICIO_DO_PERIODO(); FIM_DO_PERIODO()) + CONTAR(L)", "NOTA", 163, 161),
]


@pytest.mark.parametrize(("formula", "of_record", "north", "south"), VALUES)
def test_each_function_gives_the_value_worked_by_hand(tmp_path, formula, of_record, north, south):
    found = calculated(tmp_path, {"L": FAULTS}, mechanism(formula, of_record)).as_json()["values"]
    assert (F(found["V[zona-norte]"]), F(found["V[zona-sul]"])) == (F(north), F(south))


def test_libreoffice_recalculates_each_workbook_from_its_records(tmp_path):
    statements = [calculated(tmp_path, {"L": FAULTS}, mechanism(*row[:2])) for row in VALUES]
    statements += [calculated(tmp_path), calculated(tmp_path, {"CHAMADOS": tickets({})})]
    paths = [tmp_path / f"{n}.xlsx" for n in range(len(statements) + 1)]
    for path, statement in zip(paths, statements, strict=False):
        path.write_bytes(statement_workbook(statement))
    book = openpyxl.load_workbook(paths[-3])
    row = next(row for row in book["CHAMADOS 2026-04"] if row[0].value == "P3")
    row[3].value = row[2].value  # Closed at once: every programmed ticket is now on time.
    book.save(paths[-1])
    expected = [*(statement.total for statement in statements), 745_600]
    assert list(map(total_of, recalculated(paths, tmp_path / "out"))) == expected


def test_the_lighting_model_counts_each_ticket_in_the_month_of_its_limit(tmp_path):
    statement = calculated(tmp_path)
    found = statement.as_json()["values"]
    assert [found[name] for name in ("VENCIDOS", "NO_PRAZO", "IO", "ID")] == [
        "9",
        "6",
        "0.67",
        "0.94",
    ]
    assert statement.total * 100 == TOTAL
    assert "P3 (descumprido): PRIORIDADE = programado" in (text := as_text(statement))
    assert "LIMITE = 09/04/2026 18:00" in text
    assert calculated(tmp_path, month="2026-05").as_json()["values"]["VENCIDOS"] == "1"
    assert calculated(tmp_path, {"CHAMADOS": tickets({})}).as_json()["values"]["IO"] == "1"
    assert calculated(tmp_path, calendar=[]).as_json()["values"]["NO_PRAZO"] == "4"


@pytest.mark.parametrize(
    "row", [VALUES[n][:2] for n in (1, 3, 4, 15)] + [("SOMA(L; X)", "NOTA - MEDIO")]
)
def test_a_records_effect_is_what_the_file_gives_without_it(tmp_path, row):
    source = mechanism(f"SE(CONTAR(L) = 0; 0; {row[0]})", row[1])
    source = source.replace(
        "  LINHA:", "  MEDIO: {rotulo: M, formula: 'PERCENTIL(L; NOTA; 10%)'}\n  LINHA:"
    )
    statement, (header, *lines) = calculated(tmp_path, {"L": FAULTS}, source), FAULTS.splitlines()
    effects = Results(statement.evaluator, tables_in(statement.evaluator)[0]).effects(range(4))
    for line, effect in zip(lines, effects, strict=True):
        rest = "\n".join([header, *(other for other in lines if other != line)])
        assert effect == 100 * (statement.total - calculated(tmp_path, {"L": rest}, source).total)


@pytest.mark.parametrize(
    ("formula", "of_record", "cause"),
    [
        ("NOTA", "1", "NOTA é de cada registro de L"),
        ("L", "1", "L é uma lista"),
        ("SOMA(L; X)", "FIM - INICIO", "use HORAS"),
        ("SOMA(L; X)", "SE(FIM < PRIMEIRO_DIA(); 1; 0)", "deveria ser uma data com hora"),
        ("SOMA(L; X)", "HORAS(INICIO; FIM; PAUSA)", "um início e um fim"),
        ("SOMA(L; X)", "HORAS_UTEIS(OUTRO; INICIO; FIM)", "um expediente: UTIL"),
        ("SOMA(L; X)", "V", "dependem umas das outras"),
        ("SOMA(L; X)", "CONTAR(L)", "pede uma fórmula própria"),
        ("SOMA(L; X)", "ANTERIOR(NOTA; 1)", "não pode ser lido aqui"),
        ("SOMA(L; X)", "NOTAS", "Você quis dizer NOTA"),
        ("PERCENTIL(L; X; NOTA)", "1", "não pode ser lido aqui"),
        ("REPETICOES(1; INICIO_DO_PERIODO(); 3)", "1", "só vale na fórmula de um registro"),
    ],
)
def test_the_check_names_a_slip(formula, of_record, cause):
    with pytest.raises(MechanismError, match=cause):
        load_mechanism(mechanism(formula, of_record))


@pytest.mark.parametrize(
    ("files", "more", "cause"),
    [
        (
            {"CHAMADOS": tickets(E1="emergencial;07/04/2026 09:00;07/04/2026 08:00")},
            {},
            "Chamado E1: foi concluído antes",
        ),
        ({"CHAMADOS": tickets(E1=";07/04/2026 09:00;")}, {}, "Chamado E1: falta “prioridade”"),
        ({"VISTORIAS": points() + b"\nP99;"}, {}, "Ponto P99: falta “aceso”"),
        ({"VISTORIAS": points(count=0)}, {}, "Nenhum ponto foi vistoriado"),
        ({}, {"calendar": None}, "pedem um calendário"),
        ({}, {"calendar": "marte"}, "não é um calendário"),
        ({}, {"records": {"CHAMADOS": "CHAMADOS"}}, "Falta a lista VISTORIAS"),
        ({}, {"records": {"CHAMADO": "CHAMADOS"}}, "Você quis dizer CHAMADOS"),
        ({}, {"records": {"CHAMADOS": "outro.csv"}}, "Não foi possível abrir"),
        (
            {},
            {"records": {"CHAMADOS": {"file": "CHAMADOS", "sha256": "0" * 64}}},
            "SHA-256 é outro",
        ),
    ],
)
def test_a_case_that_cannot_be_calculated_says_why(tmp_path, files, more, cause):
    with pytest.raises(EngineError, match=cause):
        calculated(tmp_path, files, **more)


def test_a_blank_that_a_formula_needs_names_its_record(tmp_path):
    with pytest.raises(EngineError, match="registro 3: falta “fim”"):
        calculated(tmp_path, {"L": FAULTS}, mechanism("SOMA(L; X)", "HORAS(INICIO; FIM)"))


def test_the_command_line_gives_the_total_and_the_files_account(tmp_path):
    lines = [f"{line};Nome" for line in tickets(APRIL).decode().splitlines()]
    found = json.loads(
        manage("calculate", "--json", case_file(tmp_path, {"CHAMADOS": "\n".join(lines)})).stdout
    )
    assert found["total"] == "737600.00"
    assert found["records"]["CHAMADOS@2026-04"]["left_out"][0]["ranges"] == ["E1:E12"]


@needs_shared
def test_the_reference_month():
    case = SHARED / "records" / "caso.json"
    found, expected = (
        json.loads(manage("calculate", "--json", case).stdout),
        json.loads(case.read_text())["expect"],
    )
    assert {name: (found["values"] | found)[name] for name in expected} == expected


@needs_shared
def test_rios_file_agrees_with_the_citys_own_verdict_on_every_comparable_ticket(tmp_path):
    source = (ROOT / "docs" / "examples" / "rio-1746.yaml").read_text()
    content = (SHARED / "data" / "tickets" / "rio-1746-2023-04-01.csv").read_bytes()
    found = calculated(tmp_path, {"CHAMADOS": content}, source, month="2023-04").as_json()["values"]
    assert [found[name] for name in ("COMPARAVEIS", "NO_PRAZO", "DIVERGENCIAS")] == [
        "1702",
        "1173",
        "0",
    ]


@needs_shared
def test_the_sampling_plans_are_the_published_ones():
    def table(name):
        return list(csv.DictReader((SHARED / "data" / "sampling" / name).read_text().splitlines()))

    for row in table("code-letters.csv"):
        lots = int(row.pop("lote_de")), int(row.pop("lote_ate") or 10**7)
        assert [{level: letter_of(level, lot) for level in row} for lot in lots] == [row, row]
    plans = table("single-normal.csv")
    expected = [(int(row["amostra"]), row["letra_apos_seta"], int(row["ac"])) for row in plans]
    assert [plan_of(row["letra"], F(row["nqa"])) for row in plans] == expected
