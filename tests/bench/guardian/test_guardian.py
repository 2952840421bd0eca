"""The guardian's decisions, within this process and on a clock that only the test moves."""

import io
import json
import os
import queue
import re
import signal
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest

from instruments import SUPPLIES, LinkError, RefusedError, SupplyConfig, SupplyInfo
from instruments.simulated import World
from labapp.bench.guardian import client as guardian
from labapp.bench.guardian import detached as guardian_start
from labapp.bench.guardian import process as guardian_process
from labapp.bench.guardian import watch as guardian_watch
from labapp.bench.guardian.detached import Detached
from labapp.bench.guardian.watch import Orders, Watch
from labapp.bench.guardian.word import Word, take_notes
from labapp.bench.links.lock import BenchInUse, bench_lock
from labapp.bench.state.status import RunError
from labapp.files.session import EventKind, SessionHeader, SessionWriter, WriteBatch, database, open_session
from labapp.setup.bench import SupplySettings
from tests.bench.helpers import slab
from tests.waiting import wait_for

FOUND = {"VOLT": 24.0}
GONE = ""


def beats(word, from_s, until_s, stuck_since_s=None):
    times_s = [tick / 5 for tick in range(round(5 * from_s), round(5 * until_s))]
    return [(at_s, f"{word} {0 if stuck_since_s is None else at_s - stuck_since_s}") for at_s in times_s]


class Scene:
    """Stands in for the clock, labapp's pipe and process, and the supply."""

    def __init__(self, address):
        self.orders = Orders(1, "any", address, None, 1, timeout_s=4.0, retry_s=100.0, found=FOUND)
        self.now_s, self.script, self.stall = 0.0, [], None
        self.reachable_from_s, self.is_port_held, self.failure_s = 0.0, False, 0.0
        self.comes_on = self.refuses = False
        self.tries_s, self.off_s, self.ended_s, self.stoppable_s = [], [], [], []
        self.told, self.restored, self.timeouts_s, self.open_links = [], [], [], 0

    def play(self, *script):
        self.script = [line for part in script for line in (part if isinstance(part, list) else [part])]
        Watch(self.orders, self, self._open, self._end_labapp, self._tell, self._become_stoppable).keep()
        assert self.open_links == 0

    @property
    def kinds(self):
        return [kind for kind, _text in self.told]

    def monotonic(self):
        return 5000 + self.now_s

    def sleep(self, duration_s):
        self.now_s += duration_s
        assert self.now_s < 1000, "it never ends"

    def qsize(self):
        return sum(at_s <= self.now_s for at_s, _line in self.script)

    def empty(self):
        return not self.qsize()

    def get(self, timeout=0.0):
        if self.stall and self.now_s >= self.stall[0]:
            self.now_s, self.stall = self.stall[1], None
            raise queue.Empty
        if not self.script or self.script[0][0] > self.now_s + timeout:
            self.sleep(timeout)
            raise queue.Empty
        at_s, line = self.script.pop(0)
        self.now_s = max(self.now_s, at_s)
        return line

    def switch_off(self):
        self.tries_s.append(self.now_s)
        if self.now_s < self.reachable_from_s or (self.is_port_held and not self.ended_s):
            self.sleep(self.failure_s)
            raise LinkError("no answer")
        self.off_s.append(self.now_s)

    def connect(self):
        return SupplyInfo("any", found_on=self.comes_on)

    def read_settings(self):
        raise AssertionError("by now they are labapp's")

    def restore_settings(self, settings):
        if self.refuses:
            raise RefusedError("out of range")
        with pytest.raises(BenchInUse), bench_lock(self.orders.address, wait_s=0):
            pass
        self.restored.append(settings)

    def set_timer(self, duration_s):
        self.restored.append(duration_s)

    def close(self):
        self.open_links -= 1

    def _open(self, timeout_s):
        self.open_links += 1
        self.timeouts_s.append(timeout_s)
        return self

    def _end_labapp(self):
        self.ended_s.append(self.now_s)

    def _tell(self, kind, text):
        self.told.append((EventKind(kind), text.strip()))

    def _become_stoppable(self):
        self.stoppable_s.append(self.now_s)


@pytest.fixture
def scene(monkeypatch):
    scene = Scene(f"a supply of process {os.getpid()}")
    monkeypatch.setattr(guardian_watch, "time", scene)
    return scene


def test_a_run_that_ends_well_is_left_alone(scene):
    scene.play(beats("safe", 0, 2), beats("armed", 2, 60), beats("safe", 60, 61), (61, "dismissed"))
    assert (scene.tries_s, scene.ended_s, scene.told, scene.restored) == ([], [], [], [])


