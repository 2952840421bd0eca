"""The Run view, driven as an operator would, through the real drivers and their simulators."""

import datetime
import errno
import gc
import signal
import weakref

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLabel

from instruments import SUPPLIES, SupplyConfig
from instruments.simulated import World
from labapp.bench.state.status import RunState
from labapp.files.session import SessionWriter, open_session, read_summary
from labapp.gui.run.check_dialog import CheckDialog
from labapp.gui.run.timeline import whole_span
from labapp.gui.safety_net import SafetyNet
from labapp.gui.theme import LIGHT
from labapp.gui.widgets import parse_number
from tests.calibration.helpers import made_up_calibration
from tests.gui.helpers import pixels_near
from tests.gui.run_helpers import SLAB, Operator


@pytest.fixture
def operator(qtbot, window):
    return Operator(qtbot, window)


def test_one_click_runs_the_plate_plots_it_and_saves_it(qtbot, operator, labapp_home):
    view, charts = operator.view, operator.view.charts
    qtbot.keyClicks(view.details.operator, "Ana")
    operator.start(speed=100)
    saved = operator.banner("The run is saved")
    operator.wait(lambda: not operator.window.context.bench_busy)

    (path,) = (labapp_home / "runs").glob("*.labrun")
    session, summary = open_session(path), read_summary(path)
    assert (summary.operator, summary.simulated, summary.interrupted) == ("Ana", True, False)
    assert view.status_line.recording.label.text() == f"{summary.row_count} rows saved"
    assert summary.row_count == pytest.approx(220 / 0.2, abs=2)
    time_s, flux_w_m2 = charts.estimate.x_values, charts.estimate.y_values
    plateau = (time_s > 50) & (time_s < 170)
    assert flux_w_m2[plateau].mean() == pytest.approx(2000, rel=0.03)
    assert np.abs(flux_w_m2[time_s < 15]).max() < 250
    assert np.all(charts.band.low[plateau] < flux_w_m2[plateau])
    assert np.nanmax(charts.supplied.y_values) == pytest.approx(2000, rel=0.01)
    assert np.nanstd(charts.residual_curves[0].y_values) < 0.1
    assert charts.channels[0].y_values.max() == session.readings().column("T1").max()
    assert np.nanmax(charts.surface.y_values) == np.nanmax(session.live_flux().surface_c) > 26
    assert parse_number(view.readouts.sensor.text()) == pytest.approx(
        session.readings().values[-1, 0], abs=0.01
    )
    assert pixels_near(charts.temperatures.plot, LIGHT.curves.colour(0)) > 200
    assert pixels_near(charts.flux.plot, LIGHT.curves.estimate) > 200
    assert charts.temperatures.plot.view.viewRange()[0] == charts.flux.plot.view.viewRange()[0]
    assert operator.heater_word == "Heater is off"

    operator.window.context.place_requested.disconnect()
    with qtbot.waitSignal(operator.window.context.place_requested) as asked:
        saved.buttons["Open in Review"].click()
    assert asked.args == ["review", path]


def test_heater_off_manual_control_marks_and_notes(qtbot, operator):
    supply, view = operator.heat().supply_simulator, operator.view
    qtbot.keyClick(operator.window, Qt.Key.Key_F12)
    operator.wait(lambda: operator.heater_word == "Heater is held off")
    operator.let_pass(3)
    assert not supply.state.output_on

    view.manual.unit.setCurrentText("V")
    qtbot.keyClicks(view.manual.level, "1,5")
    operator.click(view.manual.set_button)
    operator.wait(lambda: supply.state.output_on)
    assert supply.state.voltage_v == pytest.approx(1.5, abs=0.01)
    view.manual.level.setText("900")
    operator.click(view.manual.set_button)
    operator.banner("cannot be set to 900 V")
    operator.click(view.manual.resume_button)
    operator.wait(lambda: supply.state.voltage_v == pytest.approx(75**0.5, abs=0.02))  # 5 W in 15 Ω

    qtbot.keyClicks(view.events.mark_text, "<b>fan</b> on")
    operator.click(view.events.mark_button)
    assert [text for _, text in view.charts.marks[0].instants] == ["<b>fan</b> on"]
    qtbot.keyClicks(view.details.notes, "Door open")
    session = operator.stop()
    assert "<b>fan</b> on" in [event.text for event in session.events()]
    operator.window.close()
    assert read_summary(session.path).notes == "Door open"


