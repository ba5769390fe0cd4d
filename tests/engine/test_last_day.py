"""A contract can end on any day."""

from fractions import Fraction

import pytest

from tests.engine.cases import prison, recife, river, run, schools, total, value


def ending(day, **more):
    return {"DIA_DO_FIM": day} | more


def test_recife_is_paid_for_the_days_between_its_start_and_its_end():
    case = recife("2025-04", parameters=ending("2025-04-20", ORDEM_INICIO="2025-04-06"))
    assert value(case, "CP[ti-barro]") == 1_485_120 / 2


def test_the_river_prorates_the_month_that_it_pays_a_quarter_later():
    assert total(river(parameters=ending("2025-01-31"))) == 900_000
    assert total(river(parameters=ending("2025-02-07"), month="2025-05")) == 225_000


def test_the_schools_count_their_days_of_operation():
    assert total(schools("4", parameters=ending("2025-04-10"))) == Fraction("7333.33")


def test_the_prison_measures_its_own_days_and_still_takes_the_lagged_discount():
    given = ending("2025-03-10")
    assert [total(prison(m, parameters=given)) for m in ("2025-03", "2025-04")] == [90_000, -10_000]


@pytest.mark.parametrize(
    "case",
    [
        recife("2025-04", parameters=ending("2025-03-31")),
        river(parameters=ending("2025-02-07"), month="2025-06"),
        schools(parameters=ending("2025-03-15")),
    ],
)
def test_a_month_after_the_end_has_no_line(case):
    assert run(case).lines == []
