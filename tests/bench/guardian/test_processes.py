"""labapp is killed, hung and interrupted as a process, while this one holds the simulated supply."""

import ctypes
import os
import select
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import psutil
import pytest

from instruments.simulated.supply import Knobs
from labapp.bench.engine.headless import run_bench
from labapp.bench.engine.run import Run
from labapp.bench.guardian.watch import SILENCE_S
from labapp.bench.guardian.word import take_notes
from labapp.bench.simulation.served import serve_bench
from labapp.bench.state.faults import Cause
from labapp.cli.main import run as command_line
from labapp.files.session import EventKind, open_session, read_summary
from labapp.logs import log_path
from labapp.setup import section_to_toml
from tests.bench.guardian.tree_kill import (
    KILLS,
    LABAPP,
    end,
    guardians_of,
    has_ended,
    seconds_until_off_after_kill,
)
from tests.bench.helpers import prepared, slab
from tests.waiting import wait_for

LONG_HEATING = [{"duration_s": 600.0, "power_w": 0.5}]
FOUND = Knobs(
    voltage_v=24, current_a=3, trip_voltage_v=30, trip_current_a=4, current_protected=True, timer_s=7
)
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals or a pseudo-terminal")


class App:
    def __init__(self, stack, folder, programme=LONG_HEATING, over_serial=False, **popen):
        self.bench = stack.enter_context(serve_bench(slab(daq={"interval_s": 0.2}, programme=programme)))
        self.supply, self.path, setup = self.bench.supply_simulator, folder / "run.labrun", self.bench.setup
        self.supply.knobs = replace(FOUND)
        if over_serial:
            port = stack.enter_context(serial_cable(self.supply.address))
            setup = setup.changed(supply=setup.supply.changed(address=port))
        (folder / "setup.toml").write_text(section_to_toml(setup), encoding="utf-8")
        command = [*LABAPP, "run", folder / "setup.toml", "--out", self.path]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True, **popen)
        self.guardians = []
        stack.callback(self.end)
        wait_for(lambda: self.rows() > 0)
        self.guardians = guardians_of(setup.supply.address)
        launcher = psutil.Process(self.process.pid)  # on Windows a venv's python.exe only starts the real one
        self.labapp = [launcher, *launcher.children()][-1] if sys.platform == "win32" else launcher

    def rows(self):
        assert self.process.poll() is None
        return read_summary(self.path).row_count if self.path.with_name("run.labrun-wal").exists() else 0

    def is_on(self):
        return self.supply.state.output_on

    def seconds_until_off(self):
        began_s = time.monotonic()
        wait_for(lambda: not self.is_on(), 20)
        return time.monotonic() - began_s

    def guardian_has_left(self):
        return has_ended(self.guardians[-1])

    def is_as_found(self):
        return replace(self.supply.knobs, on_since_s=0.0) == FOUND and not self.supply.remote

    def guardians_events(self):
        return [event for event in open_session(self.path).events() if event.text.startswith("labapp ")]

    def end(self):
        end([*self.guardians, self.process])
        self.process.wait()


@pytest.fixture
def start_app(tmp_path):
    with ExitStack() as stack:
        yield lambda **options: App(stack, tmp_path, **options)


@contextmanager
def serial_cable(address):
    """A pseudo-terminal that leads to a simulator. Like a COM port, it has one owner at a time."""
    near, far = os.openpty()
    done = threading.Event()

    def carry():
        while not done.is_set():
            for side in select.select([near, link], [], [], 0.05)[0]:
                link.sendall(os.read(near, 4096)) if side == near else os.write(near, link.recv(4096))

    with socket.create_connection(("127.0.0.1", int(address.rpartition(":")[2]))) as link:
        thread = threading.Thread(target=carry)
        thread.start()
        try:
            yield os.ttyname(far)
        finally:
            done.set()
            thread.join()
            os.close(near)
            os.close(far)


