"""A 34980A and an IT6953A written from their manuals' facts alone, sharing nothing with our simulators.

They run in real time, word their replies differently, and put any other command in the error queue.
"""

import re
import socket
import threading
import time
from contextlib import suppress


class PlainInstrument:
    """A command's pattern leads to its action. Those that start with one of `lacks` are unknown."""

    def __init__(self, lacks=()):
        self.lacks, self.errors, self.unknown = tuple(lacks), [], []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        with suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def obey(self, line):
        if line == "SYST:ERR?":
            return self.errors.pop(0) if self.errors else '+0,"No error"'
        for pattern, action in self.commands().items():
            if (found := re.fullmatch(pattern, line)) and not line.startswith(self.lacks):
                return action(*found.groups()) if callable(action) else action
        self.unknown.append(line)
        return self.errors.append('-113,"Undefined header"')

    def _accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(target=self._talk, args=[self._listener.accept()[0]], daemon=True).start()

    def _talk(self, link):
        with suppress(OSError), link, link.makefile("rb") as lines:
            for line in lines:
                if (reply := self.obey(line.decode().strip())) is not None:
                    link.sendall(f"{reply}\r\n".encode())


class PlainSupply(PlainInstrument):
    """Its meters show what the output did `meter_lag_s` ago, and each setting takes `busy_s` to digest."""

    def __init__(self, load_ohm, meter_lag_s=0.0, busy_s=0.0, lacks=()):
        self.load_ohm, self.meter_lag_s, self.busy_s = load_ohm, meter_lag_s, busy_s
        self.is_on, self.history = False, [(0.0, 0.0)]
        self.settings = {
            **{"VOLT": 24.0, "CURR": 3.0, "VOLT:PROT": 151.0, "CURR:PROT": 4.5, "OUTP:TIM:DATA": 0.3},
            **dict.fromkeys(["VOLT:PROT:STAT", "CURR:PROT:STAT", "OUTP:TIM"], "OFF"),
            "mode": "LOC",
        }
        super().__init__(lacks)

    def commands(self):
        levels, switches = "VOLT|CURR|VOLT:PROT|CURR:PROT|OUTP:TIM:DATA", "(?:VOLT|CURR):PROT:STAT|OUTP:TIM"
        return {
            r"\*IDN\?": "ITECH Ltd., IT6953A, 0123456789AF, 1.00",
            r"SYST:(REM|LOC)": lambda mode: self.settings.update(mode=mode),
            rf"({levels}) ([\d.]+)": lambda name, text: self.settings.update({name: float(text)}),
            rf"({levels})\?": lambda name: f"{self.settings[name]:.5E}",
            rf"({switches}) (ON|OFF)": self.settings.__setitem__,
            rf"({switches})\?": self.settings.get,
            r"APPL ([\d.]+),([\d.]+)": self._apply,
            r"OUTP (ON|OFF)": lambda word: self._change(word == "ON"),
            r"OUTP\?": "ON" if self.is_on else "OFF",
            r"VOLT\? MAX": "1.50000E+02",
            r"CURR\? MAX": "1.00000E+01",
            r"MEAS:VOLT\?": lambda: f"{self._metered_v():.4f}",
            r"MEAS:CURR\?": lambda: f"{self._metered_v() / self.load_ohm:.4f}",
            r"(?:VOLT|CURR):PROT:TRIP\?": "0",
            r"STAT:QUES:COND\?": str(int(self.is_on)),
        }

    def energy_j(self, until_s):
        """What the heater has really had by this time on `time.perf_counter`."""
        starts_s, volts = zip(*self.history, strict=True)
        spans = zip(starts_s, [*starts_s[1:], until_s], volts, strict=True)
        return sum(v * v / self.load_ohm * max(min(end, until_s) - start, 0) for start, end, v in spans)

    def _apply(self, volts, amperes):
        self.settings.update(VOLT=float(volts), CURR=float(amperes))
        self._change(self.is_on)

    def _change(self, is_on):
        self.is_on = is_on
        self.history.append((time.perf_counter(), self.settings["VOLT"] * is_on))
        time.sleep(self.busy_s)

    def _metered_v(self):
        then_s = time.perf_counter() - self.meter_lag_s
        return next(volts for at_s, volts in reversed(self.history) if at_s <= then_s)


class PlainLogger(PlainInstrument):
    """Every channel reads `celsius(time)`, with the time on `time.perf_counter`."""

    def __init__(self, celsius, lacks=(), start_delay_s=0.0):
        self.start_delay_s = start_delay_s
        self.celsius, self.channels, self.interval_s = celsius, [], 1.0
        self.began_s, self.is_scanning, self._given = 0.0, False, 0
        super().__init__(lacks)

    def commands(self):
        channels = r"\(@[\d,:]+\)"
        return {
            r"\*IDN\?": "Agilent Technologies,34980A,MY53151561,2.51-2.43-2.07-1.05",
            rf"(?:CONF:TEMP TC,K|UNIT:TEMP C|TEMP:NPLC 1|TEMP:TRAN:TC:RJUN:TYPE INT),{channels}": None,
            r"FORM:READ:(?:TIME ON|CHAN ON|UNIT OFF|ALAR OFF|TIME:TYPE REL)": None,
            r"TRIG:SOUR TIM|TRIG:COUN INF": None,
            r"\*CLS": self.errors.clear,
            r"ROUT:SCAN \(@(.*)\)": lambda text: setattr(self, "channels", sorted(text.split(","))),
            r"ROUT:SCAN:SIZE\?": f"{len(self.channels):+d}",
            r"TRIG:TIM ([\d.]+)": lambda text: setattr(self, "interval_s", float(text)),
            r"INIT": self._begin,
            r"ABOR": lambda: setattr(self, "is_scanning", False),
            r"SYST:TIME:SCAN\?": f"2004,11,21,10,03,{self.began_s % 60:06.3f}",
            r"STAT:QUES:COND\?": "+0",
            r"DATA:POIN\?": lambda: f"{self._stored():+d}",
            r"R\? (\d+)": self._remove,
        }

    def _begin(self):
        self.began_s, self.is_scanning, self._given = time.perf_counter() + self.start_delay_s, True, 0

    def _stamp_s(self, index):
        sweep, position = divmod(index, len(self.channels))
        return sweep * max(self.interval_s, 0.017 * len(self.channels)) + 0.017 * (position + 1)

    def _stored(self):
        count, now_s = 0, time.perf_counter() - self.began_s
        while self.is_scanning and self._stamp_s(self._given + count) <= now_s:
            count += 1
        return count

    def _remove(self, most):
        taken = range(self._given, self._given + min(int(most), self._stored()))
        self._given = taken.stop
        body = ",".join(
            f"{self.celsius(self.began_s + self._stamp_s(index)):+.8E},{self._stamp_s(index):013.3f},"
            + self.channels[index % len(self.channels)]
            for index in taken
        )
        return f"#{len(str(len(body)))}{len(body)}{body}"
