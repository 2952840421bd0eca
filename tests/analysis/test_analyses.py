import json
import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from labapp.analysis.catalogue import find_sessions, matches
from labapp.analysis.estimated_run import estimate_run, own_estimate, recalibrated
from labapp.analysis.exporting import readings_and_estimate_sheet
from labapp.analysis.method_comparison import with_method
from labapp.analysis.stored_analyses import keep_as_session, load_estimate, reproduce_estimate, store_estimate
from labapp.analysis.stored_fit import latest_fit, measure, reproduce_fit, store_fit
from labapp.cli.main import run
from labapp.errors import DataError
from labapp.files.data import open_data
from labapp.files.session import WriteBatch, open_session
from labapp.setup import parse_setup
from labapp.setup.estimate import ESTIMATORS
from labapp.version import VERSION
from tests.analysis.helpers import SLAB, made_csv, made_readings, made_run
from tests.calibration.helpers import made_up_calibration

STEEPER = made_up_calibration(A=(0.0, 0.1), B=(0.0, 0.1))


@pytest.fixture
def data(tmp_path):
    return open_data(made_run(tmp_path / "run.labrun"))


def plateau_w_m2(estimated):
    return estimated.estimate.rows.flux_w_m2[40:90].mean()


def change(path, statement, *values):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute(statement, values)


@pytest.mark.parametrize("method", ESTIMATORS)
def test_every_method_is_stored_and_reproduced(data, method):
    made = estimate_run(
        data, with_method(data.setup, method).with_estimate(sensors=("B",), span_s=(2.0, 70.0))
    )
    number = store_estimate(made).stored.id
    loaded = load_estimate(open_data(data.path), number)
    np.testing.assert_array_equal(loaded.estimate.rows.flux_w_m2, made.estimate.rows.flux_w_m2)
    assert (loaded.estimate.trust, loaded.stored.program_version) == (made.estimate.trust, VERSION)
    assert reproduce_estimate(loaded).is_same


def test_one_methods_weight_is_not_given_to_another(data):
    tuned = estimate_run(data, with_method(data.setup, "tikhonov")).estimate.setup
    assert tuned.estimate.weight and with_method(tuned, "total-variation").estimate.weight is None


def test_an_analysis_keeps_its_own_calibration(data):
    calibrated = store_estimate(estimate_run(recalibrated(data, STEEPER), data.setup))
    plain = store_estimate(own_estimate(data))
    assert plateau_w_m2(calibrated) == pytest.approx(11_000, rel=0.005)
    data.session.set_calibration(made_up_calibration(A=(0.0, -0.2), B=(0.0, -0.2)).to_json())
    later = open_data(data.path)
    assert not own_estimate(later).is_live
    assert plateau_w_m2(own_estimate(later)) == pytest.approx(8000, rel=0.005)
    for each in (calibrated, plain):
        assert reproduce_estimate(load_estimate(later, each.stored.id)).is_same


def test_numbers_that_do_not_follow_from_their_inputs_are_found_out(data, capsys):
    stored = store_estimate(own_estimate(data)).stored
    assert run(["analyses", str(data.path), "--reproduce"]) == 0
    change(data.path, "UPDATE analysis SET inputs = ?", stored.inputs.replace("8000.0", "8001.0"))
    assert run(["analyses", str(data.path), "--reproduce"]) == 1
    assert "Not reproduced" in capsys.readouterr().out


@pytest.mark.parametrize(("inputs", "words"), [("{", "damaged"), (json.dumps({"format": 2}), "newer labapp")])
def test_a_damaged_or_newer_analysis_is_refused(data, inputs, words):
    number = store_estimate(own_estimate(data)).stored.id
    change(data.path, "UPDATE analysis SET inputs = ?", inputs)
    with pytest.raises(DataError, match=words):
        load_estimate(data, number)


def test_a_run_being_recorded_is_read_but_not_written_to(tmp_path):
    writer = made_run(tmp_path / "run.labrun", finish=False)
    try:
        estimated = own_estimate(open_data(writer.path))
        assert estimated.is_live and len(estimated.estimate.rows) == 161
        more = made_readings().rows(slice(0, 5))
        writer.write(WriteBatch(readings=[type(more)(more.time_s + 81, more.names, more.values)]))
        assert len(recalibrated(estimated.data, STEEPER)) == 161
        assert reproduce_estimate(estimated).is_same
        with pytest.raises(DataError, match="recording has ended"):
            store_estimate(estimated)
    finally:
        writer.finish()


def test_a_loggers_file_becomes_a_session_with_its_raw_readings(tmp_path):
    setup = parse_setup(SLAB)
    data = open_data(made_csv(tmp_path / "old.csv"), setup=setup, calibration=STEEPER)
    first, second = keep_as_session(data, setup), keep_as_session(data, setup)
    assert first != second and "gives no date" in open_session(first).summary().notes
    np.testing.assert_allclose(open_session(first).raw_readings().values, made_readings().values, atol=1e-4)
    assert plateau_w_m2(own_estimate(open_data(first))) == pytest.approx(11_000, rel=0.005)


def test_an_export_holds_the_estimate_on_show_beside_the_supplied_flux(tmp_path):
    data = open_data(made_csv(tmp_path / "old.csv"), setup=parse_setup(SLAB), calibration=STEEPER)
    columns = readings_and_estimate_sheet(own_estimate(data)).columns
    named = {each.name: each.values[40:90].mean() for each in columns}
    assert len(named) == len(columns) and list(named)[:3] == ["time_s", "A", "B"]
    assert (named["flux_w_m2"], named["supplied_w_m2"]) == pytest.approx((11_000, 10_000), rel=0.005)


def test_a_joint_fit_is_reproduced_from_its_session_alone(data, tmp_path):
    other = open_data(made_run(tmp_path / "other.labrun", flux_w_m2=20_000.0, seed=1))
    store_fit(
        measure(data, data.setup.with_properties(conductivity="constant", specific_heat="constant"), [other])
    )
    other.path.unlink()
    loaded = latest_fit(open_data(shutil.move(data.path, tmp_path / "moved.labrun")))
    found = [loaded.fit.quantities[name].at(30.0) for name in ("conductivity", "specific_heat")]
    assert found == pytest.approx([15, 500], rel=0.005)
    assert loaded.simulated and len(loaded.fit.runs) == 2 and loaded.fit.material.density == 8000
    assert reproduce_fit(loaded).is_same


def test_runs_from_different_benches_are_not_fitted_jointly(data, tmp_path):
    other = open_data(made_run(tmp_path / "other.labrun", SLAB.replace("depth_mm = 2.0", "depth_mm = 3.0")))
    with pytest.raises(DataError, match="another bench"):
        measure(data, data.setup, [other])


def test_the_list_is_searched_by_any_words_and_survives_a_bad_file(tmp_path):
    made_run(tmp_path / "a.labrun", sample="Aço inox", operator="João", simulated=False)
    made_run(tmp_path / "deep" / "b.labrun", notes="Paste dried out", finish=False).abandon()
    (tmp_path / "bad.labrun").write_text("nothing")
    catalogue = find_sessions([tmp_path, tmp_path / "a.labrun", tmp_path / "gone"])
    assert len(catalogue.problems) == 1

    def found(query):
        return [each.path.stem for each in catalogue.sessions if matches(each, query)]

    assert found("") == ["b", "a"]
    assert found("joao ACO") == ["a"] and found("joao paste") == []
    assert found("dried simulated interrupted") == ["b"]
