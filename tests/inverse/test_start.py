"""The field at the first reading, in a 10 mm steel slab. The truth is the exact series."""

import numpy as np
import pytest

from labapp.conduction.model import build_model
from labapp.inverse.start import starting_state
from tests.benches import noisy, slab, slab_under

AGES_S = np.arange(-160, 40) * 0.25  # the record starts at 0


def started(flux_w_m2, depths_mm, offsets_k=0.0):
    setup = slab(depths_mm, {"initial_c": None})
    celsius = slab_under(AGES_S + 40, 1.0 * flux_w_m2, np.array(depths_mm) / 1e3)[160:] + offsets_k
    readings = noisy(AGES_S[160:], celsius, 0.02)
    noises_k = np.full(len(depths_mm), 0.02)
    return starting_state(setup, build_model(setup), readings.time_s, readings.values, noises_k)


def is_flowing(start):
    return "already flowing" in " ".join(start.warnings)


@pytest.mark.parametrize(
    "rise_k",
    [0.012 * np.maximum(AGES_S - 3, 0), 0.3 * (np.abs(AGES_S - 4.875) < 1)],
    ids=["faint slope", "bump"],
)
def test_the_level_is_that_of_the_rows_before_the_heat(rise_k):
    assert started(0 * AGES_S, [0.0], rise_k[160:, None]).level_c == pytest.approx(20, abs=0.015)


@pytest.mark.parametrize("flux_w_m2", [np.full(200, 1e4), 3e5 * np.exp(-AGES_S / 100)])
def test_heat_that_is_flowing_gives_its_gradient(flux_w_m2):
    start = started(flux_w_m2, [10.0])
    assert is_flowing(start)
    assert np.ptp(start.state) == pytest.approx(flux_w_m2[160] * 0.01 / (2 * 15), rel=0.15)


def test_a_curved_flux_is_not_taken_to_have_flowed_before():
    assert not is_flowing(started(1e4 * np.sin(AGES_S / 2) * (AGES_S > 0), [0.0]))


def test_a_fit_that_is_only_a_little_better_does_not_count():
    """Copper on insulation, under a flux that takes a second to come up. Neither fit describes that."""
    copper = {"conductivity": 400.0, "specific_heat": 400.0, "density": 9000.0}
    board = {"conductivity": 0.06, "specific_heat": 1000.0, "density": 250.0}
    layers = [{"thickness_mm": 3.0, "material": copper}, {"thickness_mm": 25.0, "material": board}]
    setup = slab([3.0], {"thickness_mm": None, "material": None, "initial_c": None, "layer": layers})
    time_s = np.arange(16.0)
    celsius = noisy(time_s, 20 + 4 * time_s + 0.4 * np.expm1(-time_s), 0.005).values
    assert not is_flowing(starting_state(setup, build_model(setup), time_s, celsius, np.array([0.005])))


def test_a_field_is_never_kept_that_misses_the_sensors():
    start = started(np.full(200, 1e4), [0.0, 10.0], offsets_k=[3.0, 0.0])
    assert np.ptp(start.state) == pytest.approx(1e4 * 0.01 / (2 * 15) + 3, rel=0.1)


def test_sensors_that_differ_a_little_are_in_a_uniform_sample():
    start = started(0 * AGES_S, [0.0, 10.0], offsets_k=[0.2, -0.2])
    assert (np.ptp(start.state), start.warnings) == (0, ())
