"""A month's deduction is capped, and the rest is carried."""

import random
from datetime import date
from fractions import Fraction

import pytest

from contracts.engine.batch import Totals
from contracts.engine.budget import Budget
from contracts.engine.casefile import read_case
from contracts.engine.errors import EngineError, MechanismError
from contracts.engine.loader import load_mechanism
from contracts.engine.plaintext import as_text
from contracts.engine.reach import periods_read
from portal.dates import add_months
from tests.engine.cases import entry, mechanism_text, run, total
from tests.engine.office import recalculated
from tests.engine.test_workbook import total_of, written

FIRST, CAP = date(2026, 1, 1), 100
MONTHS = [add_months(FIRST, n) for n in range(360)]
FINES = [Fraction(cents, 100) for cents in random.Random(15).choices(range(20_000), k=360)]
STARTED = "somente_se: ULTIMO_DIA() >= D"


def formula(name, text, more=STARTED):
    return f"  {name}: {{rotulo: {name}, tipo: moeda, formula: '{text}', {more}}}\n"


# The line, and the other formulas. The two units' weights add up to 4.
WAYS = {
    "directly": (
        "1000 - MINIMO(100; ANTERIOR(SALDO; 1) + M)",
        formula("SALDO", "MAXIMO(0; ANTERIOR(SALDO; 1) + M - 100)"),
    ),
    "through others and the line": (
        "1000 - MINIMO(100; DEVIDO)",
        formula("DEVIDO", "M + SE(PRIMEIRO_DIA() <= D; 0; ANTERIOR(SALDO; 1))", "")
        + formula("SALDO", "DEVIDO - (1000 - X)", ""),
    ),
    "shared among units": (
        "1000 - MINIMO(100; DEVIDO)",
        formula("DEVIDO", "M + SOMA(g; ANTERIOR(SALDO; 1))", "")
        + formula("SALDO", "MAXIMO(0; DEVIDO - 100) * PESO / 4", f"por: g, {STARTED}"),
    ),
}


def source(way="directly"):
    return mechanism_text(WAYS[way][0], extra=WAYS[way][1])


def case(way="directly", count=360, fines=FINES, **more):
    return {
        "mechanism": "",
        "mechanism_source": source(way),
        "month": f"{MONTHS[count - 1]:%Y-%m}",
        "parameters": {"D": f"{FIRST}"},
        "values": [
            entry("M", f"{month:%Y-%m}", f"{float(fine):.2f}")
            for month, fine in zip(MONTHS, fines, strict=False)
        ],
    } | more


def paid(fines):
    balance, found = 0, []
    for fine in fines:
        taken = min(CAP, balance + fine)
        balance += fine - taken
        found.append(1000 - taken)
    return found


def counting_steps(monkeypatch):
    steps, spend = [], Budget.spend
    monkeypatch.setattr(Budget, "spend", lambda own, n: (steps.append(n), spend(own, n)))
    return steps


@pytest.mark.parametrize("way", WAYS)
def test_thirty_years_agree_with_a_plain_loop_in_linear_work(way, monkeypatch):
    steps, work = counting_steps(monkeypatch), {}
    for count in (36, 360):
        steps.clear()
        totals = Totals(read_case(case(way, 1)))
        assert [totals.centavos(m) for m in MONTHS[:count]] == [100 * p for p in paid(FINES)][
            :count
        ]
        assert total(case(way, count)) == paid(FINES)[count - 1]
        work[count] = sum(steps)
    assert work[360] < 11 * work[36]


@pytest.mark.parametrize("way", WAYS)
def test_a_revised_first_month_reaches_the_last(way):
    level = [Fraction(CAP)] * 358
    assert [total(case(way, fines=[first, *level, 0])) for first in (100, 137.5)] == [1000, 962.5]


def test_the_memo_and_libreoffice_follow_it_to_its_start(tmp_path):
    fines = [137.5, *[CAP] * 358, 0]
    assert "janeiro de 2026" in as_text(run(case(fines=fines)))
    paths = [written(case(way, fines=fines), tmp_path / f"{n}.xlsx") for n, way in enumerate(WAYS)]
    assert list(map(total_of, recalculated(paths, tmp_path / "out"))) == [962.5] * 3


@pytest.mark.parametrize("way", WAYS)
def test_no_measurement_before_its_start_is_asked_for(way):
    assert periods_read(read_case(case(way, 5)))["M"] == set(MONTHS[:5])


def test_an_opening_balance_replaces_all_that_came_before():
    opened = case(count=14, values=[entry("M", "2027-02", "10")])
    with pytest.raises(EngineError, match=r"Falta o valor de M .*janeiro de 2026"):
        total(opened)
    opened["overrides"] = [entry("SALDO", "2027-01", "25.00")]
    assert total(opened) == 965
    assert periods_read(read_case(opened))["M"] == {MONTHS[13]}


def test_a_start_that_is_never_reached_is_named():
    with pytest.raises(EngineError, match="SALDO recua mais de 600 meses"):
        total(case(parameters={"D": "1950-01-01"}))


QUARTERLY = f"periodo: trimestral, {STARTED}"


@pytest.mark.parametrize(
    ("formulas", "cause"),
    [
        (formula("S", "ANTERIOR(S; 1) + M", ""), "precisa de um começo"),
        (formula("S", "ANTERIOR(S; 0)"), "S → S"),
        (formula("S", "ANTERIOR(S; M)"), "S → S"),
        (formula("S", "ANTERIOR(M; S)"), "S → S"),
        (formula("S", "SOMA_MESES(S; 3)"), "S → S"),
        (formula("S", "ANTERIOR(POSTERIOR(S; 1); 1)"), "S → S"),
        (formula("S", "ANTERIOR(Y; 1)") + formula("Y", "POSTERIOR(S; 1)"), "com POSTERIOR"),
        (formula("S", "ANTERIOR(S; 1)", QUARTERLY), r"ANTERIOR\(S; 3\)"),
        (
            formula("S", "ANTERIOR(Y; 1)") + formula("Y", "SOMA_MESES(S)", QUARTERLY),
            "mesmo período",
        ),
    ],
    ids=range(9),
)
def test_a_loop_that_could_not_end_is_refused_by_the_check(formulas, cause):
    with pytest.raises(MechanismError, match=cause):
        load_mechanism(mechanism_text(extra=formulas))
