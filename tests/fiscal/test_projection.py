"""Each expected amount is worked out by hand from the annex, beside its assertion."""

from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest

from contracts.basis import Basis
from contracts.engine.loader import find_mechanism
from contracts.models import Fact
from contracts.services.facts import mechanism_store
from demo.stories.others import parameters, unit, value
from fiscal.projection import Assumptions, Performance, projected_periods
from tests.records.files import TOTAL
from tests.records.lighting import Lighting
from tests.world import APR, BARRO, FEB, FULL, JAN, MAR, C, V, World, import_index, month

pytestmark = pytest.mark.django_db

MAXIMUM = Assumptions(performance=Performance.MAXIMUM)
FALLBACK = Assumptions(performance=Performance.LATEST_OR_MAXIMUM)
# 5% and 5,44% of 35 million, and 3,96% of 15.
CEILING = 1_750_000_00 + 1_904_000_00 + 594_000_00
QUARTERLY = str(Path(__file__).with_name("trimestral.yaml"))


def periods(world, through, *assumptions):
    return projected_periods(Basis(world.contract), month(through), *assumptions)


def amounts(world, through, *assumptions, component="mensal"):
    found = periods(world, through, *assumptions)
    return {f"{p.month:%Y-%m}": p.centavos for p in found if p.component == component}


def issue(world, first, period, typed, role=C):
    report = world.report(first, period)

    def measure(cell):
        return typed.get(cell.item, typed.get(cell.ref.name, ""))

    if role == C:
        world.submit(report, measure)
    else:
        world.fill(report, V, measure)
    world.issue(report)


def test_the_latest_issued_report_repeats_and_a_billed_month_is_left_out(world):
    world.homologated(JAN)
    world.issued(FEB, {"DESCONTO[ti-barro]": "10%"})
    less = FULL - BARRO // 10
    assert amounts(world, "2026-04") == {"2026-02": less, "2026-03": less, "2026-04": less}


def test_a_draft_or_a_submission_never_shows(world):
    world.homologated(JAN)
    world.submitted(FEB, {"DESCONTO[ti-barro]": "50%"})
    world.go_past(MAR)
    world.fill(world.report(MAR), C, lambda cell: "30%" if "DESCONTO" in cell.item else "")
    assert set(amounts(world, "2026-04").values()) == {FULL}


def test_with_nothing_issued_there_is_a_reason_and_no_example(world):
    world.submitted(JAN)
    [first, _] = periods(world, "2026-02")
    assert first.centavos is None
    assert "Não há relatório emitido" in first.reason
    assert set(amounts(world, "2026-02", FALLBACK).values()) == {CEILING}


def test_the_maximum_spares_a_month_that_was_measured(world):
    world.issued(JAN)
    assert amounts(world, "2026-02", MAXIMUM) == {"2026-01": FULL, "2026-02": CEILING}


def test_an_amendment_holds_from_its_month(world):
    world.homologated(JAN)
    world.amend(*parameters(CPMAX_BRT="30000000.00"), effective_from=APR)
    found = amounts(world, "2026-04")
    assert (found["2026-03"], found["2026-04"]) == (FULL, FULL + 463_320_00)


