"""The Fourier number of a 10 mm steel slab read on its back, where L²/α is 26.7 s."""

import numpy as np
import pytest

from labapp.inverse.design import plan_heating
from labapp.inverse.estimate import estimate_flux
from tests.benches import noisy, slab, slab_under

DELAY_S = 0.01**2 * 4e6 / 15
TIME_S = np.arange(601) * 0.5


def estimated(flux_w_m2, time_s=TIME_S, is_supplied=False):
    celsius = slab_under(time_s, flux_w_m2, [0.01])
    readings = noisy(time_s, celsius, 0.01, supplied=flux_w_m2 if is_supplied else None)
    return estimate_flux(slab().with_estimate(future_steps=10), readings)


@pytest.mark.parametrize(("off_s", "counted_s"), [(50, 40), (250, 300)])
def test_a_heating_that_is_cut_short_counts_in_place_of_the_record(off_s, counted_s):
    flux_w_m2 = 1e4 * ((TIME_S > 10) & (off_s >= TIME_S))
    estimate = estimated(flux_w_m2, is_supplied=True)
    assert estimate.trust.fourier_number == pytest.approx(counted_s / DELAY_S)
    assert any("Heat for longer" in each for each in estimate.warnings) == (counted_s < 3 * DELAY_S)
    assert plan_heating(slab(), TIME_S, flux_w_m2).fourier_number == pytest.approx(counted_s / DELAY_S)
    assert estimated(flux_w_m2).trust.fourier_number == pytest.approx(counted_s / DELAY_S, rel=0.15)


@pytest.mark.parametrize(
    ("fading_s", "advice"), [(8.0, "Put a sensor nearer the cooled face."), (500.0, "Record for longer")]
)
def test_only_a_quench_that_is_under_way_is_told_to_record_for_longer(fading_s, advice):
    time_s = TIME_S[:141]
    warnings = estimated(-2e4 * (time_s > 10) * np.exp(-time_s / fading_s), time_s).warnings
    assert advice in next(each for each in warnings if "Fourier" in each)
