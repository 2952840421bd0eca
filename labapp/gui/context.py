"""What the views share: the bench in use, who holds it, and requests to one another."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QObject, QSettings, Signal

from labapp.folders import state_folder
from labapp.gui.theme import Level
from labapp.gui.widgets.signs import Shape
from labapp.setup import Setup

_MOST_RECENT = 12


@dataclass(frozen=True)
class HeaterStatus:
    """What the top of the window says, whichever view is open."""

    shape: Shape
    word: str
    detail: str = ""
    alarm: str = ""  # not empty while the heater may be on against our will


def open_settings() -> QSettings:
    return QSettings(str(state_folder() / "window.ini"), QSettings.Format.IniFormat)


class Context(QObject):
    """Read the attributes; change them through the methods, which tell the other views."""

    setup_changed = Signal()
    simulated_changed = Signal()
    calibration_changed = Signal()
    bench_changed = Signal()  # held or released
    heater_changed = Signal(HeaterStatus)
    session_saved = Signal(Path)
    heater_off_pressed = Signal()  # the button or its key
    heater_off_requested = Signal()  # that, an unexpected error, or closing
    place_requested = Signal(str, object)  # a place's key, and a file for it or None
    notified = Signal(str, str)

    def __init__(self, setup: Setup, setup_path: Path | None = None) -> None:
        super().__init__()
        self.settings = open_settings()
        self.setup = setup
        self.setup_path = setup_path  # a preset's is under resources/; None if it was never saved
        self.simulated = self.remembered("bench/real") != "yes"
        calibration = self.remembered("bench/calibration")
        self.calibration_path = Path(calibration) if calibration else None
        self.bench_busy = ""  # why the bench cannot be used now, as a sentence
        self.heater_off_pressed.connect(self.heater_off_requested)

    def remembered(self, key: str) -> str:
        return str(self.settings.value(key) or "")

    def use_setup(self, setup: Setup, path: Path | None) -> None:
        """Make this the bench of the next run. A run in progress keeps its own."""
        self.setup, self.setup_path = setup, path
        if path:
            self.settings.setValue("bench/setup", str(path.absolute()))
            self.add_recent(path)
        self.setup_changed.emit()

    def set_simulated(self, simulated: bool) -> None:
        if simulated != self.simulated:
            self.simulated = simulated
            self.settings.setValue("bench/real", "no" if simulated else "yes")
            self.simulated_changed.emit()

    def use_calibration(self, path: Path | None) -> None:
        self.calibration_path = path
        self.settings.setValue("bench/calibration", str(path.absolute()) if path else "")
        self.calibration_changed.emit()

    def hold_bench(self, reason: str) -> None:
        """Call only while `bench_busy` is empty. Others show `reason` on what they disable."""
        self.bench_busy = reason
        self.bench_changed.emit()

    def release_bench(self) -> None:
        self.hold_bench("")

    def show_place(self, key: str, path: Path | None = None) -> None:
        """Go to "run", "review", "calibrate" or "setup", and have it open a file."""
        self.place_requested.emit(key, path)

    def notify(self, text: str, level: Level = "info") -> None:
        """Say something above whichever view is open."""
        self.notified.emit(text, level)

    def recent_files(self) -> list[Path]:
        """The latest first."""
        return [Path(name) for name in self.remembered("recent").splitlines()]

    def add_recent(self, path: Path) -> None:
        paths = dict.fromkeys([path.absolute(), *self.recent_files()])
        self.settings.setValue("recent", "\n".join(map(str, list(paths)[:_MOST_RECENT])))
