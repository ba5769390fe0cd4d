import json
import random
import re
from fractions import Fraction

import pytest

from contracts.engine.errors import EngineError, MechanismError
from contracts.engine.evaluator import operate
from contracts.engine.functions import FUNCTIONS
from contracts.engine.loader import built_in_names, find_mechanism, load_mechanism
from tests.engine.cases import custom, mechanism_text, total
from tests.engine.test_reference_cases import manage
from tests.shared import ROOT

FORMULAS = {
    "2 + 3 * 4 - 6 / 4": "12.5",
    "(-2) ^ 2 + 2 ^ -1": "4.5",
    "P * 12,5%": "1.25",
    'SE(E(M > 2; OU(NAO(SIM); M = 3)); 1; ERRO("não"))': "1",
    "SE(INFORMADO(VAZIA); 1; 2) + SE(OCORREU(VAZIA; D); 10; 20) + SE(OCORREU(D; ULTIMO_DIA()); 100; 200)": "122",
    "MINIMO(3; M; 5) + MAXIMO(1; 2) + MIN(7; 8) + MAX(0; ABS(-1))": "13",
    "ARRED(2,345; 2) + TRUNCAR(0,019; 2) + ARRED(150; -2)": "202.36",
    "CENTAVOS(1 / 3) * 3": "0.99",
    "PROCURAR(T; 2) + PROCURAR(T; 1,99)": "30",
    "SOMA(g; PESO * M) + MEDIA(g; PESO) + CONTAR(unidade; PESO > 1) + SOMA(g; 100; PESO = 1)": "115",
    "SOMA_MESES(M; 3) + MEDIA_MESES(M; 2)": "8.5",
    "ANTERIOR(M; 2) * 10 + POSTERIOR(M; 1)": "14",
    "DIAS_NO_PERIODO() * 100 + DIAS_NO_PERIODO(D)": "3122",
    "ULTIMO_DIA() - PRIMEIRO_DIA() + MESES(D; DATAM(D + 25; 11))": "42",
    "CONTAR_RECENTES(LISTA; 12)": "1",
    "-P": "-10",
    "DIAS_UTEIS() * 100 + DIAS_UTEIS(D) + DIAS_UTEIS(D + 30; D)": "1916",
    "DIAS_UTEIS(D - 70; D + 45) * 100 + DIA(DIA_UTIL(D; -4)) + DIA(DIA_UTIL(D; 0))": "7938",
    "DIA_UTIL(D + 38; 1) - D": "43",
    "RAIZ(6,25) + 8 ^ (1 / 3) + 0,25 ^ -0,5 + 0 ^ 0,3": "6.5",
    "1000000 * (1,08 ^ (1 / 12) - 1)": "6434.03",
    "ANO(D) * 10000 + MES(ULTIMO_DIA() + 1) * 100 + DIA(D)": "20250410",
    "MENOR(g; PESO) + MAIOR(unidade; PESO * 10) + MENOR(g; PESO * 100; PESO > 1)": "331",
    "MENOR_MESES(M; 3) + MAIOR_MESES(10 * M; 2) + MAIOR_MESES(100 * M)": "331",
    "MAIOR_MESES(SE(MES(PRIMEIRO_DIA()) = 7; ANO(PRIMEIRO_DIA()); 0); 300)": "2024",
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formula_gives_its_value(formula):
    assert total(custom(formula)) == Fraction(FORMULAS[formula])


def test_a_root_is_right_to_its_last_digit_by_whole_number_arithmetic():
    chance = random.Random(15)
    for _ in range(200):
        base = Fraction(chance.randint(1, 10**9), chance.randint(1, 10**6))
        top, bottom = chance.randint(1, 30), chance.randint(31, 365)
        found = operate(base, "^", Fraction(top, bottom))
        low, high = (found * (1 + Fraction(side, 2 * 10**29)) for side in (-1, 1))
        assert low**bottom < base**top < high**bottom


def test_every_function_is_tested_and_documented():
    from tests.records.test_language import VALUES  # It imports this file.

    reference = (ROOT / "docs/manual/referencia.md").read_text()
    tried = " ".join([*FORMULAS, *(" ".join(row[:2]) for row in VALUES)])
    assert [name for name in FUNCTIONS if not re.search(rf"\b{name}\(", tried)] == []
    assert [name for name in FUNCTIONS if f"| `{name}(" not in reference] == []


CYCLE = "  Y: {rotulo: Y, tipo: moeda, formula: X}"
QUARTERLY = "  Y: {rotulo: Y, periodo: trimestral, formula: M}"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (mechanism_text("PEZO"), 31, "Você quis dizer PESO?"),
        (mechanism_text("SOMMA(g; 1)"), 31, "Você quis dizer SOMA?"),
        (mechanism_text("Y", extra=CYCLE), 28, "X → Y → X"),
        (mechanism_text(extra=QUARTERLY), 32, "M muda dentro do período"),
        (mechanism_text("PESO"), 31, "tem um valor por unidade"),
        (mechanism_text("P + 5%"), 31, "mistura unidades"),
        (mechanism_text("D"), 31, "deveria ser um número"),
        (mechanism_text("MAXIMO(1, 2)"), 31, "ponto e vírgula"),
        (mechanism_text("(1 + 2"), 31, "incompleta"),
        (mechanism_text().replace("2; ; 20", "3; ; 20"), 26, "lacuna"),
        (mechanism_text().replace("2; ; 20", "1; ; 20"), 26, "sobrepõe"),
        (mechanism_text().replace("Peso}", "Peso, cor: azul}"), 17, "“cor” não é uma chave"),
        (mechanism_text('__import__("os")'), 31, "não existe"),
        (mechanism_text("P.__class__"), 31, "inesperado"),
        (mechanism_text("1" + " + 1" * 1500), 31, "4000 caracteres"),
        (mechanism_text("(" * 80 + "1" + ")" * 80), 31, "60 níveis"),
        (
            mechanism_text().replace("Peso}", "&a Peso}").replace("Medição}", "*a}"),
            19,
            "Referências de YAML",
        ),
    ],
    ids=lambda argument: str(argument)[-25:],
)
def test_the_check_names_the_line_and_the_cause(text, line, cause):
    with pytest.raises(MechanismError) as refusal:
        load_mechanism(text)
    assert str(refusal.value).startswith(f"Linha {line} ")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("9 ^ 999999", "O expoente deve ser"),
        ("((9 ^ 600) ^ 600) ^ 600", "algarismos demais"),
        ("(-8) ^ 0,5", "negativo não tem raiz"),
        ("0 ^ -0,5", "Divisão por zero"),
        ("MENOR(g; PESO; PESO > 3)", "Não há valores para escolher o menor"),
        ("1 / (M - 3)", "Divisão por zero"),
        ("PROCURAR(T; -1)", "não tem linha para -1"),
        ("SOMA_MESES(SOMA_MESES(SOMA_MESES(1; 600); 600); 600)", "longo demais"),
        ("ANTERIOR(M; 12)", "Falta o valor de M"),
    ],
)
def test_a_calculation_that_cannot_end_well_is_refused(formula, cause):
    with pytest.raises(EngineError, match=cause):
        total(custom(formula))


