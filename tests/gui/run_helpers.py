"""An operator at the Run view."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from labapp.files.session import open_session
from labapp.setup import parse_setup
from tests.gui.helpers import Person

# Quick to model, and heated from its third second for longer than any test lasts.
SLAB = """
name = "Slab"
sample = { shape = "slab", thickness_mm = 5.0, material = "aisi-304-constant" }
heater = { face = "z-", area_mm2 = 2500.0, resistance_ohm = 15.0 }
boundary = [{ faces = ["z+"], convection = 200.0, ambient_c = 22.0 }]
sensor = [{ name = "A", depth_mm = 2.0, channel = 1001 }, { name = "B", depth_mm = 5.0, channel = 1002 }]
daq = { driver = "keysight-34980a", interval_s = 0.5 }
supply = { driver = "itech-it6953a", timeout_s = 0.5 }
programme = [{ duration_s = 3.0 }, { duration_s = 6000.0, flux_w_m2 = 2000.0 }]
estimate = { future_steps = 6 }
"""


class Operator(Person):
    def __init__(self, qtbot, window):
        super().__init__(qtbot, window)
        self.view = window.show_place("run")

    def click(self, button):
        self.wait(lambda: button.isVisible() and button.isEnabled())
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    def use(self, text):
        self.window.context.use_setup(parse_setup(text), None)

    def start(self, speed=20):
        self.click(self.view.bench.speed.buttons[speed])
        self.click(self.view.bench.start_button)

    def heat(self, text=SLAB):
        self.use(text)
        self.start()
        self.wait(lambda: self.heater_word == "Heater is ON")
        return self.view.control.run.bench

    def stop(self):
        self.click(self.view.bench.stop_button)
        self.wait(lambda: not self.window.context.bench_busy)
        return open_session(self.status.recording.path)

    def let_pass(self, simulated_s):
        until_s = self.status.time_s + simulated_s
        self.wait(lambda: self.status.time_s > until_s)

    def banner(self, words):
        banners = (*self.view.board.banners, self.view.board.problem)
        self.wait(lambda: any(words in each.text() for each in banners))
        return next(each for each in banners if words in each.text())

    def save_as(self, path):
        (picker,) = [each for each in self.window.findChildren(QFileDialog) if each.isVisible()]
        picker.selectFile(str(path))
        picker.findChild(type(self.view.details.operator), "fileNameEdit").setText(str(path))
        picker.accept()

    @property
    def status(self):
        return self.view.control.status

    @property
    def heater_word(self):
        return self.window.shell.heater.word.text()
