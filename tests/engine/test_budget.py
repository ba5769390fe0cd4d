import json
from dataclasses import replace
from datetime import date

import pytest

from contracts import calculate_command
from contracts.engine import budget
from contracts.engine.batch import Totals
from contracts.engine.casefile import read_case
from contracts.engine.errors import EngineError, TooManyPeriodsError, TooMuchWorkError
from contracts.engine.presentation import present_memo
from contracts.engine.reach import periods_read
from contracts.engine.statement import calculate, calculate_total
from portal.dates import add_months
from tests.engine.cases import custom, entry, mechanism_text, prison, recife, river, schools

POWER = "(1 + 1 / (MESES(D; PRIMEIRO_DIA()) + 99991)) ^ 600"
SLOW = f"SOMA_MESES(SOMA_MESES(ARRED({POWER}; 2); 500); 500)"
# Far past a period's own steps, and within its spare.
HEAVY = "SOMA_MESES(SOMA_MESES(1; 100); 100)"


@pytest.fixture
def little_spare(monkeypatch):
    monkeypatch.setattr(budget, "SPARE_STEPS", 100_000)
    monkeypatch.setattr(budget, "SHARED_SPARE_STEPS", 200_000)


def test_nested_sums_of_powers_are_refused_by_the_name_of_their_formula():
    with pytest.raises(TooMuchWorkError, match=r"^X \(Resultado\) em março de 2025.*longo demais"):
        calculate(read_case(custom(SLOW)))


@pytest.mark.parametrize(
    "term", [f"ARRED({POWER}; 2)", f"SE({POWER} > 1; 1; 0)", f"PROCURAR(T; {POWER})"]
)
def test_long_numbers_cost_more_than_short_ones(little_spare, term):
    formula = f"SOMA_MESES({term}; 600)"
    assert calculate_total(read_case(custom(formula.replace("^ 600", "^ 2")))) > 0
    with pytest.raises(TooMuchWorkError):
        calculate_total(read_case(custom(formula)))


def test_a_sum_may_not_grow_longer_than_a_product_may():
    with pytest.raises(EngineError, match="algarismos demais"):
        calculate_total(read_case(custom(f"SOMA_MESES({POWER}; 600)")))


def by_unit(formula, units):
    source = mechanism_text(formula, extra="    por: g")
    return custom(
        formula, units={f"u{n}": {"GRUPO": "g", "PESO": str(n)} for n in range(units)}
    ) | {"mechanism_source": source}


@pytest.mark.parametrize("term", ["SOMA_MESES(PESO; 600)", "ARRED((PESO + 1,000001) ^ 600; 2) * 0"])
def test_the_quick_route_has_the_same_budget_and_all_the_units_share_it(little_spare, term):
    few, many = (read_case(by_unit(f"{term} + {term} + {term}", n)) for n in (2, 200))
    assert Totals(few).centavos(few.month) == calculate_total(few) * 100
    with pytest.raises(TooMuchWorkError) as refusal:
        Totals(many).centavos(many.month)
    assert len(str(refusal.value).splitlines()) == 1


def test_periods_asked_for_together_share_one_spare(little_spare, tmp_path):
    case = read_case(custom(HEAVY))
    later = [replace(case, month=add_months(case.month, n)) for n in range(6)]
    with pytest.raises(TooManyPeriodsError), budget.many_periods():
        list(map(calculate_total, later))
    assert list(map(calculate_total, later)) == [10_000] * 6

    path, said = tmp_path / "caso.json", []
    path.write_text(json.dumps(custom(HEAVY)))
    options = {"cases": [path], "through": "2054-12", "json": False, "sheet": None, "xlsx": None}
    with pytest.raises(SystemExit):
        calculate_command.run(options, said.append, said.append)
    assert said == [f"{path}: {TooManyPeriodsError()}"]


def test_what_could_be_calculated_can_be_explained(little_spare):
    statement = calculate(read_case(custom(HEAVY)))
    assert statement.total == 10_000
    assert present_memo(statement)


def test_the_periods_that_nested_sums_read_are_found_without_walking_each_term():
    case = read_case(custom("SOMA_MESES(" * 5 + "M" + "; 60)" * 5))
    assert len(periods_read(case)["M"]) == 5 * 59 + 1


def grown(case, count):
    model = next(iter(case["units"].values()))
    return case | {"units": case["units"] | {f"n{n}": model for n in range(count)}}


@pytest.mark.parametrize(
    "case",
    [
        recife(units={"a": {"GRUPO": "ti", "PARTICIPACAO": "0.01"}}),
        river(values=[entry("COTA", "2025-01", "701", "*")]),
        prison(),
        prison("2025-01", component="anual"),
        schools(),
    ],
    ids=lambda case: f"{case['mechanism']} {case.get('component', '')}",
)
def test_built_in_mechanisms_need_no_spare_at_any_size_or_for_any_number_of_years(
    monkeypatch, case
):
    monkeypatch.setattr(budget, "SPARE_STEPS", 0)
    monkeypatch.setattr(budget, "STEPS_PER_PERIOD", 0)
    assert calculate(read_case(grown(case, 30))).lines


def test_five_thousand_units_are_admitted():
    case = read_case(grown(recife(units={"a": {"GRUPO": "ti", "PARTICIPACAO": "0.01"}}), 4929))
    with budget.many_periods():
        statement = calculate(case)
        assert len(statement.lines) == 5001
        assert Totals(case).centavos(date(2025, 3, 1)) == statement.total * 100