@pytest.mark.parametrize("moment", ["before", "during", "after"])
def test_after_a_kill_the_heater_is_off_and_all_but_the_last_second_is_kept(start_app, moment):
    programme = {
        "before": [{"duration_s": 600.0}, *LONG_HEATING],
        "during": LONG_HEATING,
        "after": [{"duration_s": 1.5, "power_w": 0.5}, {"duration_s": 600.0}],
    }[moment]
    app = start_app(programme=programme)
    wait_for(lambda: app.rows() > 10 and app.is_on() == (moment == "during"))
    taken = app.bench.daq_simulator.scans_taken
    app.process.kill()
    assert app.seconds_until_off() < 3
    app.process.wait()
    wait_for(app.guardian_has_left)
    assert app.is_as_found()
    assert [event.kind for event in app.guardians_events()] == [
        EventKind.TRIP if moment == "during" else EventKind.WARNING
    ]
    session = open_session(app.path)
    assert session.summary().interrupted and session.summary().simulated
    assert session.summary().row_count >= taken - 2 - 5  # up to two were taken before Start
    np.testing.assert_allclose(np.diff(session.raw_readings().time_s), 0.2, atol=0.002)


@pytest.mark.parametrize("how", KILLS)
def test_the_guardian_outlives_a_kill_of_all_of_labapp_and_leaves_word(start_app, how, capsys):
    app = start_app()
    wait_for(lambda: app.is_on() and app.rows() > 5)
    KILLS[how](app.process.pid)
    assert app.seconds_until_off() < 3
    wait_for(app.guardian_has_left)
    assert app.is_as_found()
    [event] = app.guardians_events()
    assert "The guardian switched the heater off" in event.text and event.text in log_path().read_text(
        "utf-8"
    )
    assert 0 < event.time_s - open_session(app.path).raw_readings().time_s[-1] < 4
    command_line(["check", "steel-bar", "--simulate"])
    printed = capsys.readouterr().out
    assert event.text in printed and str(app.path) in printed and take_notes() == []


def test_a_kill_at_a_random_moment_of_heating():
    assert seconds_until_off_after_kill(seed=0) < 3


def test_a_hung_labapp_is_cut_off_over_the_network_and_trips_when_it_wakes(start_app):
    app = start_app()
    wait_for(app.is_on)
    app.labapp.suspend()
    assert app.seconds_until_off() < 3
    time.sleep(0.3)  # for the guardian to have its answer
    app.labapp.resume()
    wait_for(lambda: sum(event.kind is EventKind.TRIP for event in open_session(app.path).events()) == 2)
    assert "stopped responding" in wait_for(app.guardians_events)[0].text
    assert not app.is_on()


@posix_only
def test_a_hung_labapp_that_holds_the_serial_port_is_ended_to_free_it(start_app):
    app = start_app(over_serial=True)
    wait_for(app.is_on)
    app.process.send_signal(signal.SIGSTOP)
    assert app.seconds_until_off() < 3
    assert app.process.wait(10) == -signal.SIGKILL
    wait_for(app.guardian_has_left)
    assert app.is_as_found()
    for text in (app.guardians_events()[0].text, log_path().read_text("utf-8"), *take_notes()):
        assert "the guardian ended it" in text


@posix_only
def test_labapp_is_not_ended_when_the_whole_computer_stalls_nor_for_a_hang_with_the_heater_off(start_app):
    app = start_app(programme=[{"duration_s": 4.0, "power_w": 0.5}, {"duration_s": 600.0}], over_serial=True)

    def stall(*processes):
        for process in processes:
            process.suspend()
        time.sleep(SILENCE_S + 0.5)
        for process in processes:
            process.resume()
            time.sleep(0.1)  # the guardian wakes first
        wait_for(lambda: not app.is_on())
        rows = app.rows()
        wait_for(lambda: app.rows() > rows + 15)  # more than the logger had buffered

    wait_for(app.is_on)
    stall(*app.guardians, psutil.Process(app.process.pid))
    stall(psutil.Process(app.process.pid))
    np.testing.assert_allclose(np.diff(open_session(app.path).raw_readings().time_s), 0.2, atol=0.002)


