"""A setting whose cost would explode is refused before the work begins, or made cheap."""

import re

import numpy as np
import pytest

from labapp.errors import DataError
from labapp.inverse.estimate import estimate_flux
from labapp.inverse.live import LiveEstimator
from labapp.setup.estimate import ESTIMATORS
from tests.benches import noisy, slab, slab_rise

TIME_S = 6.0 * np.arange(51)
READINGS = noisy(TIME_S, 20 + 1e3 * slab_rise(TIME_S - 60, 0.0025), 0.02)


def estimated(readings=READINGS, **settings):
    return estimate_flux(slab([2.5]).with_estimate(**settings), readings)


@pytest.mark.parametrize("method", ESTIMATORS)
@pytest.mark.parametrize("step_s", [5e-4, 1e-300])
def test_a_step_far_shorter_than_the_readings_is_refused(method, step_s):
    with pytest.raises(DataError, match="too short for readings that are 6 s apart"):
        estimated(method=method, step_s=step_s)


def test_it_is_refused_live_too():
    with pytest.raises(DataError, match="too short for readings"):
        LiveEstimator(slab([0.0]).with_estimate(step_s=5e-4, future_steps=50)).push(READINGS)


def test_the_step_that_is_named_works():
    with pytest.raises(DataError) as refusal:
        estimated(step_s=5e-5)
    step_s = float(re.search(r"Use (\S+) s or more", str(refusal.value))[1])
    found_w_m2 = estimated(step_s=step_s, method="tikhonov", weight=0.1).rows.flux_w_m2
    assert found_w_m2[15:45].mean() == pytest.approx(1e3, rel=0.03)


@pytest.mark.parametrize("settings", [{"method": "golden-section"}, {"full_model": True}])
def test_long_windows_that_must_be_run_one_by_one_are_refused(settings):
    with pytest.raises(DataError, match=r"With r = 200 and a step of 0\.1 s"):
        estimated(step_s=0.1, future_steps=200, **settings)


def test_a_record_that_is_nearly_all_gap_is_refused():
    readings = noisy(np.append(TIME_S, 6e7), np.append(READINGS.values, 20.0), 0.0)
    with pytest.raises(DataError, match=r"from 300 to 6e\+07 s"):
        estimated(readings, method="tikhonov")


def test_iterations_end_when_they_gain_nothing():
    estimate = estimated(method="conjugate-gradient", iterations=10**9, step_s=2.0)
    assert estimate.setup.estimate.iterations < 1000


def test_there_are_never_more_knots_than_steps():
    assert len(estimated(method="levenberg-marquardt", knots=10**12).setup.estimate.knots) <= 50
