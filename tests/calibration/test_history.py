import datetime

import numpy as np
import pytest

from calibration import CalibrationError
from calibration.history import calibrations_in, histories
from calibration.points import Conditions, ReferenceThermometer
from tests.calibration.helpers import fitted, points_of

TRUE_C = np.array([20.0, 50.0, 80.0])


def calibrated(year, error_k, serial="A", name="T1", simulated=False, true_c=TRUE_C):
    conditions = Conditions(reference=ReferenceThermometer(uncertainty_k=0.02), simulated=simulated)
    date = datetime.datetime(year, 1, 1, tzinfo=datetime.UTC)
    return fitted(points_of(true_c, **{name: true_c + error_k}), 1, conditions, serial, date=date)


def test_drift_is_the_largest_change_of_error_and_follows_a_renamed_probe():
    first, second = calibrated(2022, 1.0), calibrated(2024, 1.0 + 0.005 * TRUE_C, name="back")
    (history,) = histories([calibrated(2025, 1.01 + 0.005 * TRUE_C), second, first, first])
    assert [entry.calibration.date.year for entry in history] == [2022, 2024, 2025]
    drift = history[1].drift
    assert (drift.change_k, drift.at_c, drift.per_year_k) == pytest.approx((0.4, 80, 0.2), rel=1e-3)
    assert drift.is_significant
    assert not history[2].drift.is_significant


def test_other_probes_and_simulated_ones_have_their_own_history():
    found = histories([calibrated(2022, 1), calibrated(2023, 2, "B"), calibrated(2024, 3, simulated=True)])
    assert [len(history) for history in found] == [1, 1, 1]


@pytest.mark.parametrize("key", ["bench", "daq"])
@pytest.mark.parametrize(("serial", "lengths"), [("", [2, 1]), ("A", [3])])
def test_only_a_serial_number_follows_a_probe_to_another_bench(key, serial, lengths):
    def made_on(year, place):
        calibration = calibrated(year, year / 1000, serial)
        return calibration.changed(conditions=calibration.conditions.changed(**{key: place}))

    found = histories([made_on(2022, "one"), made_on(2023, "other"), made_on(2024, "one")])
    assert [len(each) for each in found] == lengths


def test_namesakes_without_a_serial_number_on_other_inputs_are_other_probes():
    def on_input(year, channel):
        calibration = calibrated(year, year / 1000, serial="")
        fit = calibration.channels[0]
        return calibration.changed(channels=(fit.changed(sensor=fit.sensor.changed(channel=channel)),))

    assert [len(each) for each in histories([on_input(2022, 1), on_input(2023, 2), on_input(2024, 1)])] == [
        2,
        1,
    ]


def test_ranges_that_do_not_meet_show_no_drift():
    (history,) = histories([calibrated(2022, 1), calibrated(2023, 2, true_c=TRUE_C + 100)])
    assert history[1].drift is None


def test_a_folder_may_hold_other_files_but_a_named_file_must_be_a_record(tmp_path):
    calibrated(2022, 1).save(tmp_path / "a.json")
    (tmp_path / "other.json").write_text("{}")
    assert list(calibrations_in([tmp_path])) == [tmp_path / "a.json"]
    with pytest.raises(CalibrationError):
        calibrations_in([tmp_path / "other.json"])
