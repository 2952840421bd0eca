"""What the threads of a started run share."""

from dataclasses import dataclass, field

from labapp.acquisition.journal import Journal
from labapp.acquisition.plot_data import Plots
from labapp.acquisition.power_history import PowerHistory
from labapp.acquisition.preparation import Preparation
from labapp.acquisition.recorder import Recorder
from labapp.acquisition.run_time import RunTime
from labapp.acquisition.safety.control import HeaterControl


@dataclass
class Crew:
    ready: Preparation
    journal: Journal
    control: HeaterControl
    time: RunTime
    recorder: Recorder
    plots: Plots
    # Only the logger's thread changes these four.
    period_s: float
    heard_s: float  # the stamp of the newest reading
    end_s: float | None = None
    has_scanned: bool = False
    power: PowerHistory = field(default_factory=PowerHistory)

    @property
    def stale_s(self) -> float:
        return self.ready.setup.limits.stale_s or 1.5 * self.period_s + 3.0