def test_each_month_follows_the_mechanism_then_in_force(world):
    world.homologated(JAN)
    source = find_mechanism("recife-terminais").source
    source = source.replace("CPMAX * (78% + FDISP * 22%)", "CPMAX * (50% + FDISP * 50%)")
    sha256 = mechanism_store(source).sha256
    world.amend(Fact(kind=Fact.Kind.MECHANISM, key="", value=sha256), effective_from=APR)
    found = amounts(world, "2026-04")
    assert (found["2026-03"], found["2026-04"]) == (FULL, CEILING // 2)


def test_it_stops_at_the_last_day_of_service(clock):
    world = World.recife(clock, DIA_DO_FIM="2026-04-15")
    world.homologated(JAN)
    assert amounts(world, "2030-01") == {"2026-02": FULL, "2026-03": FULL, "2026-04": FULL // 2}


def test_inflation_comes_through_the_readjustment_rule(clock):
    world = World.recife(clock, ASSINATURA="2025-06-15")
    world.homologated(JAN)
    assert set(amounts(world, "2028-12").values()) == {FULL}
    found = amounts(world, "2027-07", Assumptions(Fraction(1, 10)))
    shown = [found[each] for each in ("2026-06", "2026-07", "2027-06", "2027-07")]
    assert shown == [FULL, FULL * 11 // 10, FULL * 11 // 10, FULL * 121 // 100]


def test_only_unpublished_months_take_the_assumed_rate(clock):
    world = World.recife(clock, ASSINATURA="2025-06-15")
    world.homologated(JAN)
    import_index(m2025_05="100", m2025_11="103")
    assert amounts(world, "2026-07")["2026-07"] == FULL * 103 // 100
    # Half a year at 21% a year is 10%.
    assumed = amounts(world, "2026-07", Assumptions(Fraction(21, 100)))
    assert assumed["2026-07"] == FULL * 1133 // 1000


def test_a_list_of_records_repeats_its_result_and_not_its_dates(clock):
    world = Lighting.start(clock)
    assert periods(world, "2026-04")[0].centavos is None
    world.issued()
    assert set(amounts(world, "2027-04").values()) == {TOTAL}


@pytest.fixture
def prison(clock):
    facts = parameters(VVGDIA="100.00", FIM="2027-03")
    facts += unit("up", "up", "Única", REGIME="fechado", INICIO_OPERACAO="2020-01-01")
    for earlier in map(month, ("2025-11", "2025-12")):
        facts += [value(f"{name}[up]", earlier, "3000") for name in ("SUPTLZD", "OCUP")]
    facts += [value(item, month("2025-11"), "1") for item in ("ICQD", "ID[up]")]
    world = World.build(clock, "mg-complexo-penal", facts, calendar="belo-horizonte")
    for first, days in ((JAN, "3100"), (FEB, "2800")):
        world.go_past(first)
        issue(world, first, "mensal", {"SUPTLZD": days, "OCUP": days, "E": "1.000,00"})
    issue(world, JAN, "bimestral", {"ID": "0,9", "ICQD": "0,9"})
    return world


def test_counts_of_days_follow_the_month_and_closing_months_are_kept(prison):
    # 100 places at R$ 100 a day, less 2% of the month two before.
    found = amounts(prison, "2030-01")
    assert found["2026-04"] == 300_000_00 - 5_600_00
    assert found["2026-05"] == 310_000_00 - 6_200_00
    assert list(found.items())[-2:] == [("2027-04", -5_600_00), ("2027-05", -6_200_00)]
    assert list(amounts(prison, "2030-01", component="excelencia").items())[-1] == (
        "2027-03",
        1_000_00,
    )


def test_a_yearly_component_needs_a_grade(prison):
    assert amounts(prison, "2030-01", component="anual") == {"2026-01": None, "2027-01": None}
    # 1,5% of 98% of R$ 10.000 a day, for 365 days and then for 90.
    best = amounts(prison, "2030-01", FALLBACK, component="anual")
    assert best == {"2026-01": 53_655_00, "2027-01": 13_230_00}
    months = [period.month for period in periods(prison, "2030-01")]
    assert months == sorted(months)


@pytest.fixture
def river(clock):
    facts = parameters(CPMM="1000000.00", INICIO="2026-01", ASSINATURA="2025-08-10", FIM="2026-12")
    built_in = find_mechanism("sp-desassoreamento").units
    facts += [Fact(kind=Fact.Kind.UNIT, key=each, value=None) for each in built_in]
    facts += unit("obra", "marco", "Obra", PRAZO="12", PESO_MARCO="1")
    facts += unit("rio", "trecho", "Rio", PESO="1")
    for quarter, goal in ((JAN, 700), (APR, 690)):
        limits = {"META": goal, "LO1": goal + 1, "LO2": goal + 3}
        facts += [value(f"{name}[rio]", quarter, str(level)) for name, level in limits.items()]
    world = World.build(clock, "sp-desassoreamento", facts, calendar="sao-paulo")
    world.go_past(JAN, 3)
    issue(world, JAN, "trimestral", {"FD": "0,8", "COTA": "702"}, V)
    return world


def test_a_work_counts_from_its_due_date_and_a_stricter_plan_changes_nothing(river):
    # 25% x 0,8 + 65% x 0,5, and 10% more once the quarter of August is paid.
    found = amounts(river, "2030-01")
    assert list(found.values()) == [0] * 3 + [525_000_00] * 6 + [625_000_00] * 6
    assert list(found)[-1] == "2027-03"


def test_a_late_work_counts_from_today(river):
    river.clock.go(date(2026, 10, 5))
    found = amounts(river, "2030-01")
    assert (found["2026-12"], found["2027-01"]) == (525_000_00, 625_000_00)


def test_a_new_school_is_graded_like_the_others_and_its_work_is_paid_once(clock):
    facts = parameters(VMCP="1000000.00", INICIO="2026-01", COM_PAC2=False)
    for name, day in (("antiga", "2025-01-01"), ("nova", "2026-04-01")):
        facts += unit(name, "escola", name, TIPO="UMEI", TRP=day, ORDEM_SERVICO=day)
    world = World.build(clock, "bh-escolas", facts, calendar="belo-horizonte")
    world.go_past(JAN, 3)
    issue(world, JAN, "trimestral", {"ID_UNIDADE": "2,1"})
    # Each weighs 2,2%, of the month and of R$ 100 million; a grade of 2,10 pays 81,4%.
    found = amounts(world, "2027-01")
    assert found["2026-04"] == 35_816_00 + 2_200_000_00
    assert found["2026-05"] == found["2027-01"] == 35_816_00


def test_a_quarterly_component_repeats_no_fine_and_no_occasional_amount(clock):
    world = World.build(clock, QUARTERLY, parameters(PARCELA="900.00"))
    world.go_past(JAN, 3)
    issue(world, JAN, "trimestral", {"NOTA": "0,9", "MULTA": "100,00", "REEMBOLSO": "7,00"})
    found = periods(world, "2026-08")
    assert [(p.month.month, p.span, p.centavos) for p in found] == [
        (1, 3, 717_00),
        (4, 3, 810_00),
        (7, 3, 810_00),
    ]


def test_ten_years_take_no_more_queries_than_one(world, django_assert_max_num_queries):
    world.homologated(JAN)
    with django_assert_max_num_queries(8):
        assert len(periods(world, "2035-12")) == 119