@pytest.mark.parametrize(
    ("word", "kind", "words"), [("armed", "trip", "heating"), ("safe", "warning", "is off")]
)
def test_when_labapp_dies_the_supply_goes_off_at_once_and_is_put_back(scene, word, kind, words):
    scene.play(beats(word, 0, 5), (5, GONE))
    assert (scene.off_s, scene.ended_s, scene.stoppable_s, scene.restored) == ([5], [], [], [FOUND])
    assert scene.kinds == [kind, "notice"] and words in scene.told[0][1]
    assert scene.timeouts_s[0] <= 0.5 and scene.timeouts_s[1] == 4


def test_a_death_before_the_first_beat_is_no_trip(scene):
    scene.play((0, GONE))
    assert scene.kinds == ["warning", "notice"] and scene.off_s == [0]


@pytest.mark.parametrize("hang", [[], beats("armed", 1.2, 20, stuck_since_s=1)], ids=["process", "thread"])
def test_each_hang_while_heating_is_cut_once_and_labapp_is_spared(scene, hang):
    scene.play(beats("armed", 0, 1.2), hang, beats("armed", 20, 21.2), (40, "dismissed"))
    assert scene.off_s == pytest.approx([2.9, 22.9], abs=0.11)
    assert scene.kinds == ["trip", "trip"] and "stopped responding" in scene.told[0][1]
    assert (scene.ended_s, scene.restored) == ([], [])


def test_a_pause_under_the_limit_or_with_the_heater_off_is_no_hang(scene):
    off = beats("safe", 10, 50, stuck_since_s=0)
    scene.play((0, "armed 0"), (1.7, "armed 1.7"), (1.9, "safe 0"), off, (90, "dismissed"))
    assert scene.tries_s == []


def test_a_stall_of_the_whole_computer_is_no_hang(scene):
    scene.stall = (1.0, 60.0)
    scene.play(beats("armed", 0, 1.2), beats("armed", 60.6, 62), (62, "dismissed"))
    assert scene.tries_s == []


def test_a_silent_labapp_that_holds_the_port_is_ended_in_time(scene):
    scene.is_port_held, scene.failure_s = True, 0.5
    scene.play(beats("armed", 0, 1.2))
    assert scene.ended_s == scene.off_s and 1 + 1.8 < scene.off_s[0] < 1 + 3
    assert scene.kinds == ["trip", "trip", "notice"] and "ended it" in scene.told[0][1]


def test_labapp_is_spared_if_it_wakes_during_the_attempt(scene):
    scene.is_port_held, scene.failure_s = True, 1.0
    scene.play((0, "armed 0"), beats("armed", 2.4, 5), (5, "dismissed"))
    assert len(scene.tries_s) == 1 and scene.ended_s == []


def test_a_stuck_thread_that_holds_the_port_has_half_a_minute(scene):
    scene.is_port_held, scene.failure_s = True, 0.9  # beats pile up meanwhile
    scene.play(beats("armed", 0, 200, stuck_since_s=0))
    assert 30 < scene.ended_s[0] < 32.5 and scene.off_s == scene.ended_s


def test_beats_that_piled_up_hide_neither_the_last_word_nor_the_end(scene):
    scene.play([(0, "armed 0")] * 3, (0, "safe 0"), (0, GONE))
    assert scene.kinds[0] == "warning"
    scene.told.clear()
    scene.play([(0, "safe 0")] * 3, (0, "armed 0"), (0, GONE))
    assert scene.kinds[0] == "trip"
    scene.told.clear()
    scene.play((0, "armed 0"), (0, "dismissed"), (0, GONE))
    assert scene.told == []


def test_a_port_that_is_slow_to_come_free_is_tried_often(scene):
    scene.reachable_from_s = 2.51
    scene.play((0, "armed 0"), (0, GONE))
    assert scene.off_s[0] < 2.6 and scene.kinds == ["trip", "notice"]


def test_a_lost_link_raises_the_alarm_and_is_waited_for(scene):
    scene.reachable_from_s = 50.5
    scene.play((0, "armed 0"), (0, GONE))
    assert scene.off_s[0] < 51.5 and scene.restored == [FOUND] and len(scene.tries_s) < 150
    assert scene.kinds == ["alarm", "trip", "notice"] and "MAY STILL BE ON" in scene.told[0][1]
    assert scene.stoppable_s == pytest.approx([3], abs=0.1)


