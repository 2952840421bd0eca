"""What the heater's thread and the logger's thread of a started run share."""

from dataclasses import dataclass, field

from labapp.bench.connected import Bench
from labapp.bench.interlocks.control import HeaterControl
from labapp.bench.links.run_time import RunTime
from labapp.bench.state.journal import Journal
from labapp.bench.state.power_history import PowerHistory
from labapp.bench.state.recorder import Recorder


@dataclass
class RunContext:
    bench: Bench
    journal: Journal
    control: HeaterControl
    time: RunTime
    recorder: Recorder
    # Only the logger's thread changes these four.
    period_s: float
    heard_s: float  # the stamp of the newest reading
    end_s: float | None = None
    has_scanned: bool = False  # and the run's time is aligned with the logger's
    power: PowerHistory = field(default_factory=PowerHistory)

    @property
    def stale_s(self) -> float:
        return self.bench.setup.limits.stale_s or 1.5 * self.period_s + 3.0
