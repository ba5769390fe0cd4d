"""What a file says around a value, and what is asked where it does not say enough."""

import json
from decimal import Decimal as D

import pytest

from contracts.engine.casefile import read_case, read_case_file
from contracts.engine.statement import calculate
from contracts.imports.holidays import study_holidays
from contracts.imports.units import study_units
from contracts.imports.values import study_for_case
from portal.sheets import SheetError
from portal.sheets.account import Answers, answers_from
from portal.sheets.months import Named, split_months
from tests.engine.cases import recife, river
from tests.engine.test_reference_cases import manage
from tests.shared import SHARED, needs_shared
from tests.sheets.books import Tab, as_xlsx, read, study


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("Item;Unidade;Pontos\n1.1;Norte;10.000", {"PONTOS[norte]": 10000}),
        (
            "Unidade;Pontos;Consumo\nNorte;10.000;1.5",
            {"PONTOS[norte]": 10000, "CONSUMO[norte]": D("1.5")},
        ),
        ("Unidade;Multas (em milhões de reais)\nNorte;1,2", {"MULTAS[norte]": 1200000}),
        ("Unidade;Multas x 1.000\nNorte;R$ 1,5", {"MULTAS[norte]": 1500}),
        ("Unidade;Multas\nNorte;120 mil", {"MULTAS[norte]": 120000}),
        ("Unidade;Falhas\n;(%)\nNorte;5", {"FALHAS[norte]": D("0.05")}),
        (
            "Unidade;Falhas (%);Falhas (R$);Motivo das falhas\nNorte;5;900;chuva",
            {"FALHAS[norte]": D("0.05")},
        ),
        (";Mês anterior;Apuração\nUnidade;Pontos;Pontos\nNorte;1;2", {"PONTOS[norte]": 2}),
        ("Código;Unidade;Pontos\nR-01;Norte;2", {"PONTOS[norte]": 2}),
        ("Unidade;Local;Pontos\nun;Norte;2", {"PONTOS[norte]": 2}),
        ("Ano;Mês;Unidade;Pontos\n2024;mar;Norte;1\n2025;3;Norte;2", {"PONTOS[norte]": 2}),
        (
            "Mês;Unidade;Pontos\nfev/25;Norte;1\n;Sul;1\nmar/25;Norte;2\n;Sul;3",
            {"PONTOS[norte]": 2, "PONTOS[sul]": 3},
        ),
        ("Indicador;fev/25;mar/25\nReceita de publicidade (R$ mil);1;2", {"RECEITA": 2000}),
        ("Receita de publicidade: R$ 1.000,00", {"RECEITA": 1000}),
        (
            "Unidade;Pontos;;Receita de publicidade\nNorte;2;;9,00",
            {"PONTOS[norte]": 2, "RECEITA": 9},
        ),
        (
            "Unidade;Pontos\nNorte;2\n\n;Receita de publicidade:;R$;9,00",
            {"PONTOS[norte]": 2, "RECEITA": 9},
        ),
        (
            "Prefeitura do Rio de Janeiro\nEmitido em 5 de abril de 2025\nUnidade;Pontos\nNorte;2",
            {"PONTOS[norte]": 2},
        ),
    ],
)
def test_context_settles_it(text, right):
    assert read(text) == right