def test_weights_that_miss_100_percent_only_warn():
    assert "somam 90%" in load_mechanism(mechanism_text("60% * M + 30% * M")).warnings[0]
    assert [find_mechanism(name).warnings for name in built_in_names()] == [[]] * 5


@pytest.mark.parametrize(
    "formula",
    [
        "P * (40% + 48% * M + 12% * M * M)",
        "P * (40% + 48% * M + 20% * M * M)",
        "P * (90% + 5% * M)",
        "P * 5% + P * 2%",
        "0,5 * M + 0,3 * M - 0,2 * M",
    ],
)
def test_a_sum_that_is_no_weighted_mean_draws_no_warning(formula):
    assert load_mechanism(mechanism_text(formula)).warnings == []


LABEL = "    rotulo: Resultado"


@pytest.mark.parametrize(
    ("right", "typed", "line", "cause"),
    [
        (LABEL, "\trotulo: Resultado", 29, "com Tab"),
        (LABEL, "   rotulo: Resultado", 30, "maior que o da linha 29"),
        (LABEL, "    rotulo Resultado", 29, "faltam os dois-pontos"),
        (LABEL, "    rotulo:Resultado", 29, "espaço depois de “rotulo:”"),
        (LABEL, f"{LABEL}: final", 29, "o texto tem dois-pontos"),
        (LABEL, '    rotulo: "Resultado', 29, "não foram fechadas"),
        (LABEL, '    rotulo: "Anexo" 2', 29, "sobrou “2”"),
        (LABEL, '    rotulo: "R$\\m3"', 29, "aspas simples"),
        (LABEL, "    rotulo: % de ocupação", 29, "começar por “%”"),
        ("    tipo: moeda\n", "    tipo moeda\n", 30, "faltam os dois-pontos"),
        ("    tipo: moeda\n", "   tipo: moeda\n", 30, "de 3 espaços"),
        ("      0; 2; 10", "   0; 2; 10", 25, "de 3 espaços"),
        ("Peso}", "Peso", 17, "falta fechar"),
        ("Peso}", "Peso}}", 17, "sobrou “}”"),
        ("componentes:", "prazos: {fatura: {dias: 0}}\ncomponentes:", 33, "O mínimo é 1"),
    ],
)
def test_each_slip_of_the_text_has_its_own_message(right, typed, line, cause):
    with pytest.raises(MechanismError, match=rf"^Linha {line}\b.*{re.escape(cause)}"):
        load_mechanism(mechanism_text().replace(right, typed))


