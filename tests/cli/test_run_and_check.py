import contextlib
import socket
from types import SimpleNamespace

import numpy as np
import pytest
import wakepy

from labapp.analysis.estimating import estimate
from labapp.bench import connected as benches
from labapp.bench.check.bench import check_bench
from labapp.bench.computer import keep_awake
from labapp.bench.connected import switch_off_supply
from labapp.bench.engine.headless import run_bench
from labapp.bench.engine.run import Run
from labapp.bench.links.lock import BenchInUse, instrument_key
from labapp.bench.simulation.served import serve_bench
from labapp.cli.main import run
from labapp.files.session import open_session
from labapp.inverse.estimate import estimate_flux
from labapp.setup import section_to_toml
from tests.bench.helpers import prepared, slab
from tests.files.session.helpers import offset_calibration


@pytest.fixture
def out(tmp_path):
    return tmp_path / "run.labrun"


@pytest.fixture
def labapp(tmp_path, out, capsys):
    def call(command, setup, *options):
        if not isinstance(setup, str):
            (tmp_path / "setup.toml").write_text(section_to_toml(setup), encoding="utf-8")
            setup = tmp_path / "setup.toml"
        status = run([command, *map(str, [setup, "--out", out, *options])])
        return status, *capsys.readouterr()

    return call


def test_the_steel_plate_at_twenty_times_real_time(labapp, out):
    assert labapp("run", "steel-plate", "--simulate", "--speed", "20")[0] == 0
    session = open_session(out)
    readings, live = session.readings(), session.live_flux()
    assert "34980A" in session.instruments["daq"] and "IT6953A" in session.instruments["supply"]
    assert session.summary().simulated
    np.testing.assert_allclose(readings.time_s - readings.time_s[0], np.arange(1101) * 0.2, atol=0.0011)
    plateau = (readings.time_s > 50) & (readings.time_s < 170)
    assert readings.supplied_w_m2[plateau] == pytest.approx(2000, rel=0.005)
    assert live.flux_w_m2[plateau].mean() == pytest.approx(2000, rel=0.03)
    again = estimate_flux(session.live_setup(), readings).rows
    np.testing.assert_allclose(again.flux_w_m2, live.flux_w_m2, rtol=1e-9, atol=1e-6)


def test_a_loggers_file_is_replayed_with_its_times_and_its_boundary_column(labapp, out, cases):
    folder = cases / "steel-bar"
    assert (
        labapp("run", str(folder / "setup.toml"), "--replay", folder / "measured.csv", "--speed", "1e5")[0]
        == 0
    )
    session, table = open_session(out), np.loadtxt(folder / "measured.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(
        np.column_stack([session.readings().time_s, session.readings().values]), table
    )
    assert not session.summary().simulated
    afterwards = estimate(folder / "measured.csv", folder / "setup.toml").rows
    np.testing.assert_allclose(session.live_flux().flux_w_m2, afterwards.flux_w_m2, rtol=1e-9, atol=1e-6)
    flux = session.live_flux((250, 500))
    assert flux.flux_w_m2.mean() == pytest.approx(
        np.mean(2500 * np.exp(-0.006 * flux.time_s) + 4000), rel=0.05
    )


def test_a_trip_ends_with_one_line_and_a_whole_session(labapp, out):
    status, printed, error = labapp(
        "run", slab(limits={"temperature_c": 30.0}), "--simulate", "--speed", "1e4"
    )
    assert status == 1 and error.count("\n") == 1 and "above the temperature limit" in error
    assert printed.index("predicts") < printed.index("Heater on")
    assert open_session(out).summary().row_count == 121


def test_options_reach_the_session(labapp, out, tmp_path):
    (tmp_path / "cal.json").write_text(offset_calibration("2001-01-01", A=1.0, B=1.0))
    options = ["--duration", "2,5", "--calibration", tmp_path / "cal.json", "--operator", "[b]Ana", "--zero"]
    status, printed, _error = labapp("run", slab(), "--simulate", "--speed", "100", *options)
    session = open_session(out)
    assert status == 0 and "expired" in printed
    assert (session.summary().operator, session.summary().row_count) == ("[b]Ana", 6)
    assert session.readings().values == pytest.approx(23, abs=0.15) and session.zeroing


