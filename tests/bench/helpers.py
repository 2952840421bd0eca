"""A small simulated bench, and a director who stops its clock at will to cause faults."""

import sqlite3
from contextlib import contextmanager
from unittest import mock

from labapp.bench.engine.run import Run
from labapp.bench.state.status import RunState
from labapp.files.session import SessionWriter, open_session
from labapp.setup import parse_setup
from tests.waiting import PATIENCE_S, wait_for

# 3 mm of steel takes 12 kJ/(m² K), so 10 W on 1000 mm² warm it by 0.83 K/s; 10 W in 10 Ω is 10 V and 1 A.
SLAB = """
name = "Test slab"
sample.shape = "slab"
sample.thickness_mm = 3.0
sample.material = {conductivity = 15.0, specific_heat = 500.0, density = 8000}
heater = {face = "z-", area_mm2 = 1000.0, resistance_ohm = 10.0}
sensor = [{name = "A", depth_mm = 3.0, channel = 1001}, {name = "B", depth_mm = 1.5, channel = 1002}]
daq = {driver = "keysight-34980a", interval_s = 0.5}
supply = {driver = "itech-it6953a"}
programme = [{duration_s = 20.0}, {duration_s = 20.0, power_w = 10.0}, {duration_s = 20.0}]
limits = {temperature_c = 60.0}
estimate = {future_steps = 3}
"""


def slab(**tables):
    """Each table given as a dict changes those keys only."""
    setup = parse_setup(SLAB)
    return setup.changed(
        **{
            name: getattr(setup, name).changed(**keys) if isinstance(keys, dict) else keys
            for name, keys in tables.items()
        }
    )


def prepared(run):
    wait_for(lambda: run.status().state not in (RunState.PREPARING, RunState.ZEROING))
    return run.status()


class NeverStarted(AssertionError):
    pass


class Director:
    """Simulated time moves only inside `go_to` and `finish`."""

    def __init__(self, run):
        self.run = run
        if prepared(run).state is not RunState.READY:
            raise NeverStarted(run.status().error)
        self.daq, self.supply = run.bench.daq_simulator, run.bench.supply_simulator
        self._sleeper = None

    def start(self, path=None):
        self._sleeper = self.run.bench.pace.sleeper()
        self._origin_s = self.run.bench.pace.clock.now_s()
        self.run.start(path)
        wait_for(lambda: self.run.status().state is not RunState.READY)
        if self.run.status().recording.path is None:
            raise NeverStarted(self.run.status().error)
        return self

    def go_to(self, time_s):
        """A millisecond past, so that all that is due at that time has been done."""
        self._sleeper.sleep_until(self._origin_s + time_s + 0.001)
        return self.run.status()

    def let_go(self):
        if self._sleeper:
            self._sleeper.leave()

    def finish(self):
        self.let_go()
        assert self.run.wait(PATIENCE_S)
        return open_session(self.run.status().recording.path)

    @property
    def is_on(self):
        return self.supply.state.output_on

    def events(self, kind):
        return [event for event in self.run.events() if event.kind is kind]

    def trip_cause(self):
        trip = self.run.status().trip
        return trip and trip.cause


@contextmanager
def directed(setup, start=True, **options):
    with Run(setup, **{"simulate": "replay" not in options, "speed": 1e6} | options) as run:
        director = Director(run)
        try:
            yield director.start() if start else director
        finally:
            director.let_go()


@contextmanager
def full_disk(path):
    """SQLite refuses every addition to this one file."""
    insert = SessionWriter._insert

    def insert_unless_full(writer, batch):
        insert(writer, batch)
        if writer.path == path:
            raise sqlite3.OperationalError("database or disk is full")

    with mock.patch.object(SessionWriter, "_insert", insert_unless_full):
        yield
