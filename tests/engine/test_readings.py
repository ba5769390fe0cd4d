"""One test for each declared reading, and for each of its alternatives."""

from fractions import Fraction as F
from pathlib import Path

import pytest

from contracts.engine.errors import EngineError
from contracts.engine.loader import built_in_names, find_mechanism
from contracts.engine.statement import readings_behind
from tests.engine.cases import entry, prison, recife, river, run, schools, total, value

ALL_WORKS = dict.fromkeys(
    ("ACEITE_EMERGENCIAIS", "ACEITE_MELHORIAS", "ACEITE_FOTOVOLTAICAS", "ACEITE_SISTEMAS"),
    "2024-01-01",
)
DERBY = recife(
    units={"brt-derby": {"ACEITE_SISTEMAS": "2024-01-01", "ACEITE_FOTOVOLTAICAS": "2024-01-01"}},
    values=[entry("DESCONTO", "2025-03", "0.075", "brt-derby")],
)
JUST_ACCEPTED = recife(units={"ti-barro": {"ACEITE_SISTEMAS": "2025-03-31"}})
BONUS = river(
    "699.9",
    [entry("SUPERACAO_APROVADA", "2025-01", True, "a"), entry("META", "2026-01", "699", "*")],
)
RESTRICTED = river("709", [entry("RESTRICAO", "2025-01", True, "a")])
ALL_RESTRICTED = river(
    values=[entry("RESTRICAO", "2025-01", True, "*")], overrides=[entry("FDES", "2025-01", "0.8")]
)

# (reading, option): the case, a value, and what it must be.
NOTES = ("ISU", "ICO", "IMA", "IMI", "IVS", "ILC")
FILES = Path(__file__).parent / "records"
CHECKLIST = {"CHECKLIST": str(FILES / "checklist.csv")}


def by_notes(records=None):
    """Only cleanliness counts."""
    weights = {f"PESO_{n}_{g}": "0" for n in NOTES for g in ("TI", "BRT")}
    known = find_mechanism("recife-terminais").declaration.parameters
    parameters = {name: value for name, value in weights.items() if name in known}
    parameters |= {
        "PESO_ILC_TI": "1",
        "PESO_ILC_BRT": "1",
        "FAIXAS_IGD": "de;ate;valor\n;4;10%\n4;;0%",
    }
    if records:
        return recife(parameters=parameters, records=records)
    return recife(values=[entry(n, "2025-03", "5", "*") for n in NOTES], parameters=parameters)


def by_points():
    case = river(records={"BATIMETRIA": {"2025-01": str(FILES / "batimetria.csv")}})
    return case | {"values": [e for e in case["values"] if e["name"] != "COTA"]}


EXPECTED = {
    ("peso-das-obras", "equacao-2"): (
        recife(units={"ti-barro": ALL_WORKS}),
        "CP[ti-barro]",
        "1904000",
    ),
    ("partida-brt", "equacao-3"): (recife(), "CP[brt-derby]", "463320"),
    ("partida-brt", "item-5-1-1"): (recife(), "CP[brt-derby]", "488268"),
    ("exemplo-derby", "fator-proprio"): (DERBY, "CP[brt-derby]", "481584.54"),
    ("participacao", "no-grupo"): (recife(), "TOTAL_MAXIMO", "50000000"),
    ("obras-completas", "cem-por-cento"): (
        recife(units={"ti-aeroporto": ALL_WORKS}),
        "FDISP[ti-aeroporto]",
        "1",
    ),
    ("nomes", "pelo-codigo"): (recife(), "CPMAX[brt-abreu-e-lima]", "559500"),
    ("vigencia-do-aceite", "mesmo-mes"): (JUST_ACCEPTED, "FDISP[ti-barro]", "0.130553"),
    ("vigencia-do-aceite", "mes-seguinte"): (JUST_ACCEPTED, "FDISP[ti-barro]", "0"),
    ("prejuizo", "nao-compartilha"): (recife(revenue="-1000"), "EA", "0"),
    ("desconto-informado", "informado"): (recife(discount="0.1"), "CP[ti-barro]", "1336608"),
    ("teto-do-indice", "um"): (BONUS, "H[a]", "1"),
    ("teto-do-indice", "um-virgula-dois"): (BONUS, "H[a]", "1.1"),
    ("bonificacao", "meta-avanca"): (
        BONUS | {"parameters": BONUS["parameters"] | {"H_MAX": "1.2", "FIM": "2025-12"}},
        "H[a]",
        "1",
    ),
    ("restricao", "com-agencia"): (RESTRICTED, "FDES", "1"),
    ("restricao", "sem-agencia"): (RESTRICTED, "FDES", "1"),
    ("tudo-restrito", "acordo"): (ALL_RESTRICTED, "PARCELA_FDES", "520000"),
    ("trimestre-de-pagamento", "seguinte"): (
        river(units={"marco-01": {"ACEITE": "2025-03-31"}, "marco-02": {"ACEITE": "2025-04-01"}}),
        "PARCELA_FCO",
        "8000",
    ),
    ("fd-informado", "informado"): (river(), "PARCELA_FD", "250000"),
    ("contagem-dos-meses", "mes-do-inicio"): (
        prison("2025-07", start="2025-01-31"),
        "W[u]",
        "0.25",
    ),
    ("bimestres", "civis"): (prison("2025-04"), "PARCELA_II[u]", "-10000"),
    ("doze-meses", "meses-de-servico"): (prison("2025-01", component="anual"), "VPAD[u]", "16200"),
    ("encerramento", "demonstrativos-finais"): (
        prison("2025-08", parameters={"FIM": "2025-06"}),
        "TOTAL_II",
        "-10000",
    ),
    ("id-3-50", "cem"): (schools("3.5"), "FD", "1"),
    ("id-3-50", "noventa-e-nove-virgula-sete"): (schools("3.5"), "FD", "0.997"),
    ("tabela", "procurar"): (schools("2.005"), "FD", "0.803"),
    ("maturacao", "media-simples"): (schools("2", delivered="2024-11-17"), "NOTA[u]", "3"),
    ("pro-rata", "dias-corridos"): (schools(delivered="2025-04-16"), "FO", "0.011"),
    ("sem-pac2", "mesmos-pesos"): (schools(delivered="2025-04-16"), "CONTRAPARTIDA[u]", "2200000"),
    ("com-pac2", "pagar-as-partes"): (
        schools(delivered="2025-04-16", parameters={"COM_PAC2": True}, unit={"PAC2": True}),
        "CONTRAPARTIDA[u]",
        "2640000",
    ),
    ("origem-das-notas", "informadas"): (by_notes(), "DESCONTO_EFETIVO[ti-barro]", "0"),
    ("origem-das-notas", "checklist"): (
        by_notes(records=CHECKLIST),
        "IGD_CALCULADO[ti-barro]",
        "2.5",
    ),
    ("origem-da-cota", "informada"): (river("701"), "H[a]", "0.5"),
    ("origem-da-cota", "batimetria"): (by_points(), "H[a]", "0.49"),
}
DECLARED = [
    (name, option, reading)
    for mechanism in built_in_names()
    for name, reading in find_mechanism(mechanism).declaration.readings.items()
    for option in reading.options
]