def test_a_run_keeps_its_bench_and_notes_and_the_next_gets_the_new_ones(operator):
    view = operator.view
    view.details.notes.setPlainText("First")
    operator.heat()
    operator.use(SLAB.replace('"Slab"', '"Other"').replace("2000.0", "700.0"))
    assert view.bench.benches.currentText() == "Slab"
    first = operator.stop()
    assert (view.bench.benches.currentText(), view.details.notes.toPlainText()) == ("Other", "")
    operator.start()
    operator.wait(lambda: view.control.is_recording and round(view.charts.programme.peak_w_m2) == 700)
    assert (first.summary().notes, operator.stop().summary().notes) == ("First", "")


def test_closing_during_heating_turns_the_heater_off_before_it_asks(operator):
    supply = operator.heat().supply_simulator
    operator.window.close()
    operator.wait(lambda: not supply.state.output_on)
    assert operator.window.isVisible()
    operator.window.findChild(QDialog).accept()
    assert not operator.window.isVisible()
    assert not read_summary(operator.status.recording.path).interrupted


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_closes_the_window_with_the_heater_off(operator, number):
    supply = operator.heat().supply_simulator
    with SafetyNet(operator.window).in_force():
        signal.raise_signal(number)
        operator.wait(lambda: not operator.window.isVisible())
        assert not supply.state.output_on
    assert not read_summary(operator.status.recording.path).interrupted


def test_heater_off_calls_off_a_start_that_is_on_its_way(operator, labapp_home):
    operator.start()
    operator.window.shell.heater.off_button.click()
    operator.wait(lambda: not operator.window.context.bench_busy)
    assert not list(labapp_home.glob("runs/*"))


def test_a_pulled_sensor_trips_and_the_trip_latches(operator):
    bench = operator.heat()
    bench.daq_simulator.open_channel(1001)
    trip = operator.banner("Tripped")
    operator.wait(lambda: operator.heater_word == "Tripped: heater is off")
    bench.daq_simulator.open_channel(1002)
    operator.wait(lambda: operator.view.status_line.estimator.label.text() == "No readings to estimate from")
    assert operator.view.readouts.flux.text() == "—"
    bench.daq_simulator.mend_channel(1001)
    bench.daq_simulator.mend_channel(1002)
    operator.let_pass(10)
    assert not operator.view.manual.resume_button.isEnabled()
    assert np.isnan(operator.view.charts.channels[0].y_values).any()
    operator.click(trip.buttons["Reset the trip"])
    operator.let_pass(2)
    assert not bench.supply_simulator.state.output_on
    operator.click(operator.view.manual.resume_button)
    operator.wait(lambda: bench.supply_simulator.state.output_on)


def test_a_supply_that_stays_on_raises_the_alarm_in_any_view(operator):
    supply, shell = operator.heat().supply_simulator, operator.window.shell
    operator.window.show_place(list(shell.places)[-1])
    supply.stick_on()
    operator.click(shell.heater.off_button)
    operator.wait(shell.alarm.isVisible)
    assert operator.heater_word == "Heater may be ON"
    assert "may still be on" in shell.closing_would_lose()
    supply.stick_on(False)
    operator.wait(lambda: not shell.alarm.isVisible())