@pytest.mark.parametrize(
    ("text", "key", "answer", "right"),
    [
        (
            "Item;Unidade;Multas\n1.1;Norte;120.000",
            "decimal:MULTAS",
            "virgula",
            {"MULTAS[norte]": 120000},
        ),
        (
            "Unidade;Falhas;Multas\nNorte;2.5%;120.345",
            "decimal:MULTAS",
            "virgula",
            {"FALHAS[norte]": D("0.025"), "MULTAS[norte]": 120345},
        ),
        (
            "Unidade;Falhas (%)\nNorte;0,5",
            "percentual:FALHAS",
            "pontos",
            {"FALHAS[norte]": D("0.005")},
        ),
        (
            "Valores em R$ mil\nUnidade;Multas;Pontos\nNorte;12;3",
            "escala:MULTAS",
            "sim",
            {"MULTAS[norte]": 12000, "PONTOS[norte]": 3},
        ),
        (
            "Unidade;Consumo (MWh)\nNorte;1,5",
            "converter:CONSUMO-energy-1000",
            "sim",
            {"CONSUMO[norte]": 1500},
        ),
        ("Unidade;Consumo\nNorte;-", "traco:CONSUMO", "zero", {"CONSUMO[norte]": 0}),
        ("Unidade;Potnos\nNorte;2", "coluna:potnos", "PONTOS", {"PONTOS[norte]": 2}),
        ("Unidade;Pontos (meta)\nNorte;2", "coluna:pontos-meta", "PONTOS", {"PONTOS[norte]": 2}),
        (
            "Unidade;Pontos;\n;Declarado;Verificado\nNorte;1;2",
            "qual:PONTOS",
            "pontos-verificado",
            {"PONTOS[norte]": 2},
        ),
        ("Unidade;fev/25;mar/25\nNorte;1;2", "medicao:valores", "PONTOS", {"PONTOS[norte]": 2}),
        ("Competência;02/2025\nUnidade;Pontos\nNorte;2", "mes", "2025-02", {"PONTOS[norte]": 2}),
        ("Mês;Unidade;Pontos\nmar/24;Norte;2", "mes", "2024-03", {"PONTOS[norte]": 2}),
        (
            "Fevereiro de 2025, pago em março de 2025\nUnidade;Pontos\nNorte;2",
            "mes-de:2025-02+2025-03",
            "2025-03",
            {"PONTOS[norte]": 2},
        ),
        ("Unidade;Pontos\nNort;2", "unidade:nort", "regiao-norte", {"PONTOS[norte]": 2}),
        (
            "Receita publicidade;9,00\nUnidade;Pontos\nNorte;2",
            "rotulo:receita-publicidade",
            "RECEITA",
            {"PONTOS[norte]": 2, "RECEITA": 9},
        ),
        (
            as_xlsx(
                Tab([["Unidade", "Pontos"], ["Norte", 1]], "Prévia"),
                Tab([["Unidade", "Pontos"], ["Norte", 2]], "Final"),
            ),
            "tabela",
            "aba-final",
            {"PONTOS[norte]": 2},
        ),
        (
            as_xlsx(Tab([["Unidade", "Pontos"], ["Norte", 2], ["Sul"]], merges=["B2:B3"])),
            "mescla:PONTOS",
            "cada",
            {"PONTOS[norte]": 2, "PONTOS[sul]": 2},
        ),
    ],
    ids=lambda argument: argument if isinstance(argument, str) and len(argument) < 30 else "",
)
def test_a_doubt_is_a_question_that_an_option_settles(text, key, answer, right):
    assert [question.key for question in study(text).account.open_questions] == [key]
    with pytest.raises(SheetError) as refusal:
        read(text)
    assert f"--answer {key}={answer}" in str(refusal.value)
    assert read(text, **{key: answer}) == right


def test_a_column_of_any_name_can_be_taken_up_and_a_duration_is_no_number():
    text = "Unidade;Pontos;Glosa\nNorte;2;9,00"
    assert read(text) == {"PONTOS[norte]": 2}
    assert read(text, coluna__glosa="MULTAS") == {"PONTOS[norte]": 2, "MULTAS[norte]": 9}
    with pytest.raises(SheetError, match="é uma hora ou uma duração"):
        read("Unidade;Consumo\nNorte;7:30")


def test_past_values_take_their_periods_from_the_columns():
    found = study("Pontos em 2024\nUnidade;Pontos;\n;nov;dez\nNorte;1;2", period=None).settled()
    assert {f"{ref.month:%m/%Y}": value for ref, value in found.values.items()} == {
        "11/2024": "1",
        "12/2024": "2",
    }


