import random
from dataclasses import replace
from datetime import date

from contracts.engine import batch
from contracts.engine.casefile import read_case
from contracts.engine.errors import EngineError
from contracts.engine.statement import calculate, calculate_total
from portal.numbers import Rounding
from tests.engine.cases import entry

MECHANISM = """formato: 1
nome: sorteado
titulo: Sorteado
parametros:
  FIXO: {rotulo: Fixo}
  DATADO: {rotulo: Datado}
grupos:
  g: {rotulo: G}
atributos:
  PESO: {rotulo: Peso}
  ACEITE: {rotulo: Aceite, tipo: data, opcional: sim}
medicoes:
  M: {rotulo: M, por: g}
  RARA: {rotulo: Rara, por: g, opcional: sim}
  MARCA: {rotulo: Marca, por: g, tipo: sim_nao}
formulas:
  DOBRO: {rotulo: Dobro, formula: 2 * DATADO}
  A: {rotulo: A, por: g, tipo: moeda, formula: "<a>"}
  B: {rotulo: B, por: g, tipo: moeda, somente_se: "<guard>", formula: "A * 3 - (<b>)"}
componentes:
  mensal:
    rotulo: Mensal
    linhas:
      - {valor: A, subtrai: sim}
      - {valor: B}
"""
MONTHS = [date(2025, n, 1) for n in range(1, 5)]
NUMBERS = ["FIXO", "DATADO", "DOBRO", "PESO", "M", "0,005", "SE(MARCA; RARA; 1)", "MAXIMO(M; 0)"]
CONDITIONS = ["MARCA", "M > PESO", "OCORREU(ACEITE; ULTIMO_DIA())", "DATADO = 1", "PESO < 1"]


def formula(chance, depth=3):
    if not depth:
        return chance.choice(NUMBERS)
    left, right = (formula(chance, chance.randrange(depth)) for _ in range(2))
    if chance.random() < 0.3:
        return f"SE({chance.choice(CONDITIONS)}; {left}; {right})"
    return f"({left} {chance.choice('+-*/')} {right})"


def random_case(chance):
    def number():
        return f"{chance.randrange(-9, 40) / 8}"

    source = MECHANISM.replace("<a>", formula(chance)).replace("<b>", formula(chance))
    units = {
        unit: {"PESO": number(), "ACEITE": chance.choice([None, "2025-02-28", "2025-03-01"])}
        for unit in "abcd"
    }
    values = []
    for period, unit in ((f"{month:%Y-%m}", unit) for month in MONTHS for unit in units):
        values.append(entry("M", period, number(), unit))
        if chance.random() < 0.5:
            values += [entry("MARCA", period, True, unit), entry("RARA", period, number(), unit)]
    return read_case(
        {
            "mechanism": "sorteado",
            "mechanism_source": source.replace("<guard>", chance.choice(CONDITIONS)),
            "month": "2025-01",
            "parameters": {"FIXO": number(), "DATADO": {"2025-01": "1", "2025-03": number()}},
            "units": units,
            "values": values,
            "rounding": chance.choice(list(Rounding)),
        }
    )


def test_columns_alone_give_what_the_evaluator_gives(monkeypatch):
    monkeypatch.setattr(batch, "calculate_total", lambda case, _: handed_over.append(case) or 0)
    chance, handed_over, compared = random.Random(1), [], 0
    for case in (random_case(chance) for _ in range(200)):
        totals = batch.Totals(case)
        for month in MONTHS:
            handed_over.clear()
            found = totals.centavos(month)
            try:
                expected = calculate_total(replace(case, month=month)) * 100
            except EngineError:
                assert handed_over, case.mechanism.source
            else:
                assert (found, handed_over) == (expected, []), case.mechanism.source
                compared += 1
    assert 500 < compared < 800


def test_each_line_is_what_the_evaluator_gives():
    chance, compared = random.Random(2), 0
    for case in (random_case(chance) for _ in range(100)):
        found = batch.Totals(case).by_line(case.month)
        try:
            lines = calculate(case).lines
        except EngineError:
            assert found is None, case.mechanism.source
        else:
            expected = {line.ref: line.worth * 100 for line in lines}
            assert found == dict.fromkeys(found, 0) | expected, case.mechanism.source
            compared += 1
    assert 50 < compared < 100