def test_lost_scans_are_shown_as_a_gap(operator):
    daq = operator.heat().daq_simulator
    daq.link_down()
    operator.wait(lambda: operator.view.status_line.logger.label.text() == "Logger lost")
    operator.let_pass(5)
    daq.power_cycle()
    daq.link_up()
    operator.wait(lambda: operator.view.charts.gaps[0].spans)
    ((start_s, end_s),) = operator.view.charts.gaps[0].spans
    assert end_s - start_s > 4


def test_a_finding_needs_a_second_click(operator):
    operator.use(SLAB + "limits = { temperature_c = 28.0 }")
    operator.start()
    operator.banner("28")
    assert (operator.status.state, operator.view.bench.start_button.text()) == (
        RunState.READY,
        "Start anyway",
    )
    operator.click(operator.view.bench.start_button)
    operator.wait(lambda: operator.status.is_recording)


def test_real_instruments_that_are_missing_are_an_error_and_never_simulated(operator, labapp_home):
    operator.click(operator.view.bench.source.buttons[False])
    operator.click(operator.view.bench.start_button)
    operator.banner("has no address")
    operator.wait(operator.view.bench.start_button.isEnabled)
    assert operator.heater_word == "Supply not connected"
    assert not list(labapp_home.glob("runs/*"))


def test_heater_off_reaches_a_supply_that_was_left_on_with_no_run(operator):
    with SUPPLIES.find("itech-it6953a").simulator(SupplyConfig(), World()) as supply:
        supply.force_on(5.0, 1.0)
        operator.use(SLAB.replace("timeout_s = 0.5", f'address = "{supply.serve()}"'))
        operator.window.context.set_simulated(False)
        operator.click(operator.window.shell.heater.off_button)
        operator.wait(lambda: "read back as off" in operator.window.shell.banner.text())
        assert not supply.state.output_on


def test_a_hand_operated_supply(qtbot, operator):
    operator.use(SLAB.replace("itech-it6953a", "manual"))
    operator.start()
    operator.banner("cannot cut")
    operator.click(operator.view.bench.start_button)
    operator.banner("Set the supply to 8.66 V")
    card = operator.view.hand_supply
    qtbot.keyClicks(card.voltage, "9,0")
    qtbot.keyClicks(card.current, "0,6")
    operator.click(card.on_button)
    operator.wait(lambda: operator.view.readouts.supplied.text() == "2160")  # 5.4 W on 25 cm²
    operator.click(operator.window.shell.heater.off_button)
    operator.wait(operator.window.shell.alarm.isVisible)
    operator.click(card.off_button)
    operator.wait(lambda: not operator.window.shell.alarm.isVisible())


def test_after_a_full_disk_the_run_is_saved_elsewhere(operator, monkeypatch, tmp_path):
    supply, write = operator.heat().supply_simulator, SessionWriter.write

    def write_unless_full(writer, batch):
        if tmp_path not in writer.path.parents:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(writer, batch)

    monkeypatch.setattr(SessionWriter, "write", write_unless_full)
    full = operator.banner("No space left")
    operator.wait(
        lambda: not supply.state.output_on and "not saved" in operator.view.status_line.recording.label.text()
    )
    operator.click(operator.view.bench.stop_button)
    operator.wait(lambda: operator.status.has_ended)
    operator.click(full.buttons["Save elsewhere…"])
    operator.save_as(tmp_path / "kept.labrun")
    operator.wait(lambda: not operator.window.context.bench_busy)
    time_s = open_session(tmp_path / "kept.labrun").readings().time_s
    assert np.diff(time_s) == pytest.approx(0.5, abs=0.01)
    assert time_s[-1] > operator.status.time_s - 2


def test_the_check_lists_the_instruments_and_saves_their_dialogue(operator, tmp_path):
    operator.use(SLAB)
    operator.click(operator.view.details.check_button)
    dialog = operator.window.findChild(CheckDialog)
    assert not operator.view.bench.start_button.isEnabled()
    operator.click(dialog.save_button)
    assert dialog.verdict.text() == "The bench passed the check."
    assert any("34980A" in label.text() for label in dialog.findChildren(QLabel))
    operator.save_as(tmp_path / "dialogue.txt")
    operator.wait(lambda: "is saved" in dialog.verdict.text())
    assert "*IDN?" in (tmp_path / "dialogue.txt").read_text(encoding="utf-8")
    assert operator.view.bench.start_button.isEnabled()


