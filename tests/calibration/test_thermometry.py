import numpy as np
import pytest

from calibration.thermometry import Platinum, trend, wander_k

# IEC 60751's table for a Pt100, in ohms.
TABLE = {-190: 22.83, -100: 60.26, 0: 100.0, 100: 138.51, 400: 247.09, 800: 375.70}
TIME_S = np.arange(600.0)
NOISE_K = np.random.default_rng(0).normal(0, 0.02, 600)


def test_platinum_follows_the_standard_table_both_ways():
    np.testing.assert_allclose(Platinum().resistance_ohm(list(TABLE)), list(TABLE.values()), atol=0.005)
    np.testing.assert_allclose(Platinum().temperature_c(list(TABLE.values())), list(TABLE), atol=0.02)


def test_a_certificates_coefficients_invert_exactly():
    probe, true_c = Platinum(100.03, 3.91e-3, -5.9e-7, -4e-12), np.linspace(-199, 849, 300)
    np.testing.assert_allclose(probe.temperature_c(probe.resistance_ohm(true_c)), true_c, atol=1e-9)


def test_an_open_or_shorted_probe_has_no_temperature():
    assert np.isnan(Platinum().temperature_c([0.0, 1e6, np.nan])).all()


def test_trend_separates_drift_from_scatter_and_skips_missing_scans():
    values_c = 50 + 0.03 * TIME_S / 60 + NOISE_K
    values_c[::7] = np.nan
    found = trend(TIME_S, values_c)
    assert (found.drift_k_per_min, found.scatter_k) == pytest.approx((0.03, 0.02), abs=0.001)
    assert found.drifts(0.02)
    assert not found.drifts(0.03)
    assert np.isnan(trend(TIME_S[:3], values_c[:3]).scatter_k)


def test_the_baths_wander_is_told_from_the_thermometers_noise():
    assert wander_k(0.05 * np.sin(TIME_S / 6) + NOISE_K) == pytest.approx(0.05 / 2**0.5, rel=0.08)
    assert wander_k(NOISE_K) < 0.006
