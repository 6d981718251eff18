import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from swxcast.models.cases import input_windows, issue_times
from swxcast.models.product import Input
from swxcast.schemas.samples import Archive
from swxcast.schemas.times import DAY, HOUR, parse_time
from tests.support.simulated import samples
from tests.support.toy import TASK

T0 = parse_time("2023-03-01")
NAN = np.nan


def hours(parts, at, length=3):
    return input_windows(Archive(parts), Input("dst", HOUR, length), None, np.array([at]))[0]


def test_fine_samples_are_averaged_where_they_cover_a_quarter():
    part = samples("dst", T0, 600, [1, 2, 3, 4, 5, 6, 9, NAN, NAN, NAN, NAN, 11, 7])
    np.testing.assert_equal(hours([part], T0 + 3 * HOUR), [3.5, 10, NAN])


def test_coarse_sample_is_unknown_until_it_ends():
    part = samples("dst", T0, 3 * HOUR, [5, 8])
    np.testing.assert_equal(hours([part], T0 + 5 * HOUR), [5, NAN, NAN])
    np.testing.assert_equal(hours([part], T0 + 6 * HOUR), [8, 8, 8])


def test_fuller_period_wins_a_cell_and_coarse_ones_fill_gaps():
    parts = [
        samples("dst", T0, 1800, [1, 1, 1]),
        samples("dst", T0, HOUR, [2, 2]),
        samples("dst", T0, 3 * HOUR, [3]),
    ]
    np.testing.assert_equal(hours(parts, T0 + 3 * HOUR), [1, 2, 3])


def test_issue_times_are_the_hours_in_which_a_sample_ends():
    archive = Archive([samples("vtec", T0, 1800, [1, 1, NAN, NAN, 1], "a")])
    assert list(issue_times(archive, TASK, "a") - T0) == [HOUR, 3 * HOUR]
    assert list(issue_times(archive, TASK, "a", T0 + HOUR + 1) - T0) == [3 * HOUR]


STREAMS = st.lists(
    st.builds(
        samples,
        st.just("dst"),
        st.integers(T0, T0 + 5 * HOUR),
        st.sampled_from([7, 600, 2500, HOUR, 5000, 3 * HOUR, DAY]),
        st.lists(st.one_of(st.just(NAN), st.floats(-99, 99)), max_size=40),
    ),
    max_size=4,
)


@given(STREAMS, st.lists(st.integers(T0, T0 + 2 * DAY), min_size=1, max_size=6))
def test_each_row_is_what_the_past_alone_would_give(parts, issued):
    archive, spec = Archive(parts), Input("dst", HOUR, 8)
    together = input_windows(archive, spec, None, np.array(issued))
    for row, time in zip(together, issued, strict=True):
        np.testing.assert_array_equal(row, hours(archive.ending_in(None, time).parts, time, 8))
