from datetime import date, datetime, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from contracts.engine.clocks import NEVER, Clock, midnight, read_shifts

MINUTE, START = timedelta(minutes=1), midnight(date(2026, 12, 24))
halves = st.lists(st.integers(0, 48), min_size=2, max_size=4, unique=True).map(sorted)
days = halves.map(
    lambda e: tuple((e[n] * 30 * MINUTE, e[n + 1] * 30 * MINUTE) for n in range(0, len(e) - 1, 2))
)
weeks = st.tuples(days, days | st.just(()), days | st.just(())).map(
    lambda d: (*[d[0]] * 5, d[1], d[2])
)
closed_days = st.frozensets(
    st.integers(0, 14).map(lambda n: START.date() + timedelta(days=n)), max_size=5
)
# Half of them on the half hour, where shifts begin and end.
moments = (st.integers(0, 12 * 1440) | st.integers(0, 12 * 48).map(lambda n: n * 30)).map(
    lambda n: START + n * MINUTE
)
pauses = st.lists(st.tuples(moments, moments).map(sorted), max_size=3)


def runs(moment, week, closed, paused):
    """Whether the clock runs in the minute that starts then."""
    since_midnight = moment - midnight(moment.date())
    is_open = not week or (
        moment.date() not in closed
        and any(a <= since_midnight < b for a, b in week[moment.weekday()])
    )
    return is_open and not any(first <= moment < last for first, last in paused)


@settings(max_examples=150)
@given(
    weeks | st.just(()),
    closed_days,
    moments,
    moments,
    st.integers(1, 8).map(lambda n: n * 30) | st.integers(1, 300),
    pauses,
)
def test_the_clock_agrees_with_a_count_minute_by_minute(week, closed, one, other, minutes, paused):
    clock, (start, end) = Clock(week, closed), sorted([one, other])
    columns = [([first], [last]) for first, last in paused]
    counted = sum(
        runs(start + n * MINUTE, week, closed, paused) for n in range((end - start) // MINUTE)
    )
    assert clock.between([start], [end], columns) == [counted * MINUTE]
    moment, left = start, minutes
    while left:
        left -= runs(moment, week, closed, paused)
        moment += MINUTE
    assert clock.later([start], [minutes * MINUTE], columns) == [moment]


def test_no_hours_is_the_next_opening_and_a_pause_with_no_end_has_no_limit():
    clock = Clock([read_shifts("08:00-18:00")] * 5 + [(), ()])
    friday = datetime.fromisoformat("2026-12-18 18:00")
    assert clock.later([friday], [timedelta()]) == [datetime.fromisoformat("2026-12-21 08:00")]
    assert clock.later([friday], [60 * MINUTE], [([friday], [None])]) == [NEVER]
    assert clock.later([friday], [3000 * 60 * MINUTE])[0].year == 2028
