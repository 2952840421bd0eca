import datetime

import numpy as np
import pytest

from calibration import Correction
from calibration.points import SensorIdentity
from labapp.setup.channels import Channel
from tests.calibration.helpers import made_up_calibration, made_up_fit


def kinds(warnings):
    return [(each.kind, each.channel) for each in warnings]


def test_corrects_named_columns_and_leaves_the_rest_and_the_input_alone():
    correction = Correction(made_up_calibration(T1=(1.0, 0.03), T2=(-2.0,)), ["t2", "air", "T1"])
    raw = np.array([[20.0, 21.0, 50.0], [np.nan, 22.0, np.nan]])
    np.testing.assert_allclose(correction.apply(raw), [[18, 21, 52.5], [np.nan, 22, np.nan]])
    np.testing.assert_allclose(correction.apply(raw[0]), [18, 21, 52.5])
    np.testing.assert_allclose(correction.for_limits(raw), correction.apply(raw))
    assert raw[0, 0] == 20
    assert correction.apply(np.empty((0, 3))).shape == (0, 3)
    assert kinds(correction.warnings()) == [("not-covered", "air")]


def test_a_line_goes_on_beyond_its_range():
    correction = Correction(made_up_calibration(T1=(1.0, -0.03)), ["T1"])
    np.testing.assert_allclose(correction.apply([[-50.0], [300.0]]), [[-47.5], [292.0]])


def test_a_polynomial_that_turns_over_cannot_hide_overheating():
    # Left to itself, this cubic would read 1000 °C as -1000 °C.
    correction = Correction(made_up_calibration(T1=(0.0, 0.0, 0.0, -2e-6)), ["T1"])
    raw = np.linspace(-200, 1300, 3001)[:, None]
    assert np.diff(correction.apply(raw)[:, 0]).min() > 0.45
    assert np.diff(correction.apply(raw)[:, 0]).max() < 0.51
    assert correction.for_limits([1000.0])[0] == pytest.approx(1000 - 2e-6 * 90**3)


def test_the_correction_follows_the_serial_number_when_probes_are_swapped():
    first = made_up_fit(SensorIdentity(name="T1", serial="A", type="K", channel=1), (1.0,))
    second = made_up_fit(SensorIdentity(name="T2", serial="B", type="K", channel=2), (2.0,))
    swapped = [Channel(name="T1", serial="b", channel=1), Channel(name="T2", serial="A", channel=2)]
    correction = Correction(made_up_calibration(first, second), swapped)
    assert correction.apply([20.0, 20.0]).tolist() == [22, 21]
    assert kinds(correction.warnings()) == [("moved", "T1"), ("moved", "T2")]


@pytest.mark.parametrize("present", [{"serial": "Z"}, {"serial": "A", "type": "T"}])
def test_warns_of_another_sensor(present):
    fit = made_up_fit(SensorIdentity(name="T1", serial="A", type="K"), (1.0,))
    correction = Correction(made_up_calibration(fit), [Channel(name="T1", **present)])
    assert kinds(correction.warnings()) == [("other-sensor", "T1")]


def test_a_voltage_is_never_corrected():
    correction = Correction(made_up_calibration(T1=(1.0,)), [Channel(name="T1", type="voltage")])
    assert correction.apply([0.5]).tolist() == [0.5]
    assert correction.warnings() == []


def test_expiry_counts_from_the_day_of_the_run():
    correction = Correction(made_up_calibration(T1=(1.0,), expires=datetime.date(2026, 3, 1)), ["T1"])
    assert correction.warnings(on=datetime.datetime(2026, 3, 1, 23)) == []
    assert kinds(correction.warnings(on=datetime.date(2026, 3, 2))) == [("expired", "")]


def test_a_simulated_calibration_warns_only_on_real_data():
    correction = Correction(made_up_calibration(T1=(1.0,), simulated=True), ["T1"])
    assert kinds(correction.warnings()) == [("simulated", "")]
    assert correction.warnings(simulated=True) == []


def test_range_warnings_allow_for_noise_and_ignore_missing_values():
    correction = Correction(made_up_calibration(T1=(1.0,), T2=(1.0,)), ["T1", "T2"])
    assert correction.range_warnings([[9.8, np.nan], [90.2, 50.0]]) == []
    (warning,) = correction.range_warnings([50.0, 95.0])
    assert (warning.kind, warning.channel) == ("out-of-range", "T2")
    assert "11.0 to 91.0 °C" in str(warning)
