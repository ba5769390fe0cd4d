"""Rates with no sign, and headings that name a unit, in a month's own sheet."""

from decimal import Decimal as D

import pytest

from contracts.engine.casefile import read_case
from contracts.imports.values import study_values
from portal.sheets.account import Answers
from tests.sheets.books import MARCH, MECHANISM, plain, read, study

KEY = "percentual:FALHAS"


def rates(cells, more="", answer=None):
    source = MECHANISM.replace("tipo: percentual", f"tipo: percentual{more}")
    case = read_case({"mechanism": "", "mechanism_source": source, "month": "2025-03"})
    lines = map(";".join, zip(("Norte", "Sul", "Leste"), cells, strict=False))
    content = "\n".join(["Unidade;Falhas", *lines]).encode()
    symbols = case.mechanism.declaration.measurements
    return study_values(content, case, symbols, lambda _: MARCH, Answers({KEY: answer or ""}))


@pytest.mark.parametrize(
    ("cells", "more", "right"),
    [
        (["1", "0,8"], "", ["1", "0.8"]),
        (["1,05", "0,98"], "", ["1.05", "0.98"]),
        (["1", "80%"], "", ["1", "0.8"]),
        (["0,95", "90%"], "", ["0.95", "0.9"]),
        (["1", "2%"], "", ["0.01", "0.02"]),
        (["3", "0,5"], "", ["0.03", "0.005"]),
        (["1", "1"], ", exemplo: 95%", ["1", "1"]),
        (["95", "80"], ", maximo: 1", ["0.95", "0.8"]),
        (["1", "0,8"], ", maximo: 10%", ["0.01", "0.008"]),
    ],
)
def test_the_guess_fits_the_column_and_every_answer_works(cells, more, right):
    question = rates(cells, more).account.questions[KEY]
    found = {answer: plain(rates(cells, more, answer).settled()) for answer in question.options}
    assert list(found[question.guess].values()) == list(map(D, right))


@pytest.mark.parametrize(
    "text",
    [
        "Mês;Pontos Norte;Sul - Pontos\nfev/25;1;1\nmar/25;2;3",
        "Mês;Pontos Norte;Pontos Sul\nfev/25;;\nmar/25;2;3",
        "Pontos Norte;Pontos Sul;Total de pontos\n2;3;5",
        "Item;fev/25;mar/25\nPontos Norte;1;2\nPontos Sul;1;3",
        "Unidade;Item;fev/25;mar/25\nNorte;Pontos;1;2\nSul;Pontos;1;3",
    ],
)
def test_the_unit_is_beside_the_measurement(text):
    assert read(text) == {"PONTOS[norte]": 2, "PONTOS[sul]": 3}


def test_an_unknown_unit_in_a_heading_is_asked_about():
    text = "Mês;Pontos Norte;Pontos Litoral\nmar/25;2;3"
    assert [q.guess for q in study(text).account.open_questions] == ["ignorar"]
    assert read(text, **{"unidade:pontos-litoral": "regiao-sul"})["PONTOS[sul]"] == 3
