from fractions import Fraction as F

import pytest

from contracts.engine.errors import EngineError
from contracts.engine.indexfile import read_index_file
from contracts.engine.indices import Measure, Series
from contracts.engine.plaintext import as_text
from contracts.engine.values import Ref
from portal.numbers import round_to
from portal.sheets import SheetError
from tests.engine.cases import custom, mechanism_text, prison, recife, run
from tests.shared import SHARED, needs_shared
from tests.world import month


def series(measure="numero_indice", **values):
    return {
        measure: {
            key[1:].replace("_", "-"): {"value": v, "source": "IBGE"} for key, v in values.items()
        }
    }


IPCA = series(m2021_10="6018.51", m2021_11="6075.69", m2022_10="6407.93", m2022_11="6434.20")


def signed(month, indices=None, maximum="35000000.00", **more):
    return recife(
        month,
        parameters={"ASSINATURA": "2021-12-15", "CPMAX_TI": maximum},
        indices={"IPCA": IPCA} | (indices or {}),
        **more,
    )


def maximum(case):
    statement = run(case)
    return statement.evaluator.value(Ref("CPMAX_TI", None, statement.case.month))


def test_it_holds_from_the_month_after_the_anniversary():
    assert [maximum(signed(m)) for m in ("2022-12", "2023-01")] == [35_000_000, F("37065255.14")]
    working = "R$ 35.000.000,00 × [IPCA, por número-índice: 6.434,20 (11/2022) / 6.075,69 (11/2021); fonte: IBGE]"
    assert working in as_text(run(signed("2023-01")))


def test_an_index_that_is_not_out_leaves_the_old_value_and_says_so():
    assert maximum(signed("2024-01")) == F("37065255.14")
    assert "falta o IPCA de 11/2022 a 11/2023" in run(signed("2024-01")).notices[0]


def test_lag_base_date_basket_and_rejection_are_settings():
    other = {"INCC": series(m2021_11="100", m2022_11="110")}
    basket = {"basket": {"IPCA": "0.5", "INCC": "0.5"}}
    lagged = round_to(35_000_000 * F("6407.93") / F("6018.51"), 2)
    assert maximum(signed("2023-01", readjustment={"lag": "2"})) == lagged
    assert maximum(signed("2022-12", readjustment={"base_date": "2021-11-30"})) == lagged
    assert maximum(signed("2023-01", other, readjustment=basket)) == F("37782627.57")
    assert maximum(signed("2023-01", readjustment={"rejected": {"2023-01": "erro"}})) == 35_000_000
    with pytest.raises(EngineError, match="somam 50%"):
        run(signed("2023-01", readjustment={"basket": {"IPCA": "0.5"}}))


def test_an_amended_value_is_not_readjusted_for_the_years_before_it():
    assert maximum(signed("2023-03", maximum={"2021-12": "1", "2023-02": "40000000"})) == 40_000_000


def test_other_contracts_have_it_off_until_it_is_set():
    case = prison(
        "2025-03",
        "1",
        parameters={"ASSINATURA": "2023-12-15"},
        indices={"IPCA": series(m2023_11="100", m2024_11="110")},
    )
    assert [run(case | {"readjustment": choice}).total for choice in ({}, {"enabled": True})] == [
        100_000,
        110_000,
    ]


def official(name):
    return read_index_file((SHARED / "data" / name).read_bytes())


def yearly(name, year):
    ratio = Series("X", official(name).values).ratio(month(f"{year - 1}-12"), month(f"{year}-12"))
    return round_to((ratio.value - 1) * 100, 2)


@needs_shared
def test_the_official_files_give_their_known_rates():
    assert [yearly("ipca_numero_indice.csv", y) for y in range(2021, 2025)] == list(
        map(F, ["10.06", "5.79", "4.62", "4.83"])
    )
    assert (
        yearly("bcdata.sgs.433_2010-2024.csv", 2022)
        == yearly("sgs433_2016-2026-01.json", 2022)
        == F("5.78")
    )
    assert yearly("sidra1737_wide_excel_resaved.csv", 2021) == F("10.06")
    assert official("bcdata.sgs.4390_1986-2025-08.csv").values[Measure.RATE, month("2025-08")] == F(
        "1.11"
    )
    with pytest.raises(SheetError, match="acumulada em 12 meses"):
        official("sidra1737_download_acum12m.csv")


@pytest.mark.parametrize(
    "content",
    [
        '"data";"valor"\r\n"01/01/2024";"0,42"\r\n"01/02/2024";"-0,02"',
        "Mês\tVariação mensal (%)\njan/2024\t0.42\nfev/2024\t-0.02\nmar/2024\t...",
        '[{"data": "01/01/2024", "valor": "0.42"}, {"data": "01/02/2024", "valor": -0.02}]',
        "Tabela 1737 - IPCA - número-índice e acumuladas\nVariável - IPCA - Variação "
        "mensal (%)\n;Mês\n;janeiro 2024;fevereiro 2024\nBrasil;0,42;-0,02\nFonte: IBGE",
    ],
)
def test_each_layout_gives_the_same_series(content):
    assert list(read_index_file(content.encode("cp1252")).values.values()) == [
        F("0.42"),
        F("-0.02"),
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            "data;valor\n01/01/2024;6000,00",
            "Linha 2, coluna B: .* não é uma variação mensal plausível",
        ),
        ("data;valor\n01/01/2024;1\n01/01/2024;2", "aparece duas vezes"),
        ("data;valor\n01/01/2024;1\n02/01/2024;1\n01/02/2024;1", "Linha 3, coluna A"),
        ("data;valor\n01/01/2024;1\n02/01/2024;1", "Linha 3, coluna A"),
        ("mes;coisa\n2024-01;1", "não diz o que são os valores"),
        ("[]", "nenhum valor"),
        ('{"erro": 1}', "não tem o formato"),
    ],
)
def test_a_bad_index_file_is_refused_with_its_cause(content, words):
    with pytest.raises(SheetError, match=words):
        read_index_file(content.encode())


