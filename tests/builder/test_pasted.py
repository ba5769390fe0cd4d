from fractions import Fraction

import pytest

from builder.pasted import lookup_table, units_table
from contracts.engine.tables import read_lookup


def found(text, held, *wanted):
    table = read_lookup(
        lookup_table(text, held), includes_low=held == "de", includes_both=held == "ambos"
    )
    return [table.find(w if w[0].isalpha() else Fraction(w)) for w in wanted]


@pytest.mark.parametrize(
    "text",
    [
        "De\tAté\tFator\n\t90%\t1\n90%\t95%\t2\n95%\t\t3\n",
        "\t-\t90%\t1\t\r\n\t90%\t95%\t2\t\r\n\r\n\t95%\t∞\t3\t\r\n",
        "Faixa\tFator\nID ≥ 95%\t3\n90% ≤ ID < 95%\t2\nID < 90%\t1",
        "Abaixo de 90 %;1\nDe 90% a 95%;2\n95% ou mais;3",
        "menor que 90%;1\nmaior ou igual a 90% e menor que 95%;2\nigual ou superior a 95%;3",
        "A partir de\tFator\n95%\t3\n0%\t1\n90%\t2",
        "90% > IQ1\t1\n95% > IQ1 >= 90%\t2\n95% <= IQ1\t3",
        "Mínimo\tMáximo\tNota\n\t< 90%\t1\n≥ 90%\t< 95%\t2\n≥ 95%\t\t3",
    ],
)
def test_bands_as_annexes_and_spreadsheets_write_them(text):
    assert found(text, "de", "0.899", "0.9", "0.949", "0.95", "7") == [1, 2, 2, 3, 3]


def test_whole_number_bands():
    text = "até 1.200\t1\n1.201–3.200\t2\n3201 - 10000\t3\nacima de 10.000\t4"
    assert found(text, "ambos", "1200", "1201", "3200", "10000", "10001") == [1, 2, 2, 3, 4]


def test_signs_that_contradict_the_chosen_end_are_refused():
    text = "Até 5\t1\nAcima de 5\t2"
    with pytest.raises(ValueError, match=r"Linha 1: .* 5 pertence a esta faixa"):
        lookup_table(text, "de")
    assert found(text, "ate", "5", "5.01") == [1, 2]


def test_keys_and_several_columns():
    assert found("Conceito\tFator\nBom\t1\nRuim\t0,5", "de", "Ruim") == [Fraction(1, 2)]
    assert found("1\t10\n2\t20", "de", "2", "1.5") == [20, None]
    table = read_lookup(lookup_table("De\tAté\tLeve\tPesado\n0\t5\t1\t2\n5\t\t3\t4", "de"))
    assert table.column("Pesado").find(Fraction(6)) == 4


def test_units_with_or_without_a_heading():
    assert units_table("Norte\nSul\n", {}) == "nome\nNorte\nSul\n"
    assert units_table("Escola\tÁrea\nA\t10", {"AREA": "Área"}) == "nome; AREA\nA   ; 10\n"


@pytest.mark.parametrize(
    ("text", "wanted", "values"),
    [
        ("< 70%\t−10%\n≥ 70%\t0%", "0.5", "-0.1"),
        ("< 70%\t-R$ 1.000,00\n≥ 70%\t0", "0.5", "-1000"),
        ("< −5%\t0,8\n≥ –5%\t1", "0", "1"),
        ("Nota mínima\tNota máxima\tFator\n0\t7\t90%\n7\t10\t100%", "8", "1"),
        ("ID < 90%\t0,8\n90% ≤ ID < 95%\t0,9\n95% ≤ ID ≤ 100%\t1", "1", "1"),
        ("0 a 90%\t1\n90 a 95%\t2", "0.91", "2"),
    ],
)
def test_no_row_or_sign_is_lost(text, wanted, values):
    assert found(text, "de", wanted) == [Fraction(values)]


@pytest.mark.parametrize(
    "text",
    ["Ruim\t–\nBom\t1", "Ruim\tzero\nBom\t1", "< 5\tR$ -\n≥ 5\t1", "< 500 mil\t4\n≥ 500 mil\t3"],
)
def test_what_cannot_be_read_is_refused_and_not_dropped(text):
    with pytest.raises(ValueError, match="Linha"):
        found(text, "de")


def test_a_heading_and_a_total_are_no_units():
    assert units_table("Nome da escola\nA\nTotal", {}, ["Escolas", "Escola"]) == "nome\nA\n"
