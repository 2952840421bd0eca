"""Scans the Pi's inputs on its own clock, and keeps the sweeps until their receipt is confirmed."""

import math
import threading
from collections import deque
from gettext import gettext as _
from itertools import islice

from instruments.bridge.boards import MCC134_UPDATE_S, Reader, open_reader, terminals
from instruments.bridge.hardware import Hardware
from instruments.daq import DaqConfig, Scan
from instruments.errors import SettingError

BACKLOG_READINGS = 200_000
_MIN_INTERVAL_S = 0.01


class Scanner:
    def __init__(self, config: DaqConfig, hardware: Hardware) -> None:
        self._config, self._hardware = config, hardware
        found = terminals(config)
        self._readers: list[Reader] = []
        for spec, terminal in zip(config.inputs, found, strict=True):
            try:
                self._readers.append(open_reader(hardware, terminal, spec.type, config))
            except Exception as error:  # daqhats has an error class of its own
                message = _("Channel {channel} cannot be read: {error}")
                raise SettingError(message.format(channel=spec.channel, error=error)) from error
        self._junction_index = config.junction_index() if config.reference_junction == "external" else None
        # Asked any sooner, an MCC 134 only repeats itself.
        slow = any(terminal.board == "mcc134" for terminal in found)
        self._interval_s = max(config.interval_s, MCC134_UPDATE_S if slow else _MIN_INTERVAL_S)
        self._lock = threading.Lock()
        self._backlog: deque[Scan] = deque(maxlen=BACKLOG_READINGS // len(found))
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="Pi scanner", daemon=True)
        self.count = 0
        self.started_s = self.due_s = hardware.now_s()

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(timeout=1)

    def sweep(self) -> None:
        size = len(self._readers)
        stamps_s, values = [0.0] * size, [math.nan] * size
        junction = self._config.reference_junction
        junction_c = None if isinstance(junction, str) else junction
        for index in sorted(range(size), key=lambda index: index != self._junction_index):
            try:
                values[index] = self._readers[index](junction_c)
            except Exception:  # the kernel reports an open thermocouple as an I/O error
                values[index] = math.nan
            stamps_s[index] = round(self._hardware.now_s() - self.started_s, 4)
            if index == self._junction_index:
                junction_c = values[index]
        with self._lock:
            self._backlog.append(Scan(tuple(stamps_s), tuple(values)))
            self.count += 1
        self.due_s = max(self.due_s + self._interval_s, self._hardware.now_s())

    def since(self, number: int, most: int) -> tuple[int, list[Scan]]:
        """The number of the first sweep returned, and the sweeps. Those before `number` are forgotten."""
        with self._lock:
            while self._backlog and self.count - len(self._backlog) < number:
                self._backlog.popleft()
            return self.count - len(self._backlog), list(islice(self._backlog, most))

    def _run(self) -> None:
        while not self._stopping.wait(max(self.due_s - self._hardware.now_s(), 0)):
            self.sweep()
