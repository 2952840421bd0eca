"""Telling a session that is being recorded from one whose program died."""

import os
import platform
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

from labapp.files.session.database import recorded_here

_QUIET_S = 30.0  # a run writes far more often than this


@dataclass(frozen=True)
class RecorderProcess:
    host: str
    pid: int
    born_s: float

    @staticmethod
    def this() -> "RecorderProcess":
        return RecorderProcess(platform.node(), os.getpid(), psutil.Process().create_time())

    def is_recording(self, path: Path) -> bool:
        if path.resolve() in recorded_here:
            return True
        written_lately = abs(time.time() - path.stat().st_mtime) < _QUIET_S
        if self.host != platform.node():
            return written_lately
        try:
            process = psutil.Process(self.pid)
            if self.pid == os.getpid() or process.status() == psutil.STATUS_ZOMBIE:
                return False
            # Process numbers are reused, and a clock change shifts the apparent time of birth.
            return abs(process.create_time() - self.born_s) < 2 or written_lately
        except psutil.NoSuchProcess:
            return False
        except psutil.Error:
            return written_lately