@posix_only
def test_the_guardian_outlives_the_process_group_and_waits_for_a_lost_link(start_app):
    app = start_app()
    wait_for(app.is_on)
    app.supply.link_down()
    os.killpg(app.process.pid, signal.SIGKILL)
    app.process.wait()
    assert app.is_on()
    app.supply.link_up()
    assert app.seconds_until_off() < 3


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_stops_the_run_cleanly(start_app, name):
    app = start_app(stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    wait_for(app.is_on)
    os.killpg(app.process.pid, getattr(signal, name))
    assert app.process.communicate(timeout=60)[1] == b""
    assert app.process.returncode == 130 and not app.is_on() and app.guardian_has_left()
    assert not read_summary(app.path).interrupted
    assert app.is_as_found() and take_notes() == []


@pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")
def test_windows_is_kept_waiting_at_log_off_until_the_run_has_ended_well(start_app):
    app, user = start_app(), ctypes.WinDLL("user32")
    wait_for(app.is_on)
    window, owner = 0, ctypes.c_ulong()
    while owner.value != app.labapp.pid:
        window = user.FindWindowExW(0, window, "STATIC", "labapp")
        assert window
        user.GetWindowThreadProcessId(window, ctypes.byref(owner))
    assert user.SendMessageW(window, 0x11, 0, 0)  # WM_QUERYENDSESSION
    user.SendMessageW(window, 0x16, 1, 0)  # WM_ENDSESSION
    end([app.labapp])  # as Windows does, once it has its answer
    assert not app.is_on() and app.is_as_found() and not read_summary(app.path).interrupted


@posix_only
def test_a_disk_that_really_fills_cuts_the_heater_and_the_command_rescues_the_readings(
    start_app, labapp_home
):
    if not hasattr(psutil, "RLIMIT_FSIZE"):
        pytest.skip("needs a limit on the size of another process's files")
    app = start_app(stderr=subprocess.PIPE)
    wait_for(app.is_on)
    process = psutil.Process(app.process.pid)
    unlimited = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (100, unlimited[1]))
    assert app.seconds_until_off() < 3
    process.rlimit(psutil.RLIMIT_FSIZE, unlimited)
    app.process.terminate()
    assert b"Cannot write" in app.process.communicate(timeout=60)[1]
    whole = max(
        map(open_session, [app.path, *labapp_home.rglob("*.labrun")]), key=lambda s: s.summary().row_count
    )
    assert whole.summary().row_count >= app.bench.daq_simulator.scans_taken - 3


def test_the_guardian_is_replaced_if_it_dies_and_cuts_the_heater_if_its_thread_hangs():
    with serve_bench(slab(programme=LONG_HEATING)) as bench, Run(bench.setup) as run:
        prepared(run)
        guardian, supply, may_go = run._ready.guardian, bench.supply_simulator, threading.Event()
        first = guardian.pid
        psutil.Process(first).kill()
        wait_for(lambda: guardian.pid != first)
        run.start()
        wait_for(lambda: supply.state.output_on)
        read = run.bench.supply.read
        run.bench.supply.read = lambda: may_go.wait(30) and read()
        wait_for(lambda: not supply.state.output_on, 10)
        may_go.set()
        assert wait_for(lambda: run.status().trip).cause is Cause.SUPPLY


def test_the_heater_trips_if_its_guardian_dies_and_no_other_can_start(monkeypatch, tmp_path):
    with serve_bench(slab(programme=LONG_HEATING)) as bench, Run(bench.setup) as run:
        run.start()
        wait_for(lambda: bench.supply_simulator.state.output_on)
        monkeypatch.setattr(sys, "executable", str(tmp_path / "uninstalled"))
        psutil.Process(run._ready.guardian.pid).kill()
        wait_for(lambda: not bench.supply_simulator.state.output_on)
        assert run.status().trip.cause is Cause.GUARDIAN


def test_the_simulator_command_serves_a_bench_that_runs_marked_as_simulated(tmp_path):
    (tmp_path / "bench.toml").write_text(section_to_toml(slab(programme=LONG_HEATING)), encoding="utf-8")
    command = [*LABAPP, "simulator", tmp_path / "bench.toml", "--out", tmp_path / "served.toml"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert any("Serving" in line for line in server.stdout)
            session = run_bench(
                tmp_path / "served.toml", watch=lambda run: run.status().heater.power_w and run.stop()
            )
        finally:
            server.terminate()
    assert session.summary().simulated
    assert session.supply_log().voltage_v.max() == pytest.approx(5**0.5, rel=0.01)
