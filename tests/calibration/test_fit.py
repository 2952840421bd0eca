import datetime

import numpy as np
import pytest

from calibration import Calibration, CalibrationError
from calibration.fit import residuals_k
from calibration.remarks import remarks
from labapp.reports.calibration_views import equation, uncertainty_text
from tests.calibration.helpers import fitted, points_of

FIVE_C = np.array([20.0, 35.0, 50.0, 65.0, 80.0])
NINE_C = np.linspace(10, 90, 9)
NOISE_K = np.random.default_rng(1).normal(0, 0.003, 9)


def test_one_point_gives_an_offset_and_says_what_it_cannot_know():
    calibration = fitted(points_of([25.0], T1=[27.5]))
    assert calibration.channels[0].curve.coefficients == pytest.approx((-2.5,))
    assert calibration.channels[0].curve.corrected_c(102.5) == pytest.approx(100)
    assert any("holds only at the points" in remark for remark in remarks(calibration))


def test_two_points_give_their_line_unless_they_are_one_temperature():
    assert fitted(points_of([0, 100], T1=[2, 105])).channels[0].curve.corrected_c(53.5) == pytest.approx(50)
    assert fitted(points_of([20, 20.1], T1=[21, 21.15])).channels[0].curve.degree == 0


@pytest.mark.parametrize("truth", [(4.0,), (4.0, 0.03), (4.0, 0.03, -3e-4), (4.0, 0.03, -3e-4, 4e-6)])
def test_cross_validation_finds_the_true_degree(truth):
    true_c = NINE_C + np.polynomial.polynomial.polyval(NINE_C, truth)
    fit = fitted(points_of(true_c + NOISE_K, 0.03, T1=NINE_C)).channels[0]
    assert fit.curve.degree == len(truth) - 1
    assert fit.outliers == ()
    np.testing.assert_allclose(fit.curve.corrected_c(NINE_C), true_c, atol=0.006)
    np.testing.assert_allclose(fit.curve.reading_c(true_c), NINE_C, atol=0.006)


def test_a_given_degree_agrees_with_numpy_and_so_does_the_printed_equation():
    read_c = 1.02 * NINE_C + 900 + 30 * NOISE_K
    curve = fitted(points_of(NINE_C + 890, T1=read_c), degree=3).channels[0].curve
    expected_c = np.polynomial.Polynomial.fit(read_c, NINE_C + 890, 3)(read_c)
    np.testing.assert_allclose(curve.corrected_c(read_c), expected_c, atol=1e-7)
    typed = equation(curve)[5:].translate({ord("−"): "-", ord("²"): "**2", ord("³"): "**3"})
    np.testing.assert_allclose(
        eval("x" + typed[1:].replace(" x", "*x"), {"x": read_c}), expected_c, atol=1e-3
    )


@pytest.mark.parametrize("wrong", range(5))
def test_an_outlier_is_flagged_and_fitted_until_it_is_left_out(wrong):
    read_c = 1.03 * FIVE_C + 2 + NOISE_K[:5] + 0.5 * (np.arange(5) == wrong)
    points = points_of(FIVE_C, 0.03, T1=read_c)
    calibration = fitted(points)
    assert calibration.channels[0].outliers == (wrong + 1,)
    assert calibration.channels[0].expanded_uncertainty_k > 0.2
    assert f"T1: point {wrong + 1} is an outlier" in remarks(calibration)[0]

    points[wrong] = points[wrong].changed(left_out="The lid was open.")
    calibration = fitted(points)
    assert calibration.channels[0].expanded_uncertainty_k < 0.03
    assert residuals_k(calibration, calibration.channels[0])[wrong + 1] == pytest.approx(0.5 / 1.03, abs=0.02)
    assert Calibration.from_json(calibration.to_json()).points == tuple(points)


def test_hysteresis_is_the_gap_between_up_and_down_and_widens_the_uncertainty():
    true_c = np.array([20, 40, 60, 80, 60, 40, 20])
    points = points_of(true_c, T1=true_c + np.array([0, 0, 0, 0.05, 0.1, 0.1, 0.1]))
    points = [point.changed(direction="up" if n < 4 else "down") for n, point in enumerate(points)]
    calibration = fitted(points)
    assert calibration.channels[0].hysteresis_k == pytest.approx(0.1)
    assert calibration.channels[0].expanded_uncertainty_k > 0.05
    assert not any("Duplicate" in remark for remark in remarks(calibration))


def test_duplicates_do_not_make_up_for_too_few_temperatures():
    points = points_of([20, 20.02, 50, 50.01], T1=[21, 21.03, 52, 52])
    with pytest.raises(CalibrationError, match=r"Degree 2 needs 3 different .* T1 has 2\..*Duplicate"):
        fitted(points, degree=2)
    assert any("Duplicate points at one temperature (1, 2; 3, 4)" in each for each in remarks(fitted(points)))


@pytest.mark.parametrize("read_c", [22 + NOISE_K[:5], np.full(5, 22.0), 44 - FIVE_C])
def test_a_sensor_that_did_not_follow_fails_alone_and_keeps_its_points(read_c):
    calibration = fitted(points_of(FIVE_C, T1=FIVE_C + 1, T2=read_c))
    assert [fit.sensor.name for fit in calibration.channels] == ["T1"]
    assert "T2 did not follow the bath" in calibration.failures[0].reason
    assert all("T2" in point.readings for point in calibration.points)


def test_the_date_is_that_of_the_last_point():
    time = datetime.datetime(2020, 2, 3, 4, tzinfo=datetime.UTC)
    calibration = fitted([points_of([20], T1=[21])[0].changed(time=time)], valid_days=30)
    assert (calibration.date, calibration.expires) == (time, datetime.date(2020, 3, 4))


def test_an_uncertainty_is_rounded_up_to_two_digits():
    assert [uncertainty_text(u) for u in (0.01201, 0.02, 1.99, 0.0)] == ["0.013", "0.020", "2.0", "—"]
