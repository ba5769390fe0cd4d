"""A decision on a statement line is a difference in reais, beside the formulas."""

from fractions import Fraction

import pytest

from contracts.engine.batch import Totals
from contracts.engine.casefile import read_case
from contracts.engine.errors import CaseError
from contracts.engine.presentation import present_sheet
from tests.engine.cases import entry, prison, recife, run, total
from tests.engine.office import recalculated
from tests.engine.test_workbook import total_of, written

CUT = [entry("CP", "2025-03", "-100.00", "ti-barro") | {"reason": "Decisão nº 1"}]


def test_the_line_still_follows_its_formula():
    for maximum in ("35000000.00", "38500000.00"):
        given = {"parameters": {"CPMAX_TI": maximum}}
        assert total(recife(rulings=CUT, **given)) == total(recife(**given)) - 100


def test_no_later_formula_gives_the_cut_back():
    cut = [entry("PARCELA_I", "2025-01", "-10000.00", "u")]
    months = ("2025-01", "2025-02", "2025-03")
    assert [total(prison(month, rulings=cut)) for month in months] == [80_000, 90_000, 90_000]


def test_a_subtracted_line_is_ruled_in_its_own_sign():
    case = recife(revenue="1000.00", rulings=[entry("EA", "2025-03", "50.00")])
    assert total(case) == total(recife()) - 350


def test_a_line_that_is_no_longer_paid_takes_its_ruling_with_it():
    assert total(recife(rulings=CUT, parameters={"FIM": "2025-02"})) == 0


def test_the_sheet_the_quick_total_and_the_workbook_all_carry_it(tmp_path):
    case = recife(rulings=CUT)
    sheet, expected = present_sheet(run(case)), total(recife()) - 100
    rows = [row for section in sheet["sections"] for row in section["rows"]]
    assert Fraction(sum(row["centavos"] for row in rows), 100) == expected
    assert rows[-1]["label"] == "Decisão nº 1: Contraprestação efetiva, Terminal Barro"
    assert sheet["summary"][-1]["value"] == "-R$ 100,00"
    loaded = read_case(case)
    assert Totals(loaded).centavos(loaded.month) == expected * 100
    [book] = recalculated([written(case, tmp_path / "caso.xlsx")], tmp_path / "out")
    assert total_of(book) == expected


@pytest.mark.parametrize(
    ("ruling", "message"),
    [
        (entry("BASE", "2025-03", "1.00", "ti-barro"), "não é uma linha"),
        (entry("CP", "2025-03", "0.001", "ti-barro"), "frações de centavo"),
    ],
)
def test_a_ruling_is_whole_centavos_on_a_line(ruling, message):
    with pytest.raises(CaseError, match=f"rulings › item 1.*{message}"):
        run(recife(rulings=[ruling]))
