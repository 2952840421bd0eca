"""A program that was written against a release keeps working. Nothing here may be taken away."""

import json
import shutil
from collections import Counter
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest

import labapp
from tests.released.surface import surface

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_every_call_that_worked_still_does(released):
    now = surface()["callables"]
    for name, before in released["callables"].items():
        placed = [each[:2] for each in before if each[1] == "POSITIONAL_OR_KEYWORD"]
        assert [each[:2] for each in now[name][: len(placed)]] == placed, name
        defaults = {parameter: default for parameter, _kind, default in now[name]}
        for parameter, _kind, default in before:
            assert defaults.pop(parameter) == default or default == "needed", (name, parameter)
        defaults.pop(next((each[0] for each in now[name] if each[1] == "VAR_KEYWORD"), ""), None)
        assert "needed" not in defaults.values(), name


@pytest.mark.parametrize("group", ["commands", "keys"])
def test_every_command_flag_and_key_is_still_there(released, group):
    now = surface()[group]
    for name, words in released[group].items():
        assert Counter(words) <= Counter(now[name]), name


def lacking(value, fields):
    def has(field):
        try:
            attrgetter(field)(value)
        except AttributeError:
            return False
        return True

    return [field for field in fields.split() if not has(field)]


@pytest.fixture
def session(tmp_path):
    return labapp.open_session(shutil.copy(FIXTURES / "run.labrun", tmp_path))


ROWS = "time_s flux_w_m2 flux_sd_w_m2 surface_c model_c residual_k"


def test_a_session_has_its_fields(session):
    analysis = session.analyses()[0]
    for value, fields in (
        (session, "path setup instruments live_setup calibration_json set_calibration describe"),
        (session.summary(), "started_at sample operator notes duration_s peak_c peak_flux_w_m2"),
        (session.summary(), "simulated replayed_from tripped recording interrupted"),
        (session.readings(span_s=(0, 5)), "time_s names values stamps_s supplied_w_m2"),
        (session.raw_readings(span_s=(0, 5)), "time_s names values stamps_s supplied_w_m2"),
        (session.supply_log(), "time_s voltage_v current_a output_on"),
        (session.events()[0], "time_s at kind text"),
        (session.live_flux(), ROWS),
        (analysis, "id kind label inputs program_version"),
        (session.analysis_result(analysis.id), "arrays figures"),
        (data := labapp.open_data(session.path), "time_s supplied_w_m2 simulated warnings"),
        (data.channels[0], "name unit values"),
    ):
        assert lacking(value, fields) == []


def test_an_estimate_has_its_fields_and_their_shapes(session, tmp_path):
    estimate = labapp.estimate(session)
    rows, trust, sensors = estimate.rows, estimate.trust, len(session.setup.sensor)
    assert lacking(estimate, "warnings setup.estimate.future_steps") == lacking(rows, ROWS) == []
    assert lacking(trust, "has_band time_resolution_s noise_k residual_rms_k fourier_number") == []
    assert lacking(trust, "energy_j_m2 supplied_energy_j_m2 share_reaching_sample") == []
    assert rows.flux_w_m2.shape == rows.flux_sd_w_m2.shape == rows.surface_c.shape == rows.time_s.shape
    assert rows.model_c.shape == rows.residual_k.shape == (len(rows.time_s), sensors)
    np.testing.assert_array_equal(labapp.estimate(session, estimate.setup).rows.flux_w_m2, rows.flux_w_m2)
    (outcome,) = labapp.estimate_many([session.path], tmp_path / "many")
    assert lacking(outcome, "output warnings error") == []
    assert lacking(labapp.export(session, tmp_path / "run.csv"), "warnings") == []


def test_a_prediction_a_fit_a_plan_and_a_check_have_their_fields(session):
    prediction = labapp.predict("properties-slab", ([0, 1, 2], [0, 1e3, 1e3]), initial_c=20.0)
    assert lacking(prediction, "time_s sensors_c surface_c hottest_c reached_w_m2 warnings") == []
    assert prediction.surface_c.shape == prediction.hottest_c.shape == prediction.reached_w_m2.shape == (3,)
    fit = labapp.measure_properties(session)
    assert lacking(fit, "valid_c residual_rms_k share_reaching_sample material warnings") == []
    quantity = fit.quantities["specific_heat"]
    assert lacking(quantity, "determined coefficients intervals at interval_at") == []
    plan = labapp.plan_experiment("properties-slab")
    assert lacking(plan, "prediction fourier_number future_steps delay_s flux_noise_w_m2") == []
    assert lacking(plan, "outlooks maps warnings") == []
    check = labapp.check_bench("steel-bar", simulate=True)
    assert lacking(check, "passed dialogue") == lacking(check.lines[0], "ok text") == []
    assert lacking(check.channels[0], "name unit mean noise") == []