@pytest.mark.parametrize(
    ("setup", "options", "words"),
    [
        (slab(), ["--speed", "5"], "Only a simulated or replayed run"),
        (slab(), ["--simulate", "--speed", "0"], "positive"),
        (slab(), ["--simulate", "--duration", "nan"], "positive"),
        (slab(), [], "no address"),
        (slab(daq=None), ["--simulate"], "no [daq]"),
        (slab(daq={"driver": "keysigt"}), ["--simulate"], "no driver"),
        (slab(heater={"resistance_ohm": None}), ["--simulate"], "resistance_ohm"),
        (slab(heater={"area_mm2": None}), ["--simulate"], "area_mm2"),
        (slab(sensor=[{"name": "A", "depth_mm": 1.0}]), ["--simulate"], "A has no channel"),
        (slab(boundary=[{"faces": ["z+"], "temperature_from": "Far"}]), ["--simulate"], "Add a [[channel]]"),
    ],
)
def test_a_run_that_cannot_begin_says_why_and_leaves_no_file(labapp, out, setup, options, words):
    status, _printed, error = labapp("run", setup, *options)
    assert status == 1 and words in error and error.count("\n") == 1
    assert not out.exists()


def test_an_instrument_that_does_not_answer_is_an_error_and_never_simulated(labapp, out):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unanswered.getsockname()[1]}"
        status, _printed, error = labapp("run", slab(daq={"address": address}, supply=None))
    assert status == 1 and "127.0.0.1" in error and not out.exists()
    assert "The logger cannot be reached" in error and "the cable" in error


def test_check_measures_each_channel_and_saves_the_dialogue(labapp, out):
    status, printed, _error = labapp("check", slab(), "--simulate")
    assert status == 0 and "output is off" in printed
    assert "*IDN?" in out.read_text("utf-8") and "OUTP?" in out.read_text("utf-8")
    check = check_bench(slab(simulation={"noise_k": 0.2}), simulate=True)
    assert [each.mean for each in check.channels] == pytest.approx([22, 22], abs=0.2)
    assert [each.noise for each in check.channels] == pytest.approx([0.2, 0.2], rel=0.6)
    assert check.fastest_scan_s == pytest.approx(2 * (2 / 60 + 0.007), abs=0.003)


def test_check_reports_every_fault_at_once():
    with serve_bench(slab(daq={"interval_s": 0.05})) as bench:
        bench.daq_simulator.open_channel(1002)
        bench.supply_simulator.force_on(1.0, 1.0)
        check = check_bench(bench.setup)
        assert not bench.supply_simulator.state.output_on
    failed = " ".join(line.text for line in check.lines if not line.ok)
    assert not check.passed and check.simulated
    assert "found on" in failed and "B: no reading" in failed and "Lengthen" in failed


def test_one_labapp_has_the_bench_and_an_output_found_on_is_reported():
    with serve_bench(slab()) as bench:
        supply = bench.supply_simulator
        supply.force_on(1.0, 1.0)
        with Run(bench.setup) as first:
            assert "found on" in prepared(first).cautions[0].text
            assert not supply.state.output_on
            with pytest.raises(BenchInUse):
                check_bench(bench.setup)
        supply.force_on(1.0, 1.0)
        switch_off_supply(bench.setup)
        assert not supply.state.output_on


@pytest.mark.parametrize(
    "forms",
    [
        ("COM3", "com3", "ASRL3::INSTR", "ASRLCOM3::INSTR", r"\\.\COM3"),
        (
            "TCPIP0::127.0.0.1::5025::SOCKET",
            "localhost:5025",
            "tcp://127.0.0.1",
            "TCPIP::127.0.0.1::inst0::INSTR",
            "localhost",
        ),
    ],
)
def test_the_lock_knows_an_instrument_under_any_form_of_its_address(forms):
    assert len(set(map(instrument_key, forms))) == 1


def test_two_instruments_behind_one_gateway_have_a_lock_each():
    assert len({instrument_key(f"TCPIP::127.0.0.1::gpib0,{number}::INSTR") for number in (5, 9)}) == 2


@pytest.mark.parametrize(("platform", "mode"), [("linux", "running"), ("win32", "presenting")])
def test_a_real_run_keeps_the_computer_awake_and_on_windows_its_screen(monkeypatch, out, platform, mode):
    held = []

    @contextlib.contextmanager
    def running(**_options):
        held.append(out.exists())
        yield SimpleNamespace(active=True)
        held.append(open_session(out).summary().recording)

    monkeypatch.setattr(wakepy.keep, mode, running)
    monkeypatch.setattr(keep_awake, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(benches, "SIMULATOR_MARK", "no such serial number")
    with serve_bench(slab(supply=None)) as bench:
        assert not run_bench(bench.setup, out, duration_s=0.5).summary().simulated
    assert held == [False, False]
