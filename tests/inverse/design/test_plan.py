import json

import numpy as np
import pytest

from labapp.analysis.planning import plan_experiment
from labapp.cli.main import run
from labapp.errors import SetupError
from tests.benches import slab, slab_rise

DAQ = {"driver": "keysight-34980a", "interval_s": 0.5}
PROGRAMME = [{"duration_s": 100.0, "flux_w_m2": 1e4}]


def test_the_best_place_on_the_plates_far_face_is_the_published_one(tmp_path, capsys):
    assert run(["design", "properties-plate", "--out", str(tmp_path / "plan.json")]) == 0
    maps = {
        each["face"]: each
        for each in json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))["maps"]
    }
    assert maps["z+"]["best_position_mm"] == pytest.approx([2, 2, 9.9], abs=0.5)
    assert maps["z-"]["score"][0][0] is None  # under the heater
    assert "(2, 2, 9.9) mm" in capsys.readouterr().out


def test_a_slabs_plan_follows_from_the_exact_solution():
    plan = plan_experiment(
        slab(daq=DAQ, programme=PROGRAMME, limits={"temperature_c": 60.0}, simulation={"noise_k": 0.03})
    )
    time_s = plan.prediction.time_s
    by_k = 1e4 * (slab_rise(time_s, 0.01, k=15.015) - slab_rise(time_s, 0.01)) / 1e-3
    by_cp = 1e4 * (slab_rise(time_s, 0.01, capacity=4.004e6) - slab_rise(time_s, 0.01)) / 1e-3
    assert plan.conductivity_sensitivity_k[:, 0] == pytest.approx(by_k, abs=0.01)
    assert plan.specific_heat_sensitivity_k[:, 0] == pytest.approx(by_cp, abs=0.03)
    assert plan.fourier_number == pytest.approx(3.75)

    planned, longer, stronger = plan.outlooks
    deviations = 0.03 * np.sqrt(np.linalg.inv(np.array([by_k, by_cp]) @ np.array([by_k, by_cp]).T).diagonal())
    bonferroni_t = 2.258  # 1 - 0.05 / 4, with 198 degrees of freedom
    assert (planned.conductivity_percent, planned.specific_heat_percent) == pytest.approx(
        100 * bonferroni_t * deviations, rel=0.01
    )
    assert planned.peak_c == pytest.approx(20 + 1e4 * slab_rise(time_s, 0.0)[-1], abs=0.01)
    assert [each.is_within_limit for each in plan.outlooks] == [True, False, False]
    assert (longer.peak_c, stronger.peak_c) == pytest.approx(
        (planned.peak_c + 25, 2 * planned.peak_c - 20), abs=0.02
    )


def test_a_programme_past_the_limit_is_flagged():
    plan = plan_experiment(slab(daq=DAQ, programme=PROGRAMME, limits={"temperature_c": 40.0}))
    assert "would reach 47 °C, past the limit of 40 °C" in plan.warnings[0]


def test_without_a_programme_a_safe_heating_is_proposed():
    plan = plan_experiment(slab())
    assert "no programme" in plan.warnings[0]
    assert 90 < plan.outlooks[0].peak_c < 150


def test_a_programme_that_never_heats_is_refused():
    with pytest.raises(SetupError, match="never heats"):
        plan_experiment(slab(programme=[{"duration_s": 10.0}]))


def test_a_programme_that_would_leave_no_solid_is_refused():
    with pytest.raises(SetupError, match="would reach 25"):
        plan_experiment(slab(programme=[{"duration_s": 1e5, "flux_w_m2": 1e4}]))


def test_a_thinned_run_is_credited_with_all_its_rows():
    slow, quick = (
        plan_experiment(slab(daq=DAQ | {"interval_s": step_s}, programme=PROGRAMME)).outlooks[0]
        for step_s in (0.25, 0.01)
    )
    assert quick.conductivity_percent == pytest.approx(slow.conductivity_percent / 5, rel=0.02)


def test_a_simulation_without_noise_is_not_promised_exact_results():
    plan = plan_experiment(slab(daq=DAQ, programme=PROGRAMME, simulation={"noise_k": 0.0}))
    assert 0.01 < plan.outlooks[0].conductivity_percent < 1
