from dataclasses import replace
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from contracts.engine.batch import Totals
from contracts.engine.casefile import read_case
from contracts.engine.errors import EngineError
from contracts.engine.loader import find_mechanism
from contracts.engine.presentation import present_sheet
from contracts.engine.statement import calculate, calculate_total
from portal.dates import add_months
from portal.numbers import Rounding, decimal_text, round_to
from tests.engine.cases import entry, prison, recife, river, run, schools, total, value

UNITS = st.sampled_from(list(find_mechanism("recife-terminais").units))
ROUNDINGS = st.sampled_from([mode.value for mode in Rounding])
MONTHS = ("2025-03", "2025-04", "2025-05")
quick = settings(max_examples=30)


def decimals(low, high, places=4):
    return st.integers(low * 10**places, high * 10**places).map(
        lambda n: decimal_text(Fraction(n, 10**places))
    )


@st.composite
def recife_cases(draw):
    values = [
        e
        for m in MONTHS[1:]
        for e in (entry("DESCONTO", m, "0.01", "*"), entry("RL_EA", m, "10.01"))
    ]
    for (unit, month), discount in draw(
        st.dictionaries(st.tuples(UNITS, st.sampled_from(MONTHS)), decimals(0, 1), max_size=8)
    ).items():
        values += [
            entry("DESCONTO", month, discount, unit),
            entry("EM_OBRAS", month, draw(st.booleans()), unit),
        ]
    days = st.sampled_from(["2025-01-05", "2025-04-30", "2025-05-01"])
    return recife(
        values=values,
        revenue=draw(decimals(-1000, 10**8, 2)),
        parameters={"CPMAX_TI": draw(decimals(0, 10**8, 2)), "ORDEM_INICIO": draw(days)},
        units=draw(
            st.dictionaries(UNITS, st.fixed_dictionaries({"ACEITE_SISTEMAS": days}), max_size=6)
        ),
        rounding=draw(ROUNDINGS),
        readings={"partida-brt": draw(st.sampled_from(["equacao-3", "item-5-1-1"]))},
    )


ANY_CASE = st.one_of(
    recife_cases(),
    st.builds(river, decimals(699, 703)),
    st.builds(prison, index=decimals(0, 1)),
    st.builds(schools, decimals(0, 4)),
)


@quick
@given(ANY_CASE)
def test_the_printed_lines_add_to_the_total(case):
    statement = run(case)
    printed = [
        row["centavos"]
        for section in present_sheet(statement)["sections"]
        for row in section["rows"]
    ]
    assert sum(printed) == statement.total * 100


@quick
@given(recife_cases())
def test_the_summary_of_recife_adds_to_the_total(case):
    statement = run(case)
    assert sum(statement.evaluator.value(ref) for ref in statement.summary) == statement.total


@quick
@given(ANY_CASE)
def test_the_quick_totals_equal_the_evaluator_month_after_month(data):
    case = read_case(data)
    totals = Totals(case)

    def outcome(compute):
        try:
            return compute()
        except EngineError as error:
            return str(error)

    for later in (replace(case, month=add_months(case.month, n)) for n in range(4)):
        assert outcome(lambda c=later: totals.centavos(c.month)) == outcome(
            lambda c=later: calculate_total(c) * 100
        )


@quick
@given(
    st.lists(decimals(0, 1), min_size=2, max_size=2).map(lambda pair: sorted(pair, key=Fraction))
)
def test_a_better_score_never_pays_less(scores):
    low, high = map(Fraction, scores)
    assert total(recife(discount=scores[0])) >= total(recife(discount=scores[1]))
    assert total(prison(index=scores[1])) >= total(prison(index=scores[0]))
    assert total(schools(decimal_text(4 * high))) >= total(schools(decimal_text(4 * low)))
    assert total(river(decimal_text(699 + 3 * low))) >= total(river(decimal_text(699 + 3 * high)))


@quick
@given(decimals(0, 1), decimals(0, 30_000, 0), decimals(1, 300, 2), ROUNDINGS)
def test_parcela_i_plus_parcela_ii_is_cntrpr(index, places, price, rounding):
    january, march = (
        prison(month, index, places=places, parameters={"VVGDIA": price}, rounding=rounding)
        for month in ("2025-01", "2025-03")
    )
    exact = (
        Fraction(price) * Fraction(places) * (Fraction("0.8") + Fraction("0.2") * Fraction(index))
    )
    second = value(march, "PARCELA_II[u]")
    assert value(january, "PARCELA_I[u]") + second == round_to(exact, 2, Rounding(rounding))
    assert second <= 0


def test_adjustments_change_what_is_payable_and_not_the_total():
    statement = calculate(read_case(recife(adjustments=[{"label": "Desconto", "amount": "-0.01"}])))
    assert (statement.total, statement.payable) == (39_000_000, Fraction("38999999.99"))
