"""The public functions take their arguments alike, and refuse to destroy their inputs."""

import inspect
import re
import shutil
import threading
from pathlib import Path

import pytest

import labapp
from labapp.cli.main import run
from labapp.setup.files import setup_path


class Enough(Exception):
    pass


def stop_at(wanted):
    def progress(share):
        if share >= wanted:
            raise Enough

    return progress


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_bench_is_checked_by_its_name_or_its_file():
    shutil.copy(setup_path("steel-bar"), "bar.toml")
    for setup in ("steel-bar", "bar.toml"):
        check = labapp.check_bench(setup, simulate=True)
        assert check.passed and check.simulated
        assert [each.mean for each in check.channels] == pytest.approx([24] * len(check.channels), abs=0.2)


def test_a_live_estimator_takes_a_presets_name():
    assert labapp.LiveEstimator("steel-bar").setup is None


def test_a_run_tells_its_progress_and_is_cancelled_through_it():
    shares = []
    labapp.run_bench(
        "steel-bar", "a.labrun", simulate=True, speed=1000, duration_s=30, progress=shares.append
    )
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    with pytest.raises(Enough):
        labapp.run_bench(
            "steel-bar", "b.labrun", simulate=True, speed=50, duration_s=1e4, progress=stop_at(0.004)
        )
    session = labapp.open_session("b.labrun")
    assert not session.summary().interrupted and session.summary().duration_s < 1e4
    assert session.supply_log().output_on.any() and not session.supply_log().output_on[-1]
    assert not [each for each in threading.enumerate() if each.name.startswith("labapp")]


def test_a_calibration_is_cancelled_through_its_progress_and_resumes():
    with pytest.raises(Enough):
        labapp.calibrate("steel-plate", "cal.json", simulate=True, speed=1e5, progress=stop_at(0.2))
    shares = []
    record = labapp.calibrate("steel-plate", "cal.json", simulate=True, speed=1e5, progress=shares.append)
    assert (shares[0], shares[-1], len(record.points)) == (0.2, 1, 5)


def test_points_are_fitted_for_a_preset(tmp_path):
    (tmp_path / "points.csv").write_text("reference_c,T1\n20,21\n80,81\n")
    record, _warnings = labapp.fit_points("points.csv", setup="steel-plate")
    assert record.channels[0].sensor.channel == 1001


def test_a_report_refuses_a_stored_analysis_with_other_inputs():
    with pytest.raises(labapp.LabappError, match="its own inputs"):
        labapp.report("a.labrun", "a.pdf", analysis=1, method="tikhonov")


@pytest.mark.parametrize("out", ["bar.toml", "old.labrun"])
def test_a_check_never_writes_over_its_setup_or_a_session(tmp_path, capsys, out):
    shutil.copy(setup_path("steel-bar"), "bar.toml")
    (tmp_path / "old.labrun").write_bytes(b"readings")
    before = (tmp_path / out).read_bytes()
    assert run(["check", "bar.toml", "--simulate", "--out", out]) == 1
    assert "never written over" in capsys.readouterr().err and (tmp_path / out).read_bytes() == before


def test_properties_fills_in_wildcards_as_windows_needs(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("time_s,T1\n0,20\n1,20\n")
    assert run(["properties", "*.csv"]) == 1
    assert "a.csv brings no setup" in capsys.readouterr().err


def documented_calls():
    page = (Path(__file__).parents[1] / "docs" / "python-api.md").read_text(encoding="utf-8")
    return re.findall(r"^\| `(\w+)\((.*?)\)` \| (\[?)", page, re.MULTILINE)


@pytest.mark.parametrize(("name", "arguments", "has_command"), documented_calls())
def test_a_function_takes_what_the_manual_says(name, arguments, has_command):
    parameters = inspect.signature(getattr(labapp, name)).parameters
    words = [each.strip("* ") for each in re.sub(r"\).*", "", arguments).split(",")]
    placed = [each for each in words if not each.endswith("=") and each != "settings"]
    assert list(parameters)[: len(placed)] == placed
    assert {each.rstrip("=") for each in words} <= set(parameters)
    assert "progress" in parameters or not has_command or name == "fit_points"


def test_an_open_session_stands_for_its_file():
    session = labapp.open_session(shutil.copy(Path(__file__).parent / "fixtures/format-1/run.labrun", "."))
    assert labapp.estimate(session).rows.flux_w_m2[30:80].mean() == pytest.approx(10_000, rel=0.01)
