"""Sheets as people keep them, and the hint that names a line."""

from datetime import date

import pytest

from tests.builder.test_past import (
    HEADER,
    THREE_ROWS,
    calculated,
    periods,
    rows,
    set_up,  # noqa: F401
    xlsx,
)
from tests.world import text_of

SCHOOLS = """
formato: 1
nome: escolas
titulo: Escolas
grupos:
  escola:
    rotulo: Escolas
    singular: Escola
    unidades: |
      nome
      Aurora
      Bosque
medicoes:
  DISP: {rotulo: Disponibilidade, tipo: percentual, por: escola, maximo: 1}
  SAT: {rotulo: Pesquisa de satisfação, tipo: percentual, periodo: trimestral, maximo: 1}
  MULTAS: {rotulo: Multas, tipo: moeda}
formulas:
  NADA: {rotulo: Nada, tipo: moeda, periodo: trimestral, formula: 1 - 1}
  PARCELA: {rotulo: Parcela, tipo: moeda, por: escola, formula: 1000 * DISP * SAT}
  ABATIDO: {rotulo: Multas descontadas, tipo: moeda, formula: MULTAS}
componentes:
  mensal: {rotulo: Contraprestação, linhas: [{valor: PARCELA}, {valor: ABATIDO, subtrai: sim}]}
  pesquisa: {rotulo: Pesquisa, periodo: trimestral, pago: não, linhas: [{valor: NADA}]}
"""
# June: 1000 * (100% + 90%) * 100%. August: 1000 * (50% + 100%) * 80% - 30. September: 1900 * 80%.
MONTHS = [date(2024, n, 1) for n in (6, 8, 9)]
DUE = [1900_00, 1170_00, 1520_00]
BODY = [
    [MONTHS[0], 1, 0.9, 0, 1, 1900],
    [MONTHS[1], 0.5, 1, 30, None, 1170],
    [MONTHS[2], 0.9, 1, 0, 0.8, 1520],
]
LAST = ["Multas", "Satisfação", "Valor pago"]
WIDE = "Mês;Disponibilidade Aurora;Disponibilidade Bosque;Multas;SAT;Valor pago"


@pytest.fixture
def water(request):
    return request.getfixturevalue("set_up")()


@pytest.fixture
def schools(request):
    return request.getfixturevalue("set_up")(SCHOOLS, [])


def agreed(page, response):
    """The periods that were paid, once every guess is accepted."""
    if response.context["importing"].is_asking:
        response = page.press(response)
    return [p.calculated for p in periods(response) if p.difference == 0]


@pytest.mark.parametrize(
    "form",
    [
        "Disponibilidade {}",
        "{} - Disponibilidade",
        "Disponibilidade ({})",
        "DISP {}",
        "Disponibilidade da Escola {}",
    ],
)
@pytest.mark.parametrize("is_turned", [False, True])
def test_a_heading_names_the_measurement_and_the_unit(schools, form, is_turned):
    lines = [["Mês", form.format("Aurora"), form.format("Bosque"), *LAST], *BODY]
    content = xlsx(*(zip(*lines, strict=True) if is_turned else lines))
    assert agreed(schools, schools.send(content)) == DUE


@pytest.mark.parametrize(
    "header",
    [
        [["Mês", "Disponibilidade", None, *LAST], [None, "Aurora", "Bosque"]],
        [[None, "Aurora", "Bosque"], ["Mês", "Disponibilidade", "Disponibilidade", *LAST]],
        [["Mês", "Disponibilidade Aurra", "Disponibilidade Bosque", *LAST]],
    ],
)
def test_units_in_another_row_or_misspelt(schools, header):
    assert agreed(schools, schools.send(xlsx(*header, *BODY))) == DUE


@pytest.mark.parametrize("given", [(0,), (1,), (2,), (0, 1, 2)])
@pytest.mark.parametrize("is_by_unit", [False, True])
def test_a_quarter_is_typed_on_any_of_its_months(request, given, is_by_unit):
    source = SCHOOLS.replace("percentual, periodo", "percentual, por: escola, periodo")
    page = request.getfixturevalue("set_up")(source if is_by_unit else SCHOOLS, [])
    header = WIDE.replace("SAT", "SAT Aurora;SAT Bosque") if is_by_unit else WIDE
    lines = [
        f"0{7 + n}/2024;100%;50%;0;{('80%;' if n in given else ';') * (1 + is_by_unit)}1,00"
        for n in range(3)
    ]
    assert calculated(page.csv(header, *lines)) == [1200_00] * 3


def test_a_quarter_with_two_values_is_refused(schools):
    response = schools.csv(WIDE, "07/2024;100%;50%;0;80%;1,00", "09/2024;100%;50%;0;90%;1,00")
    assert response.context["comparison"] is None
    assert "Linha 3, coluna E (SAT): “Pesquisa de satisfação” tem um só valor" in text_of(response)


@pytest.mark.parametrize("corner", ["Item", "", "Descrição", "Mês", "Competência"])
def test_months_across_under_any_heading(water, corner):
    response = water.csv(
        f"{corner};01/2024;02/2024;03/2024;Total",
        "Volume tratado;1000;2000;1200;4200",
        "Nota de qualidade;100%;90%;95%;",
        "Valor pago;2.500,00;4.600,00;2.800,00;9.900,00",
    )
    assert rows(response) == THREE_ROWS
    assert not response.context["importing"].asked


@pytest.mark.parametrize(
    ("changes", "due"),
    [({}, [2500_00, 2000_00]), ({"a:percentual:NOTA": "pontos"}, [25_00, 20_00])],
)
def test_one_beside_a_fraction(water, changes, due):
    asked = water.csv(HEADER, "01/2024;1000;1;2.500,00", "02/2024;1000;0,8;2.000,00")
    assert "1 é 100%, e 0,8 é 80%" in text_of(asked)
    assert calculated(water.press(asked, **changes)) == due


@pytest.mark.parametrize(
    ("bosque", "paid", "hint"),
    [
        ("50%", 1500, "“Multas descontadas”: esse desconto pode não ter sido feito."),
        ("50%", 1440, "“Multas descontadas”: esse desconto pode ter sido feito duas vezes."),
        ("50%", 970, "Bosque: essa parcela pode não ter sido paga."),
        ("50%", 2970, "“Parcela” de todas as unidades: essa parcela pode ter sido paga duas"),
        ("100%", 970, "Aurora ou “Parcela” de "),
        ("50%", 1501, ""),
    ],
)
def test_a_difference_that_is_one_line(schools, bosque, paid, hint):
    found = periods(schools.csv(WIDE, f"07/2024;100%;{bosque};30,00;100%;{paid},00"))[0].hint
    assert hint in found
    assert bool(hint) == bool(found)


def test_a_phone_stacks_the_result_and_a_wide_sheet_takes_the_whole_card(schools):
    html = schools.csv(WIDE, "07/2024;100%;50%;30,00;100%;1.500,00").content.decode()
    assert '<table class="stacked">' in html
    assert 'data-label="Diferença">+R$' in html
    assert "Disponibilidade <br>Aurora" in html
    assert 'class="reading"' not in html