def test_a_title_names_a_month_only_where_it_means_one():
    for title in (
        "Rio de Janeiro",
        "Marco contratual 2",
        "Av. 7 de Setembro",
        "Contrato nº 02/2025",
        "Beira Mar",
        "05/04/2025",
    ):
        assert split_months(title)[0] == [], title
    for title in (
        "MAR-25",
        "Medição 2025_03",
        "de 01/03/2025 a 31/03/2025",
        "marco de 2025",
        "Março (2025)",
    ):
        assert split_months(title)[0] == [Named(3, 2025)], title
    assert split_months("2º trimestre de 2025")[0] == [Named(4, 2025)]


def test_a_note_is_no_unit_and_a_lone_name_is_asked_about():
    outcome = study_units(
        b"Unidade;PESO;Fiscal\nTrecho 9;2;X\nLote B\n\nFonte: secretaria", read_case(river())
    )
    assert [question.key for question in outcome.account.open_questions] == ["linha:lote-b"]
    assert [unit.name for unit in outcome.value] == ["Trecho 9"]


def test_new_units_are_not_lost_to_a_column_that_happens_to_name_an_old_one():
    sheet, case = b"Unidade;PESO;Fiscal\nTrecho 9;2;A", read_case(river())
    (question,) = study_units(sheet, case).account.open_questions
    answers = Answers({question.key: "unidade"})
    assert [unit.name for unit in study_units(sheet, case, answers).settled()] == ["Trecho 9"]


def test_holidays_say_what_they_drop():
    outcome = study_holidays(
        b"Data;Decreto;Motivo\n03/03/2027 14:00;12;Cinzas\n03/03/2027;13;Outra"
    )
    assert list(outcome.settled().values()) == ["Cinzas"]
    said = " ".join(outcome.account.as_lines())
    assert all(words in said for words in ("traz a hora", "dia repetido", "coluna “Decreto”"))


def test_the_command_prints_its_account_and_takes_the_answers(tmp_path):
    (tmp_path / "caso.json").write_text(json.dumps(recife()))
    (tmp_path / "a.csv").write_text("Unidade;Desconto (%);Fiscal\nBarro;0,5;A")
    command = ("calculate", tmp_path / "caso.json", "--sheet", tmp_path / "a.csv")
    question = json.loads(manage(*command, "--json").stdout)["sheet"]["questions"][-1]
    assert (question["key"], question["is_open"]) == ("percentual:DESCONTO", True)
    command += ("--answer", "percentual:DESCONTO=fracao")
    result = json.loads(manage(*command, "--json").stdout)
    assert (
        D(result["total"]) * 100
        == question["total_centavos"]["fracao"]
        < question["total_centavos"]["pontos"]
    )
    assert result["sheet"]["left_out"][0]["ranges"] == ["C1:C2"]
    assert "Ficou de fora. C1:C2: coluna “Fiscal”" in manage(*command).stdout


USUAL = "1554421.05"


@needs_shared
def test_the_files_that_were_misread():
    folder = SHARED / "inputs"
    right = dict.fromkeys("m07 m13 r01 r02 r04 r06 r07 r08 r10 r11 r14".split(), USUAL) | {
        "m01 decimal:RL_EA=virgula": "1521878.40",
        "m02 percentual:DESCONTO=pontos": "1559714.13",
        "m03": "1559714.13",
        "m04": "1557878.40",
        "m05": "1557465.00",
        "m11": "1518421.05",
        "m14 mes=2025-02": USUAL,
        "r03 medicao:valores=DESCONTO": "1554052.50",
        "r09": "1554789.60",
    }
    case = read_case_file(folder / "caso.json")

    def total(name, answer=""):
        answers = answers_from({"answer": [answer] if answer else []})
        outcome = study_for_case(case, next(folder.glob(f"{name}-*")).read_bytes(), answers)
        return calculate(outcome.settled()).total

    assert {name: total(*name.split()) for name in right} == {
        name: D(text) for name, text in right.items()
    }
    refused = {
        "m01": "ambíguo",
        "m02": "0,5% ou 50%",
        "m08": "Linha 2",
        "m10": "fórmula",
        "m14": "fevereiro",
        "r03": "medição",
        "r12": "-3000",
    }
    for name, words in refused.items():
        with pytest.raises(SheetError, match=words):
            total(name)