def test_no_code_or_template_knows_a_mechanism_by_name():
    sources = [
        p
        for p in (*ROOT.glob("*/**/*.py"), *ROOT.glob("templates/**/*.html"))
        if p.relative_to(ROOT).parts[0] not in ("tests", "demo", "bench", ".venv")
    ]
    assert len(sources) > 200
    pattern = "|".join([*built_in_names(), "CPMAX", "FDISP", "VVGDIA", "VMCP", "CPMM"])
    assert [path.name for path in sources if re.search(pattern, path.read_text())] == []


def test_the_tutorial_does_what_it_says(tmp_path):
    page = (ROOT / "docs" / "mechanisms.md").read_text()
    blocks = dict(re.findall(r"```(yaml|json|sh)\n(.*?)```", page, re.DOTALL))
    (tmp_path / "iluminacao.yaml").write_text(blocks["yaml"])
    (tmp_path / "marco.json").write_text(blocks["json"])
    checked, calculated = (
        manage(*line.split()[1:], cwd=tmp_path) for line in blocks["sh"].splitlines()
    )
    assert checked.stdout == "O mecanismo “Iluminação pública (contrato fictício)” está correto.\n"
    for amount in ("R$ 277.200,00", "R$ 252.000,00", "R$ 524.200,00"):
        assert amount in page
        assert amount in calculated.stdout
    case = json.loads(blocks["json"]) | {"mechanism_source": blocks["yaml"]}
    assert total(case | {"parameters": {"PRECO": "31.50", "INICIO": "2026-01-01"}}) == 625_000
    assert total(case | {"parameters": {"PRECO": "0.10", "INICIO": "2026-01-01"}}) == -3_000


def test_the_manual_example_is_a_mechanism():
    text = re.findall(
        r"```\n(.*?)```", (ROOT / "docs/manual/mecanismos.md").read_text(), re.DOTALL
    )[0]
    case = {
        "mechanism": "",
        "mechanism_source": text,
        "month": "2025-01",
        "parameters": {"MAXIMA": "100"},
    }
    assert total(case | {"values": [{"name": "NOTA", "period": "2025-01", "value": "6.9"}]}) == 90


def test_check_mechanism_exits_with_the_line(tmp_path):
    (tmp_path / "m.yaml").write_text(mechanism_text("PEZO"))
    result = manage("check_mechanism", tmp_path / "m.yaml")
    assert (result.returncode, result.stderr[:8]) == (1, "Linha 31")


@pytest.mark.parametrize("rest", ["", "\n", "\na: 1\nb: 2\n"])
@pytest.mark.parametrize("slip", ["titulo: [a", "titulo: {a: 1", 'titulo: "a', "titulo a"])
def test_an_unfinished_line_is_named_and_not_the_one_where_it_was_noticed(slip, rest):
    with pytest.raises(MechanismError, match=r"^Linha 3: "):
        load_mechanism(f"formato: 1\nnome: x\n{slip}{rest}")


def test_a_decimal_comma_between_braces_is_explained():
    text = mechanism_text(extra="  Y: {rotulo: Y, formula: 0,5}")
    with pytest.raises(MechanismError, match=r"Linha 32: “5” ficou solto.*entre aspas"):
        load_mechanism(text)
    load_mechanism(text.replace("formula: 0,5", 'formula: "0,5"'))