@pytest.mark.parametrize(
    ("word", "until_s", "kinds"), [("armed", 103, ["alarm", "warning"]), ("safe", 3, ["warning"])]
)
def test_it_says_so_when_it_gives_up(scene, word, until_s, kinds):
    scene.reachable_from_s = 1e9
    scene.play((0, f"{word} 0"), (0, GONE))
    assert scene.now_s == pytest.approx(until_s, abs=0.2) and scene.kinds == kinds and scene.restored == []


def test_it_does_not_fight_the_next_labapp(scene, monkeypatch):
    monkeypatch.setattr(guardian_watch, "_LOCK_WAIT_S", 0)
    with bench_lock(scene.orders.address):
        scene.play((0, "armed 0"), (0, GONE))
        assert scene.kinds == ["trip", "warning"] and scene.restored == []
        scene.reachable_from_s = 10
        scene.play((0, "armed 0"), (0, GONE))
    assert scene.off_s == [0] and scene.now_s < 4


def test_a_lock_that_cannot_be_made_does_not_stop_it_trying(scene, monkeypatch):
    def refuse(*arguments, **options):
        raise PermissionError

    monkeypatch.setattr(guardian_watch, "bench_lock", refuse)
    scene.reachable_from_s = 10
    scene.play((0, "armed 0"), (0, GONE))
    assert len(scene.off_s) == 1


@pytest.mark.parametrize(("trouble", "words"), [("comes_on", "came on"), ("refuses", "out of range")])
def test_settings_that_are_not_put_back_are_reported(scene, trouble, words):
    setattr(scene, trouble, True)
    scene.play((0, "armed 0"), (0, GONE))
    assert scene.restored == [] and scene.kinds == ["trip", "warning"] and words in scene.told[1][1]


def test_a_driver_that_keeps_no_settings_has_its_timer_disarmed(scene):
    scene.orders = replace(scene.orders, found=None)
    scene.play((0, "armed 0"), (0, GONE))
    assert scene.restored == [None] and scene.kinds == ["trip"]


def test_the_pipe_names_the_session_and_a_cut_line_is_its_end():
    lines, word, path = queue.SimpleQueue(), SimpleNamespace(), "C:\\João\nrun.labrun"
    guardian_process.listen(io.StringIO(f"safe 0\nsession {json.dumps(path)}\narmed 0.1\narm"), lines, word)
    assert [lines.get() for _line in range(lines.qsize())] == ["safe 0", "armed 0.1", GONE]
    assert word.session_path == path


def test_a_pipe_that_breaks_is_labapps_end():
    def broken():
        yield "armed 0\n"
        raise BrokenPipeError

    lines = queue.SimpleQueue()
    guardian_process.listen(broken(), lines, None)
    assert [lines.get_nowait(), lines.get_nowait()] == ["armed 0", GONE]


def test_the_whole_process_from_its_orders_to_its_note(monkeypatch, capsys):
    ignored, exits = {}, []
    supply = SUPPLIES.find("itech-it6953a").simulator(SupplyConfig(), World())
    with supply, monkeypatch.context() as patch:
        supply.force_on(10, 2)
        orders = Orders(os.getpid(), "itech-it6953a", supply.serve(), None, 1, 4.0, 1.0, FOUND)
        patch.setattr(sys, "argv", ["guardian", json.dumps(vars(orders))])
        patch.setattr(sys, "stdin", io.StringIO("armed 0\n"))
        patch.setattr(signal, "signal", ignored.__setitem__)
        patch.setattr(os, "_exit", exits.append)
        for name in ("start_logging", "apply_language"):  # they would outlast the test
            patch.setattr(guardian_process, name, lambda: None)
        guardian_process.main()
        assert not supply.state.output_on and supply.knobs.voltage_v == 24
    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    assert ignored == {getattr(signal, name): signal.SIG_IGN for name in names}
    assert (capsys.readouterr().out, exits) == ("ready\n", [0])
    assert re.match(r"On \d{4}-\d\d-\d\d \d\d:\d\d: labapp ended while heating", *take_notes())


def test_a_note_that_is_damaged_or_cannot_be_read_does_not_stop_labapp(labapp_home):
    folder = labapp_home / "state" / "guardian"
    (folder / "1.txt").mkdir(parents=True)
    (folder / "2.txt").write_bytes(b"Cut \xff")
    assert take_notes() == ["Cut \ufffd"]