def priced(places):
    source = mechanism_text("P * 3000000", extra="reajuste: {parametros: [P], data_base: D}")
    return custom(
        "",
        mechanism_source=source.replace("padrao: 10}", f"casas: {places}}}"),
        parameters={"P": "2.3456", "D": "2023-12-15"},
        indices={"IPCA": series(m2023_11="100", m2024_11="104.5")},
    )


def test_a_unit_price_keeps_its_own_decimals():
    assert [run(priced(places)).total for places in (2, 4)] == [7_350_000, 7_353_600]
    assert "fonte: IBGE] = R$ 2,4512" in as_text(run(priced(4)))
    idle = mechanism_text().replace("padrao: 10}", "casas: 4}")
    with pytest.raises(EngineError, match="Só tem efeito se P está em “reajuste”"):
        run(custom("", mechanism_source=idle))


TWO_RULES = """formato: 1
nome: duas-regras
titulo: Duas regras
parametros:
  ASSINATURA: {{rotulo: Assinatura, tipo: data, padrao: 15/12/2023}}
  CP: {{rotulo: Contraprestação, tipo: moeda, padrao: 1000}}
  APORTE:
    rotulo: Aporte
    tipo: moeda
    padrao: 2000
    reajuste: {{data_base: ASSINATURA, {own}}}
medicoes:
  M: {{rotulo: Medição, padrao: 1}}
formulas:
  X: {{rotulo: Parcela, tipo: moeda, formula: CP * M}}
  Y: {{rotulo: Aporte do mês, tipo: moeda, formula: APORTE}}
componentes:
  mensal: {{rotulo: Mensal, linhas: [{{valor: X}}, {{valor: Y}}]}}
reajuste: {{parametros: [CP], data_base: ASSINATURA}}
"""
# IPCA rises 10% a year, and INCC 20% and then 50%.
RISING = {
    "IPCA": series(m2023_11="100", m2024_11="110", m2025_11="121"),
    "INCC": series(m2023_11="100", m2024_11="120", m2025_11="180"),
}
# The own rule; the aporte in December 2024, and in January of 2025 and 2026.
OWN_RULES = {
    "indice: INCC": (2000, 2400, 3600),
    "indice: INCC, vigencia: mes_do_aniversario": (2400, 2400, 3600),
    "indice: INCC, repasse: 50%": (2000, 2200, 2750),
    "indice: INCC, parte_fixa: 50%": (2000, 2200, 2800),
    "indice: IPCA 75%; INCC 25%": (2000, 2250, 2700),
    "indice: INCC, trocas: {06/2025: IPCA}": (2000, 2400, 2640),
    "indice: INCC, trocas: {01/2026: IPCA 50%; INCC 50%}, repasse: 50%": (2000, 2200, 2530),
}


def two_rules(own, month="2026-01", **more):
    source = TWO_RULES.format(own=own)
    return {"mechanism": "", "mechanism_source": source, "month": month, "indices": RISING} | more


@pytest.mark.parametrize("own", OWN_RULES)
def test_a_parameter_follows_its_own_rule_and_the_others_the_general_one(own):
    found = [run(two_rules(own, month)).lines for month in ("2024-12", "2025-01", "2026-01")]
    assert [lines[0].amount for lines in found] == [1000, 1100, 1210]
    assert tuple(lines[1].amount for lines in found) == OWN_RULES[own]


def test_a_rejection_reaches_only_its_own_rule():
    def amounts(key):
        case = two_rules("indice: INCC", readjustment={"rejected": {key: "erro"}})
        return [line.amount for line in run(case).lines]

    assert [amounts("2025-01"), amounts("APORTE@2025-01")] == [[1100, 3600], [1210, 3000]]


def test_the_memo_shows_a_partial_indexation():
    text = " ".join(as_text(run(two_rules("indice: INCC, parte_fixa: 25%, repasse: 50%"))).split())
    assert "R$ 500,00 (parte fixa) + R$ 1.650,00 × (1 + 50% × ([INCC" in text
    assert "- 1)) = R$ 2.562,50" in text


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ("repasse: 120%", "de 0% a 100%"),
        ("trocas: {06/2025: IPCA 50%}", "somam 50%"),
        ("trocas: {ontem: IPCA}", "ontem"),
    ],
)
def test_a_rule_that_cannot_be_followed_is_refused_on_its_line(own, words):
    with pytest.raises(EngineError, match=f"^Linha 11 .*{words}"):
        run(two_rules(own))
