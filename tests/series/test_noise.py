"""Noise of a known size, measured through the heating of a 10 mm steel slab."""

import numpy as np
import pytest
from scipy.signal import lfilter

from labapp.series.noise import noise_k, pooled
from tests.benches import noisy, slab_rise, slab_under

TIME_S = np.arange(801) * 0.25
BACK_DELAY_S = 0.01**2 * 4e6 / 15


def read(flux_w_m2, depth_m):
    return noisy(TIME_S, slab_under(TIME_S, flux_w_m2, [depth_m]), 0.02).values[:, 0]


def filtered_k(memory, count, seed=0):
    """White noise of 0.1 K behind a first-order filter, which leaves its slow part as it was."""
    return lfilter([1 - memory], [1, -memory], np.random.default_rng(seed).normal(0, 0.1, count))


def test_noise_is_measured_through_trends_and_spikes():
    random, time_s = np.random.default_rng(0), np.cumsum(np.random.default_rng(1).uniform(0.1, 0.4, 3000))
    celsius = 20 + 50 * np.sin(time_s / 30) + random.normal(0, 0.02, 3000)
    celsius[::500] += 30
    assert noise_k(time_s, celsius) == pytest.approx(0.02, rel=0.06)


def test_a_coarse_converter_shows_its_rounding_error():
    celsius = np.round((20 + TIME_S / 50) * 4) / 4
    assert noise_k(TIME_S, celsius) == pytest.approx(0.25 / np.sqrt(12), rel=0.15)


@pytest.mark.parametrize(
    "flux", [1e5 * np.sin(2 * TIME_S), 1e5 * ((TIME_S > 10) & (TIME_S % 4 < 2))], ids=["sine", "pulses"]
)
def test_a_quick_flux_does_not_inflate_the_noise(flux):
    assert noise_k(TIME_S, read(flux, 0.0)) == pytest.approx(0.02, rel=0.35)


def test_filtered_noise_counts_at_its_slow_level():
    time_s = np.arange(8000) * 0.05
    found_k = noise_k(time_s, 20 + time_s**2 / 1e3 + filtered_k(0.6, 8000), BACK_DELAY_S)
    assert found_k == pytest.approx(0.1, rel=0.15)


@pytest.mark.parametrize(
    ("flux", "depth_m"),
    [
        pytest.param(3e5 * ((TIME_S > 20) & (TIME_S % 40 > 20)), 0.01, id="corners"),
        pytest.param(3e4 * np.sin(2 * np.pi * TIME_S / 8), 0.01, id="quick but strong"),
        pytest.param(1e3 * np.sin(2 * np.pi * TIME_S / 8), 0.002, id="faint but slow"),
    ],
)
def test_heat_is_not_taken_for_slow_noise(flux, depth_m):
    delay_s = BACK_DELAY_S * (depth_m / 0.01) ** 2
    assert noise_k(TIME_S, read(flux + 1e4, depth_m), delay_s) == pytest.approx(0.02, rel=0.2)


def test_heat_that_arrives_within_the_first_rows_is_not_taken_for_filtered_noise():
    time_s = 0.1 * np.arange(60)
    for start_s in np.arange(0, 5, 0.2):
        celsius = noisy(time_s, 2e4 * slab_rise(time_s - start_s, 0.01), 0.02).values[:, 0]
        assert noise_k(time_s, celsius, BACK_DELAY_S) == pytest.approx(0.02, rel=0.3)


def test_a_baseline_shows_filtered_noise_at_the_heater():
    """There, heat is as quick as any noise. From row to row, this noise scatters by only 0.04 K."""
    celsius = 20 + 1e4 * slab_rise(TIME_S - 150, 0.0) + filtered_k(0.5, 801)
    assert noise_k(TIME_S, celsius, delay_s=0.0) == pytest.approx(0.1, rel=0.25)


def test_a_faint_flux_that_passes_for_a_baseline_adds_little():
    assert noise_k(TIME_S, read(700 * np.sin(2 * np.pi * TIME_S / 8), 0.0)) < 3.5 * 0.02


def test_only_like_sensors_share_their_noise():
    assert pooled(np.array([0.03, 0.04, 0.4]), 20) == pytest.approx([0.05 / 2**0.5, 0.05 / 2**0.5, 0.4])


def test_chance_is_not_taken_for_slow_noise():
    found_k = [noise_k(TIME_S, filtered_k(0.0, 801, seed), BACK_DELAY_S) for seed in range(20)]
    assert found_k == pytest.approx([0.1] * 20, rel=0.12)