def test_zeroing_is_applied_and_recorded(operator):
    operator.use(SLAB + 'simulation = { sensor_error = [{ name = "A", offset_k = 0.8 }] }')
    operator.click(operator.view.details.zero_button)
    operator.banner("The channels are zeroed")
    operator.start()
    operator.wait(lambda: operator.status.recording.rows_written)
    session = operator.stop()
    assert np.subtract(*session.raw_readings().values[0]) == pytest.approx(0.8, abs=0.12)
    assert np.subtract(*session.readings().values[0]) == pytest.approx(0, abs=0.12)


def test_an_expired_calibration_is_warned_of_and_applied(operator, labapp_home):
    (labapp_home / "calibrations").mkdir()
    made_up_calibration(A=(5.0,), B=(0.0,), expires=datetime.date(2026, 2, 1)).save(
        labapp_home / "calibrations/old.json"
    )
    operator.use(SLAB)
    picker = operator.view.details.calibration.box
    operator.wait(lambda: picker.findText("2026-01-05  old") > 0)
    operator.qtbot.keyClick(picker, Qt.Key.Key_Down)
    operator.banner("expired on 2026-02-01")
    operator.start()
    operator.wait(lambda: operator.view.bench.start_button.text() == "Start anyway")
    assert parse_number(operator.view.readouts.sensor.text()) == pytest.approx(27, abs=0.15)


def test_a_calibration_that_cannot_be_read_is_told_and_stops_the_start(operator, tmp_path, labapp_home):
    (tmp_path / "cal.json").write_text("{")
    operator.window.context.use_calibration(tmp_path / "cal.json")
    operator.banner("cal.json")
    operator.start()
    operator.wait(operator.view.board.problem.isVisible)
    assert not operator.window.context.bench_busy
    assert not list(labapp_home.glob("runs/*"))


def test_follow_and_zoom_and_a_closed_run_frees_its_memory(qtbot, operator, monkeypatch):
    # So little is held in memory that a short run is like a day's: its early rows are only in the file.
    monkeypatch.setattr("labapp.series.trace._RECENT_ROWS", 8)
    monkeypatch.setattr("labapp.series.trace._OVERVIEW_BINS", 8)
    operator.heat()
    timeline, plot = operator.view.timeline, operator.view.charts.temperatures.plot
    operator.let_pass(20)
    plot.setXRange(5, 15, padding=0)
    plot.moved_by_user.emit()
    operator.let_pass(8)
    assert (timeline.value(), operator.view.charts.flux.plot.view.viewRange()[0]) == ("zoom", [5, 15])
    operator.wait(lambda: len(operator.view.charts.channels[0].x_values) == pytest.approx(10 / 0.5, abs=1))
    operator.click(timeline.buttons["follow"])
    start_s, end_s = plot.view.viewRange()[0]
    assert (end_s - start_s, end_s) == pytest.approx((10, operator.status.time_s), abs=1)
    qtbot.mouseDClick(plot.viewport(), Qt.MouseButton.LeftButton)
    assert (timeline.value(), plot.view.viewRange()[0][0]) == ("whole", 0)

    operator.stop()
    run = weakref.ref(operator.view.control.run)
    operator.use(SLAB)
    gc.collect()
    assert run() is None


@pytest.mark.parametrize("now_s", [0, 219, 399, 401, 5000, 86400, 1e6])
@pytest.mark.parametrize("end_s", [None, 220, 86400])
def test_the_whole_run_is_in_view_and_fills_most_of_it(now_s, end_s):
    assert now_s <= whole_span(now_s, end_s)[1] <= max(1200, 1.25 * now_s)