def test_the_watch_is_wired_to_the_ordered_supply_and_process(monkeypatch):
    opened, handlers = [], {}
    driver = SimpleNamespace(open=lambda config, clock: opened.append(config) or io.StringIO())
    monkeypatch.setattr(guardian_process.SUPPLIES, "find", {"acme": driver}.get)
    monkeypatch.setattr(signal, "signal", handlers.__setitem__)
    with subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE) as labapp:
        orders = Orders(labapp.pid, "acme", "COM9", 4800, 2, 4.0, 10.0, None)
        watch = guardian_process.new_watch(orders, SimpleNamespace(tell=print))
        watch.end_labapp()
        assert labapp.wait(10) != 0
    watch.end_labapp()
    watch.open_supply(0.5)
    watch.on_long_wait()
    assert vars(opened[-1]) == {"address": "COM9", "baud": 4800, "output": 2, "timeout_s": 0.5}
    assert handlers == {signal.SIGTERM: signal.SIG_DFL}


@pytest.fixture
def session_path(tmp_path):
    writer = SessionWriter(tmp_path / "run.labrun", SessionHeader(slab()))
    writer.write(WriteBatch(supply=[(40.0, 10.0, 1.0, 1.0)]))
    writer.abandon()
    return writer.path


def test_word_reaches_the_log_the_session_and_the_next_start_once(session_path, caplog):
    word = Word()
    word.session_path = str(session_path)
    word.tell("trip", "Cut é.")
    wait_for(lambda: open_session(session_path).events(), 10)
    word.tell("notice", "Put back.")
    word.finish()
    session = open_session(session_path)
    assert [(event.kind, event.text) for event in session.events()] == [
        ("trip", "Cut é."),
        ("notice", "Put back."),
    ]
    assert 40 < session.events()[0].time_s < 50 and session.summary().tripped
    assert "Cut é." in caplog.text and str(session_path) in caplog.text
    [note] = take_notes()
    assert note.endswith(f"{session_path}: Cut é. Put back.") and take_notes() == []


def test_word_waits_for_a_session_that_a_hung_labapp_has_locked(session_path, caplog, monkeypatch):
    monkeypatch.setattr(database.connect, "__defaults__", (0.01,))
    word = Word()
    word.session_path = str(session_path)
    with closing(sqlite3.connect(session_path)) as hung:
        hung.execute("BEGIN IMMEDIATE")
        word.tell("trip", "Cut.")
        wait_for(lambda: "cannot write to the session" in caplog.text, 10)
    word.finish()
    assert [event.text for event in open_session(session_path).events()] == ["Cut."]


def test_word_needs_neither_a_session_nor_a_folder_for_its_note(labapp_home, caplog):
    (labapp_home / "state").write_text("in the way")
    word = Word()
    word.tell("alarm", "First.")
    word.tell("trip", "Second.")
    word.finish()
    assert [record.getMessage().split()[0] for record in caplog.records] == ["First.", "Second."]
    assert take_notes() == []


class FakeProcess:
    """In place of the detached guardian. It keeps the lines that it is sent."""

    pid = 77

    def __init__(self, command, says=b"noise\nready\n"):
        self.orders, self.lines = Orders(**json.loads(command[-1])), []
        self.stdin, self.stdout = self, io.BytesIO(says)
        self.is_alive, self.is_closed, self.was_killed = True, False, False

    def write(self, data):
        if not self.is_alive:
            raise BrokenPipeError
        self.lines.append(data.decode())
        self.is_alive = data != b"dismissed\n"

    def kill(self):
        self.is_alive, self.was_killed = False, self.is_alive

    def close(self):
        self.is_closed = True

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.close()


@pytest.fixture
def guarded(monkeypatch):
    """A Guardian, and the processes that it has started."""
    started = []
    monkeypatch.setattr(
        guardian, "Detached", lambda command: started.append(FakeProcess(command)) or started[-1]
    )
    monkeypatch.setattr(guardian, "_BEAT_S", 0.01)
    supply = SupplySettings(driver="scpi", address="COM9", baud=4800, output=2, timeout_s=4.0)
    with closing(guardian.Guardian(supply, FOUND, is_simulated=False)) as made:
        yield made, started


def test_the_guardian_is_told_before_the_output_goes_on_and_dismissed_after_it_is_off(guarded, tmp_path):
    made, [process] = guarded
    assert process.orders == Orders(os.getpid(), "scpi", "COM9", 4800, 2, 4.0, 86_400, FOUND)
    assert wait_for(lambda: process.lines, 5)[0].startswith("safe ") and not made.is_lost
    made.session_path = lambda: tmp_path / "run.labrun"
    assert made.arm() and process.lines[-1].startswith("armed ")
    wait_for(lambda: float(process.lines[-1].split()[1]) > 0.1, 5)  # nobody has called `pulse`
    assert float(process.lines[-1].split()[1]) < 10
    made.disarm()
    wait_for(lambda: process.lines[-1].startswith("safe "), 5)
    made.close()
    assert process.lines[-1] == "dismissed\n" and process.is_closed and not process.was_killed
    assert process.lines.count(f"session {json.dumps(str(tmp_path / 'run.labrun'))}\n") == 1


