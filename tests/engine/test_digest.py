"""The printed memória, checked as an accountant would: by doing its sums."""

import re
from fractions import Fraction

import pytest

from contracts.engine.digest import Digest
from contracts.engine.errors import EngineError
from contracts.engine.indicators import indicator_figures
from contracts.engine.loader import find_mechanism, load_mechanism
from tests.engine.cases import custom, entry, prison, recife, river, run, schools
from tests.engine.test_readjustment import series, signed


def worked(text):
    """By Python's own precedence. None unless the text is plain arithmetic."""
    plain = re.sub(r"R\$ |≈|\.", "", text).replace(",", ".").replace("×", "*").replace("^", "**")
    if not re.fullmatch(r"[-+*/() 0-9.%]+", plain):
        return None
    exact = re.sub(r"([0-9.]+)(%?)", lambda n: f"F('{n[1]}e-{2 * len(n[2])}')", plain)
    return eval(exact, {"F": Fraction})


@pytest.mark.parametrize(
    "case",
    [
        recife(discount="0.025"),
        river(),
        prison(),
        schools(),
        custom("SE(P > 0; -P; 0) ^ 2 - SE(P > 0; 1 + 2; 0) * 3"),
    ],
)
def test_each_printed_sum_gives_its_printed_result(case):
    digest = Digest(run(case))
    steps = [step for working in (*digest.examples, digest.contract) for step in working.steps]
    sums = [(s, worked(s.reduced)) for s in steps if s.reduced != s.value and worked(s.reduced)]
    assert sums
    for step, result in sums:
        assert abs(result - worked(step.value)) <= max(Fraction(1, 100), abs(result) / 10**6), step


def test_a_baskets_brackets_make_its_sum_true():
    indices = {
        "IPCA": series("numero_indice", m2021_11="100", m2022_11="110"),
        "INCC": series("numero_indice", m2021_11="100", m2022_11="120"),
    }
    case = signed("2023-01", indices)
    case["readjustment"] = case.get("readjustment", {}) | {"basket": {"IPCA": "0.6", "INCC": "0.4"}}
    (line,) = Digest(run(case)).readjusted[0].readjustments
    left, right = re.sub(r"\[[^:]*: (\S+) \S+ / ([0-9.,]+)[^]]*]", r"(\1 / \2)", line).split(" = ")
    assert worked(left.partition(": ")[2]) == worked(right) == 39_900_000


def test_each_formula_stands_once_and_each_unit_has_its_row():
    statement = run(recife(values=[entry("DESCONTO", "2025-03", "0.03", "ti-barro")]))
    digest = Digest(statement)
    rules = {rule.label: rule for rule in digest.rules}
    assert len(rules) == len(digest.rules)
    assert "IGD calculado pelas notas" not in rules, "it does not apply"
    base = rules["Contraprestação antes do desconto"]
    assert (base.clause, base.symbols) == ("Equações 2 e 3", "BASE = CPMAX × (78% + FDISP × 22%)")
    assert "unidade” × (78% + “Fator de disponibilidade” × 22%)" in base.words
    assert [example.title for example in digest.examples] == ["Terminal Barro"]
    last = [table for table in digest.tables if table.headings[-1] == "Valor efetivo"]
    amounts = [worked(cells[-1]) for table in last for _, cells in table.rows]
    assert (len(amounts), sum(amounts)) == (70, statement.total)


def test_an_indicator_is_counted_against_its_target_or_else_has_none():
    case = recife(values=[entry("DESCONTO", "2025-03", "0.07", "ti-barro")])
    discount, _ = indicator_figures(run(case).evaluator)
    assert [discount[key] for key in ("value", "most", "units", "met")] == ["0.001", "0", 70, 69]
    source = find_mechanism("recife-terminais").source
    released = re.sub(r"    indicadores:\n(      - .*\n)+", "", source)
    (measured,) = indicator_figures(run(case | {"mechanism_source": released}).evaluator)
    assert [measured[key] for key in ("name", "value", "most")] == ["DESCONTO", "0.001", None]
    with pytest.raises(EngineError, match="FDISPP"):
        load_mechanism(source.replace("valor: FDISP,", "valor: FDISPP,"))
