"""A month, a scale or a caveat counts wherever it is written."""

from datetime import date
from decimal import Decimal as D

import pytest

from contracts.engine.indexfile import Wanted, study_index
from contracts.imports.holidays import read_holidays
from portal.sheets import SheetError
from tests.sheets.books import Tab, as_xlsx, plain, read, study

TABLE, NORTH = "Unidade;Pontos\nNorte;7\n", {"PONTOS[norte]": 7}
BOTH = NORTH | {"RECEITA": 120_000}
BY_MONTH = ";fev/25;mar/25\nReceita de publicidade;110.000,00;120.000,00\n"


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("Unidade;Indicador;Valor\nNorte;Pontos;7\nContrato;RECEITA;120.000,00", BOTH),
        ("Unidade;Indicador;Valor\nContrato;RECEITA;120.000,00\nNorte;Pontos;7", BOTH),
        (f"Receita de publicidade;120.000,00;conforme balancete\n\n{TABLE}", BOTH),
        (f"Receita de publicidade;120;R$ mil\n\n{TABLE}", BOTH),
        ("Indicador;Valor;Unidade de medida\nRECEITA;120;R$ mil", {"RECEITA": 120_000}),
        ("Unidade;RECEITA (R$ '000)\nContrato;120", {"RECEITA": 120_000}),
        (f"{TABLE}\n{BY_MONTH}", BOTH),
        (f"{TABLE}\nReceita de publicidade (fev/2025);5,00", NORTH),
        ("Unidade;Indicador;Valor\nNorte;Pontos (fev/2025);6\nNorte;Pontos (mar/2025);7", NORTH),
    ],
)
def test_read_without_a_question(text, right):
    assert read(text) == right


@pytest.mark.parametrize(
    ("content", "key", "guessed"),
    [
        (f"{BY_MONTH}\n{TABLE}", "mes-de", BOTH),
        (f"Competência: 02/25\n{TABLE}", "mes", {}),
        (f"Ref. 202502\n{TABLE}", "mes", {}),
        (f"{TABLE}\nCompetência: fevereiro/2025", "mes", {}),
        ("Unidade;Pontos\nNorte (fev/2025);7", "mes", {}),
        (as_xlsx(Tab([["Unidade", "Pontos"], ["Norte", 7]], "02-25")), "mes", {}),
        (as_xlsx(Tab([["Unidade", "Pontos"], ["Norte", 7]], "022025")), "mes", {}),
        ("Unidade;Mês de apuração;Pontos\nNorte;02/2025;6\nNorte;03/2025;7", "coluna", NORTH),
        ("Unidade;RECEITA\nContrato;120\n\nValores em R$ mil", "escala", {"RECEITA": 120_000}),
        (f"Previsto\nUnidade;Pontos\nSul;9\n\nRealizado\n{TABLE}", "tabela", NORTH),
        (f";Real;Meta\nReceita de publicidade;120.000,00;1,00\n\n{TABLE}", "qual", BOTH),
        (
            "Unidade;Falhas\nNorte;0,5\nSul;2%",
            "percentual",
            {"FALHAS[norte]": D("0.005"), "FALHAS[sul]": D("0.02")},
        ),
    ],
    ids=lambda value: "xlsx" if isinstance(value, bytes) else None,
)
def test_asked_about(content, key, guessed):
    outcome = study(content)
    assert [q.key.partition(":")[0] for q in outcome.account.open_questions] == [key]
    assert plain(outcome.value) == guessed


@pytest.mark.parametrize("cell", ["120000<sup>1</sup>", "<s>1</s>2"])
def test_markup_never_joins_a_number(cell):
    with pytest.raises(SheetError, match="não é um número"):
        read(f"<table><tr><td>Unidade<td>Pontos<tr><td>Norte<td>{cell}</table>")


def test_a_recess_is_all_its_days():
    assert list(read_holidays("Data;Até;Feriado\n16/03/2027;18/03/2027;Recesso".encode())) == [
        date(2027, 3, day) for day in (16, 17, 18)
    ]
    with pytest.raises(SheetError, match=r"coluna B.*de 1 a 62 dias"):
        read_holidays("Data;Até;Feriado\n16/03/2027;15/03/2027;Recesso".encode())


RATES = "01/2022;0,54\n02/2022;1,01\n"


@pytest.mark.parametrize(
    "text",
    [
        *(f"Mês;IPCA {word} (%)\n{RATES}" for word in ("Gasolina", "(Pernambuco)", "RMR", "+ 6%")),
        f"IPCA\nMês;Variação mensal (%)\n{RATES}\nINPC\nMês;Variação mensal (%)\n03/2022;1,71",
        f"Mês;IPCA (%)\n{RATES}Projeções\n03/2022;0,50",
        "Mês;IPCA (%);Obs\n01/2022;0,54;\n02/2022;0,50;estimativa",
        f"Mês;IPCA (%)\n{RATES}\nFonte: IBGE. Variação acumulada em 12 meses",
        f"Mês;IPCA (%)\n{RATES}\nFonte: IBGE, Região Metropolitana do Recife",
        "Data;IPCA (%)\n12/2017;2,95\n12/2018;3,75",
    ],
)
def test_an_index_with_a_caveat_is_not_stored_unasked(text):
    (question,) = study_index(text.encode(), Wanted()).account.open_questions
    assert question.key in ("ressalva", "numeros")