def test_an_armed_guardian_is_left_behind(guarded):
    made, [process] = guarded
    made.arm()
    made.close()
    assert process.is_alive and process.is_closed and process.lines[-1].startswith("armed ")


def test_a_new_guardian_is_told_all_that_the_dead_one_knew(guarded, tmp_path):
    made, started = guarded
    made.session_path = lambda: tmp_path
    made.arm()
    started[0].is_alive = False
    wait_for(lambda: len(started) == 2 and len(started[1].lines) > 1, 5)
    assert [line.split()[0] for line in started[1].lines[:2]] == ["session", "armed"]
    assert made.is_alive and not made.is_lost and started[0].is_closed


def test_a_guardian_that_never_gets_ready_is_ended_and_forbids_heating(guarded, monkeypatch):
    made, started = guarded
    monkeypatch.setattr(
        guardian,
        "Detached",
        lambda command: started.append(FakeProcess(command, b"an error\n")) or started[-1],
    )
    started[0].is_alive = False
    wait_for(lambda: made.is_lost, 5)
    assert started[1].was_killed and not made.arm()


def test_a_guardian_that_is_told_but_dead_forbids_heating(guarded):
    made, [process] = guarded
    process.write, process.is_alive = len, False
    assert not made.arm()


@pytest.mark.parametrize(("leaves_after_s", "is_killed"), [(0.05, False), (60, True)])
def test_a_dismissed_guardian_gets_time_to_leave_and_is_then_ended(
    guarded, monkeypatch, leaves_after_s, is_killed
):
    made, [process] = guarded
    monkeypatch.setattr(guardian, "_LEAVE_S", 0.2 if is_killed else 30)
    process.write, leaving = len, threading.Timer(leaves_after_s, setattr, (process, "is_alive", False))
    leaving.start()
    made.close()
    leaving.cancel()
    assert process.was_killed == is_killed


def test_a_guardian_that_hangs_as_it_starts_is_ended(monkeypatch):
    hanging = [sys.executable, "-S", "-c", "import time; time.sleep(30)"]
    monkeypatch.setattr(guardian, "Detached", lambda command: Detached(hanging))
    monkeypatch.setattr(guardian, "_START_S", 0.05)
    began_s = time.monotonic()
    with pytest.raises(RunError, match="cannot start"):
        guardian.Guardian(SupplySettings(driver="scpi"), None, is_simulated=True)
    assert time.monotonic() - began_s < 25


def test_on_windows_it_leaves_the_console_and_if_it_may_the_job(monkeypatch):
    def popen(command, bufsize, creationflags, stdin):
        tried.append((command, bufsize, creationflags, stdin))
        if creationflags & 4:
            raise PermissionError
        return "started"

    flags = {"CREATE_NEW_PROCESS_GROUP": 1, "CREATE_NO_WINDOW": 2, "CREATE_BREAKAWAY_FROM_JOB": 4}
    tried = []
    monkeypatch.setattr(guardian_start, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(guardian_start, "subprocess", SimpleNamespace(Popen=popen, **flags))
    assert guardian_start._start(["python"], stdin="pipe") == "started"
    assert tried == [(["python"], 0, 7, "pipe"), (["python"], 0, 3, "pipe")]


def test_a_detached_process_is_outside_our_tree_and_group_and_has_our_pipes(monkeypatch, tmp_path):
    (tmp_path / "echo.py").write_text("print(input().upper(), flush=True); input()")
    monkeypatch.syspath_prepend(tmp_path)
    process = Detached([sys.executable, "-S", "-m", "echo"])
    with process.stdin, process.stdout:
        try:
            process.stdin.write(b"beat\n")
            assert process.stdout.readline().strip() == b"BEAT" and process.is_alive
            assert process.pid not in [child.pid for child in psutil.Process().children(recursive=True)]
            assert os.name != "posix" or os.getsid(process.pid) != os.getsid(0)
        finally:
            process.kill()
        wait_for(lambda: not process.is_alive, 5)
        process.kill()
    with pytest.raises(OSError):
        Detached(["no such program"])
