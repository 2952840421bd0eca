"""A data file in place of the logger."""

from dataclasses import dataclass
from gettext import gettext as _
from pathlib import Path

import numpy as np

from instruments import Batch, Clock, Scan, Transcript
from labapp.arrays import Array
from labapp.bench.connected import Bench
from labapp.bench.links.pace import RealTime
from labapp.errors import DataError
from labapp.files.data import Data, open_data
from labapp.files.session import Zeroing
from labapp.series.readings import Readings
from labapp.setup import Setup
from labapp.setup.bench import DaqSettings
from labapp.setup.channels import Channel
from labapp.text import column_key


@dataclass(frozen=True)
class Replay:
    path: Path
    setup: Setup  # with the file's interval, no supply, and only the channels that the file has
    readings: Readings  # raw, with a column for each of those channels
    simulated: bool
    warnings: tuple[str, ...]
    calibration_json: str | None = None
    zeroing: Zeroing | None = None
    is_session: bool = False

    def supplied_w_m2(self, time_s: Array) -> Array | None:
        if self.readings.supplied_w_m2 is None:
            return None
        return self.readings.supplied_w_m2[np.searchsorted(self.readings.time_s, time_s)]

    def bench(self, pace: RealTime) -> Bench:
        return Bench(self.setup, pace, _FileDaq(self, pace.clock), np.ones(len(self.setup.channels)))


def load_replay(source: Path | Data, setup: Setup) -> Replay:
    data = source if isinstance(source, Data) else open_data(source, setup=setup)
    if session := data.session:
        matched = _matched(setup, session.raw_readings())
        corrections = session.calibration_json(), session.zeroing
        return Replay(data.path, *matched, data.simulated, (), *corrections, is_session=True)
    return Replay(data.path, *_matched(setup, data.readings(setup)), data.simulated, data.warnings)


def _matched(setup: Setup, readings: Readings) -> tuple[Setup, Readings]:
    if len(readings) < 2:
        raise DataError(_("The data has too few rows to replay."))
    in_file = {column_key(name) for name in readings.names}
    others = tuple(channel for channel in setup.channel if column_key(channel.name) in in_file)
    listed = {column_key(channel.name) for channel in setup.sensor + others}
    others += tuple(Channel(name=name) for name in setup.boundary_columns if column_key(name) not in listed)
    interval_s = float(np.clip(round(np.median(np.diff(readings.time_s)), 9), 0.001, 3600))
    setup = setup.changed(
        channel=others, daq=DaqSettings(driver="replay", interval_s=interval_s), supply=None
    )

    names = tuple(channel.name for channel in setup.channels)
    columns = [readings.index(name) for name in names]
    values = readings.values[:, columns]
    if readings.stamps_s is None:
        stamps_s = np.broadcast_to(readings.time_s[:, None], values.shape)
    else:
        stamps_s = readings.stamps_s[:, columns]
    return setup, Readings(stamps_s.min(axis=1), names, values, stamps_s, readings.supplied_w_m2)


class _FileDaq:
    """Hands over each row when the clock reaches its time."""

    def __init__(self, replay: Replay, clock: Clock) -> None:
        assert replay.readings.stamps_s is not None
        self.transcript = Transcript()
        self._name, self._clock = replay.path.name, clock
        self._stamps_s, self._values = replay.readings.stamps_s, replay.readings.values
        self._due_s = np.maximum.accumulate(self._stamps_s.max(axis=1))
        self._origin_s, self._given = 0.0, 0

    def connect(self) -> str:
        return self._name

    def start(self) -> float:
        self._origin_s, self._given = self._clock.now_s() - float(self._stamps_s[0].min()), 0
        return self._origin_s

    def fetch(self) -> Batch:
        due = int(np.searchsorted(self._due_s, self._clock.now_s() - self._origin_s, "right"))
        rows, self._given = slice(self._given, due), due
        return Batch(tuple(map(Scan, self._stamps_s[rows].tolist(), self._values[rows].tolist())))

    def stop(self) -> None:
        pass

    def close(self) -> None:
        pass
