import csv
import json
import subprocess
import sys

import pytest

from calibration import load_calibration
from instruments import DAQS, Clock, DaqConfig, Input
from instruments.simulated import SteadyPlant, World
from labapp.bench.calibrating.filing import filed_calibrations
from labapp.bench.calibrating.refit import fit_points
from labapp.cli.main import run
from tests.calibration.bench import SETUP, worst_error_k

POINTS = "reference_c,T1,back\n20,21,19.5\n40,42,39.5\n60,63,59.5\n80,84,79.5\n"


@pytest.fixture
def labapp(tmp_path, monkeypatch, capsys):
    """Runs `labapp calibrate …` in a folder that holds points.csv and bench.toml."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "points.csv").write_text(POINTS)
    (tmp_path / "bench.toml").write_text(SETUP)

    def command(line, status=0):
        assert run(["calibrate", *line.split()]) == status
        return "".join(capsys.readouterr())

    return command


def test_run_calibrates_a_setup_and_refuses_what_is_not_simulated(labapp):
    said = labapp("run bench.toml --simulate --speed 1e6 --setpoints 20;60,0 --operator Ana --out cal.json")
    assert "simulated, not measured" in said and "The bath is stopped." in said
    assert worst_error_k(load_calibration("cal.json"), "T1") < 0.02
    assert load_calibration("cal.json").operator == "Ana"
    assert "has no address" in labapp("run bench.toml --out real.json", 1)
    assert "Only a simulated" in labapp("run bench.toml --speed 5 --out real.json", 1)


def test_a_preset_with_no_bath_calibrates(labapp):
    labapp("run steel-plate --simulate --speed 1e6 --setpoints 22 --out cal.json")
    assert load_calibration("cal.json").channels[0].curve.coefficients == pytest.approx((0,), abs=0.02)


def test_a_fitted_table_corrects_an_export(labapp, tmp_path):
    said = labapp("fit points.csv --out cal.json")
    assert "reference's uncertainty was not given" in said
    (tmp_path / "log.csv").write_text("time_s,t1 (°C),back\n0,52.5,30\n1,73.5,31\n")
    assert run(["export", "log.csv", "--calibration", "cal.json", "--out", "out.csv"]) == 0
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [float(cell) for row in rows[1:] for cell in row] == pytest.approx([0, 50, 30.5, 1, 70, 31.5])


@pytest.mark.parametrize(
    "text",
    [
        "Banho 3\n\nPonto;Referência (°C);T1 (°C);back\n1;20,0;21,0;19,5\n2;80,0;84,0;79,5\n",
        "setpoint_c,time_s,Reference C,T1 (K),T1_sd,back (°F)\n"
        "20,1,20,294.15,0.1,67.1\n80,2,80,357.15,0.1,175.1\n",
        POINTS + "80,84,79.5\n,1,1\n50,9.9e37,\n30,31.5,-9999\n",
    ],
    ids=["Brazilian", "other columns and units", "duplicate and missing"],
)
def test_tables_as_people_keep_them(tmp_path, text):
    (tmp_path / "points.csv").write_text(text, "cp1252")
    calibration, _warnings = fit_points(tmp_path / "points.csv")
    assert [sensor.name for sensor in calibration.sensors] == ["T1", "back"]
    assert [fit.curve.corrected_c(52.5) for fit in calibration.channels] == pytest.approx([50, 53])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (POINTS, "--degree 4", "Degree 4 needs 5 different temperatures"),
        (POINTS, "--degree two", "whole number"),
        (POINTS, "--leave-out 9=x", "no point 9"),
        (POINTS, "--uniformity nan", "must be a number"),
        (POINTS.replace("reference_c", "bath"), "", "no column reference_c"),
        ("reference_c\n20\n30\n", "", "no column of readings"),
        ("reference_c,back\n20,293.2\n40,313.2\n", "", "--temperature-unit"),
        ("reference_c,T1\n20,22\n40,22.1\n", "", "out of the bath"),
    ],
)
def test_bad_tables_get_a_clear_message_and_no_record(labapp, tmp_path, text, options, message):
    (tmp_path / "points.csv").write_text(text)
    assert message in labapp(f"fit points.csv --out cal.json {options}", 1)
    assert not (tmp_path / "cal.json").exists()


def test_an_open_channel_and_a_duplicate_are_told_and_the_rest_is_kept(labapp, tmp_path):
    (tmp_path / "points.csv").write_text("reference_c,T1,T2\n20,21,\n20,21,\n40,42,\n")
    said = labapp("fit points.csv --out cal.json", 1)
    assert "T2 has no usable point. The channel is open" in said
    assert "Line 3 is an exact duplicate of line 2" in said
    assert len(load_calibration("cal.json").points) == 3


def test_only_a_record_is_overwritten_and_it_stays_in_the_history(labapp, tmp_path):
    assert "not a calibration record" in labapp("fit points.csv --out points.csv", 1)
    assert (tmp_path / "points.csv").read_text() == POINTS
    labapp("fit points.csv --setup bench.toml --reference-uncertainty 0,04 --date 2020-01-01 --out cal.json")
    first = load_calibration("cal.json")
    assert (first.channels[0].sensor.serial, first.expires.year) == ("K-1", 2020)
    assert first.channels[0].expanded_uncertainty_k == pytest.approx(0.04)
    labapp("fit cal.json --leave-out 2=draught --out cal.json")
    second = load_calibration("cal.json")
    assert (second.replaces, second.date, second.points[1].left_out) == (first.id, first.date, "draught")

    (tmp_path / "points.csv").write_text("reference_c,T1\n20,21.3\n80,84.3\n")
    labapp("fit points.csv --date 2022-01-01 --out cal.json")
    assert len(filed_calibrations()) == 3
    said = labapp("history --sensor k-1")
    assert second.id in said and first.id not in said and "back" not in said
    assert "+0.300" in said and "+0.150" in said
    labapp("certificate cal.json --out cal.pdf")
    assert (tmp_path / "cal.pdf").read_bytes().startswith(b"%PDF")


def test_the_reference_is_typed_at_the_terminal_of_a_served_bench(tmp_path):
    world = World(Clock(25), SteadyPlant(23.0))
    inputs = (Input(1001), Input(1002))
    with DAQS.find("keysight-34980a").simulator(DaqConfig(inputs=inputs), world) as logger:
        text = SETUP.replace('34980a"', f'34980a"\naddress = "{logger.serve()}"').partition("[bath]")[0]
        bath = "[bath]\nsetpoints_c = [22]\nstability = { window_s = 10, capture_s = 10 }"
        (tmp_path / "bench.toml").write_text(text + bath)
        line = [sys.executable, "-m", "labapp", "calibrate", "run", "bench.toml", "--out", "cal.json"]
        done = subprocess.run(line, input=b"warm\n22,25\n", cwd=tmp_path, capture_output=True, timeout=120)
    assert done.returncode == 0 and b'needs a number, not "warm"' in done.stderr
    record = json.loads((tmp_path / "cal.json").read_text("utf-8"))
    assert record["channels"][0]["curve"]["coefficients"] == pytest.approx([-0.75], abs=0.03)
    assert record["conditions"]["simulated"]
