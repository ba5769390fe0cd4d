"""Small cases of the project's own, for each built-in mechanism."""

from fractions import Fraction

from contracts.engine.casefile import read_case
from contracts.engine.statement import calculate


def entry(name, period, value, unit=None):
    return {"name": name, "period": period, "value": value} | ({"unit": unit} if unit else {})


def run(case):
    return calculate(read_case(case))


def total(case):
    return run(case).total


def value(case, item):
    return Fraction(run(case).as_json()["values"][item])


def recife(month="2025-03", values=(), discount="0", revenue="0", parameters=None, **more):
    return {
        "mechanism": "recife-terminais",
        "month": month,
        "parameters": {"CPMAX_TI": "35000000.00", "CPMAX_BRT": "15000000.00"} | (parameters or {}),
        "values": [
            entry("DESCONTO", month, discount, "*"),
            entry("RL_EA", month, revenue),
            *values,
        ],
    } | more


def river(level="700.2", values=(), parameters=None, **more):
    """Two stretches of equal weight, measured in 2025's first quarter, with `b` inside its limits."""
    quarter = "2025-01"
    limits = [
        entry(name, quarter, v, "*")
        for name, v in (("META", "700"), ("LO1", "700.5"), ("LO2", "701.5"))
    ]
    levels = [entry("COTA", quarter, level, "a"), entry("COTA", quarter, "700.2", "b")]
    return {
        "mechanism": "sp-desassoreamento",
        "month": "2025-04",
        "parameters": {"CPMM": "1000000.00", "INICIO": quarter} | (parameters or {}),
        "units": {name: {"GRUPO": "trecho", "PESO": "1"} for name in "ab"} | more.pop("units", {}),
        "values": [entry("FD", quarter, "1"), *limits, *levels, *values],
    } | more


def prison(
    month="2025-03", index="0.5", start="2020-01-10", places="1000", parameters=None, **more
):
    """One closed unit whose every month is worth R$ 100.000,00 before the discount."""
    months = [f"{year}-{n:02}" for year in (2024, 2025) for n in range(1, 13)]
    values = [entry(name, m, places, "*") for m in months for name in ("SUPTLZD", "OCUP")]
    values += [
        e for m in months[::2] for e in (entry("ID", m, index, "*"), entry("ICQD", m, index))
    ]
    return {
        "mechanism": "mg-complexo-penal",
        "month": month,
        "parameters": {"VVGDIA": "100.00"} | (parameters or {}),
        "units": {"u": {"REGIME": "fechado", "INICIO_OPERACAO": start}},
        "values": [*values, entry("PAD", "2025-01", "1", "*"), entry("E", month, "1234.56", "*")],
    } | more


def schools(score="3", month="2025-04", delivered="2024-01-10", parameters=None, **more):
    unit = {"TIPO": "UMEI", "TRP": delivered, "ORDEM_SERVICO": delivered}
    return {
        "mechanism": "bh-escolas",
        "month": month,
        "parameters": {"VMCP": "1000000.00", "INICIO": "2024-01"} | (parameters or {}),
        "units": {"u": unit | more.pop("unit", {})},
        "values": [entry("ID_UNIDADE", "2025-01", score, "*")],
    } | more


def mechanism_text(formula="1", *, kind="moeda", extra=""):
    return f"""formato: 1
nome: teste
titulo: Teste
parametros:
  P: {{rotulo: Um valor, tipo: moeda, padrao: 10}}
  D: {{rotulo: Uma data, tipo: data, padrao: 10/03/2025}}
  VAZIA: {{rotulo: Sem data, tipo: data, opcional: sim}}
  LISTA: {{rotulo: Meses, tipo: meses, padrao: "01/2024, 02/2025"}}
grupos:
  g:
    rotulo: Grupo
    unidades: |
      nome; PESO
      a; 1
      b; 3
atributos:
  PESO: {{rotulo: Peso}}
medicoes:
  M: {{rotulo: Medição}}
tabelas:
  T:
    rotulo: Faixas
    linhas: |
      de; ate; valor
      0; 2; 10
      2; ; 20
formulas:
  X:
    rotulo: Resultado
    tipo: {kind}
    formula: '{formula}'
{extra}
componentes:
  mensal:
    rotulo: Mensal
    linhas: [{{valor: X}}]
"""


def custom(formula, **more):
    """M is 1, 2 and 3 in January, February and March, and 4 in April."""
    values = [entry("M", f"2025-0{n}", str(n)) for n in range(1, 5)]
    return {
        "mechanism": "",
        "mechanism_source": mechanism_text(formula),
        "month": "2025-03",
        "values": values,
        **({"calendar": "nacional"} if "DIA_UTIL(" in formula or "DIAS_UTEIS(" in formula else {}),
    } | more