@pytest.mark.parametrize(
    ("name", "option", "reading"), DECLARED, ids=[f"{n}:{o}" for n, o, _ in DECLARED]
)
def test_a_reading_gives_its_value_and_is_printed(name, option, reading):
    case, item, expected = EXPECTED[name, option]
    case = case | {"readings": {name: option}}
    assert value(case, item) == F(expected)
    evaluator = run(case).evaluator
    assert (name in readings_behind(evaluator, list(evaluator.known))) == bool(reading.affects)


def test_a_reading_that_changed_nothing_is_not_printed():
    evaluator = run(recife()).evaluator
    assert "prejuizo" not in readings_behind(evaluator, list(evaluator.known))


def test_recife_computes_the_discount_from_scores():
    weights = {
        f"PESO_{n}_TI": w
        for n, w in zip("ISU ICO IMA IMI IVS ILC".split(), ["0.5", *["0.1"] * 5], strict=True)
    }
    weights |= {f"PESO_{name}_BRT": "0.25" for name in ("ISU", "IMA", "IMI", "ILC")}
    scores = [entry(name, "2025-03", "4", "*") for name in "ISU ICO IMA IMI IVS ILC".split()]
    bands = "de; ate; valor\n; 3; 15%\n3; 3,5; 5%\n3,5; ; 0%"
    case = recife(
        parameters=weights | {"FAIXAS_IGD": bands},
        values=[*scores, entry("ISU", "2025-03", "2", "ti-barro")],
    )
    assert (value(case, "IGD_CALCULADO[ti-barro]"), total(case)) == (
        3,
        39_000_000 - F(1_485_120) / 20,
    )


def test_the_first_month_of_recife_is_pro_rata():
    assert value(recife(parameters={"ORDEM_INICIO": "2025-03-31"}), "CP[ti-barro]") == F("47907.10")
    assert total(recife(parameters={"ORDEM_INICIO": "2025-04-01"}) | {"values": []}) == 0


@pytest.mark.parametrize(
    ("level", "index"), [("699", "1"), ("700.5", "1"), ("701", "0.5"), ("701.5", "0")]
)
def test_the_four_bands_of_a_stretch(level, index):
    assert value(river(level), "H[a]") == F(index)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (
            river(values=[entry("RESTRICAO", "2025-01", True, "*")]),
            "Nenhum trecho tem medição válida",
        ),
        (river(values=[entry("LO2", "2025-01", "700", "a")]), "LO1 deve ficar abaixo do LO2"),
        (schools(units={f"e{n}": {"TIPO": "EM"} for n in range(6)}), "até 5 unidades"),
    ],
)
def test_what_the_annexes_rule_out_is_refused(case, words):
    with pytest.raises(EngineError, match=words):
        run(case)


def test_the_semi_open_regime_and_a_revision():
    semi_open = prison(
        places="1000", units={"u": {"REGIME": "semiaberto", "INICIO_OPERACAO": "2020-01-01"}}
    )
    assert value(semi_open, "PARCELA_I[u]") == 98_000
    assert value(prison(parameters={"REVISOES": ["2024-04"]}), "W[u]") == F("0.5")
    assert value(prison(parameters={"REVISOES": ["2024-03"]}), "W[u]") == 1


def test_a_unit_that_left_still_owes_its_lagged_discount():
    left = {"u": {"REGIME": "fechado", "INICIO_OPERACAO": "2020-01-01", "ATE": "2025-01"}}
    assert [total(prison(month, units=left)) for month in ("2025-01", "2025-03", "2025-04")] == [
        90_000,
        -10_000,
        0,
    ]
    assert value(prison("2025-03", units=left), "TOTAL_II") == -10_000


def test_a_stretch_added_later_is_not_asked_for_earlier_quarters():
    assert total(river(units={"c": {"GRUPO": "trecho", "PESO": "1", "DESDE": "2025-04"}})) == total(
        river()
    )
