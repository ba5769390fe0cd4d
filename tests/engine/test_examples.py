import pytest

from contracts.engine.examples import run_examples
from contracts.engine.loader import (
    BLANK_MODEL,
    built_in_names,
    check_new,
    find_mechanism,
    load_mechanism,
    model_names,
)
from contracts.engine.working import present_working
from tests.engine.test_reference_cases import manage

TEXT = """formato: 1
nome: t
titulo: T
parametros:
  PRECO: {rotulo: Preço, tipo: moeda}
grupos:
  regiao: {rotulo: Regiões, singular: Região}
atributos:
  PESO: {rotulo: Peso, padrao: 1}
medicoes:
  QTD: {rotulo: Quantidade, por: regiao, maximo: 100}
formulas:
  MEDIA3: {rotulo: Média, por: regiao, formula: MEDIA_MESES(QTD; 3)}
  CP: {rotulo: Parcela, tipo: moeda, por: regiao, formula: PRECO * PESO * MEDIA3}
componentes:
  mensal: {rotulo: Mensal, linhas: [{valor: CP}]}
exemplos:
  - rotulo: Um
    mes: 03/2026
    unidades: {regiao: [Norte, Sul]}
    total: %s
    resultados: {%s}
    dados:
      PRECO: 10,00
      QTD: 1
      %s
"""


def run(total="20,00", given="", results=""):
    return run_examples(load_mechanism(TEXT % (total, results, given)))[0]


@pytest.mark.parametrize(
    "name", sorted({*built_in_names(), *model_names()} - {BLANK_MODEL, "iluminacao-publica"})
)
def test_each_annex_and_model_has_examples_that_agree(name):
    mechanism = check_new(find_mechanism(name))
    assert {each.fault for each in run_examples(mechanism)} == {""}
    assert mechanism.warnings == []
    assert name in built_in_names() or "(modelo)" in mechanism.declaration.title


@pytest.mark.parametrize(
    ("given", "total"),
    [
        ("", "20,00"),
        ("QTD[Sul]: 4", "50,00"),
        ("QTD[Região Sul]@01/2026: 4", "30,00"),
        ("QTD@02/2026: 7", "60,00"),
        ("PESO[norte]: 3", "40,00"),
        ("PRECO@03/2026: 11,00", "22,00"),
        ("PRECO@04/2026: 11,00", "20,00"),
        ("MEDIA3[Norte]: 5", "60,00"),
    ],
)
def test_the_most_specific_value_holds(given, total):
    assert run(total, given).fault == ""


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ("QDT: 1", "Você quis dizer QTD?"),
        ("QTD[Leste]: 1", "“Leste” não identifica uma unidade"),
        ("PRECO[Sul]: 1", "do contrato todo"),
        ("QTD[Sul]: 101", "acima do máximo"),
        ("PESO@01/2026: 2", "não tem mês"),
    ],
)
def test_a_wrong_datum_is_named(given, said):
    assert said in run(given=given).fault


def test_the_total_agrees_to_the_centavo_and_other_results_to_the_places_typed():
    assert "deveria dar R$ 20,01, e deu R$ 20,00" in run("20,01").fault
    third = "QTD[Sul]@03/2026: 2"
    assert run("23,33", third, '"MEDIA3[Sul]": "1,333"').passes
    assert not run("23,33", third, '"MEDIA3[Sul]": "1,334"').passes
    assert not run("23,33", third, '"MEDIA3[Sul]": "1"').passes


def test_the_working_shows_each_input_and_step():
    working = present_working(run().statement)
    assert ("Preço", "R$ 10,00") in [(step.label, step.value) for step in working.inputs]
    assert working.steps[-1].substituted == "R$ 10,00 × 1 × 1"
    assert working.lines[0] == ("Parcela, Região Norte", "R$ 10,00")


def test_the_command_runs_the_examples(tmp_path):
    (path := tmp_path / "m.yaml").write_text(TEXT % ("21,00", "", ""))
    assert "O exemplo “Um” não confere" in manage("check_mechanism", str(path)).stdout
