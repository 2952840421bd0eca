import numpy as np
import pytest

from labapp.series.grid import Gridder, TimeGrid, usual_step_s
from tests.benches import noisy


def gridded(time_s, step_s):
    """A reading that equals its time, so that interpolation is exact."""
    return Gridder(TimeGrid(0.0, step_s), np.ones(1)).push(noisy(time_s, time_s, 0.0), is_last=True)[:, 0]


def test_two_missing_readings_are_bridged_and_three_are_a_gap():
    found = gridded(np.delete(np.arange(20.0), [4, 5, 12, 13, 14]), 1.0)
    assert np.flatnonzero(np.isnan(found)).tolist() == [12, 13, 14]
    assert found[:12] == pytest.approx(np.arange(12))


def test_round_off_in_the_times_loses_no_row():
    assert len(gridded(np.array([0, 0.1, 0.2, 0.3]), 0.1)) == 4


def test_a_gap_does_not_change_the_step():
    assert usual_step_s(np.delete(np.arange(100.0), range(40, 60))) == 1


def test_rows_that_come_in_bursts_leave_no_gaps():
    time_s = (np.arange(30)[:, None] + [0, 0.01, 0.02]).ravel()
    assert np.isfinite(gridded(time_s, usual_step_s(time_s))).all()
