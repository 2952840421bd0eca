import numpy as np
import pytest

from labapp.series.trace import Trace

EVERYTHING = (-np.inf, np.inf)


def filled(count, chunk):
    time_s, trace = np.arange(count) / 2, Trace(2)
    values = np.column_stack([np.sin(time_s / 5000), time_s])
    values[count // 3, 0], values[count // 2, 0], values[5, 1] = 99.0, -99.0, np.nan
    for start in range(0, count, chunk):
        trace.add(time_s[start : start + chunk], values[start : start + chunk])
    return trace, time_s, values


@pytest.mark.parametrize(("count", "chunk"), [(3000, 1), (7200, 7), (172_800, 5000)])
def test_the_whole_run_takes_the_same_number_of_points_and_keeps_every_peak(count, chunk):
    trace, time_s, _values = filled(count, chunk)
    envelope, is_coarse = trace.view(EVERYTHING, 2000)
    shown_s, shown = envelope.line()
    assert (len(shown_s), is_coarse) == (2000, False)
    assert (shown_s[0], shown_s[-1]) == (0, time_s[-1]) and np.all(np.diff(shown_s) >= 0)
    assert (shown[:, 0].max(), shown[:, 0].min()) == (99, -99)
    assert shown_s[shown[:, 0].argmax()] == pytest.approx(time_s[count // 3], abs=time_s[-1] / 500)


def test_the_recent_part_is_exact_and_an_old_span_says_that_it_is_coarse():
    trace, time_s, values = filled(50_001, 333)
    envelope, is_coarse = trace.view((time_s[-900], np.inf), 2000)
    np.testing.assert_array_equal(envelope.line()[1], values[-901:])
    assert not is_coarse
    assert trace.view((100, 200), 2000)[1]


def test_an_empty_trace_draws_nothing():
    time_s, values = Trace(3).view(EVERYTHING, 2000)[0].line()
    assert (time_s.shape, values.shape) == ((0,), (0, 3))
