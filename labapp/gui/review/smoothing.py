"""The one setting of each method that trades noise for sharpness, as a slider and a field."""

import math
from dataclasses import dataclass
from gettext import gettext as _

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QSlider, QWidget

from labapp.analysis.trust_lines import shape_names
from labapp.gui.widgets import Label, NumberField, choice_box, column, row, set_tooltip
from labapp.setup.estimate import MAX_FUTURE_STEPS, SEQUENTIAL_METHODS, EstimateSettings

_NOTCHES = 400


@dataclass(frozen=True)
class _Knob:
    key: str  # in [estimate]
    caption: str
    explanation: str
    reach: float  # the slider goes this many times either side of where it started
    most: float = math.inf

    @property
    def is_whole(self) -> bool:
        return self.key != "weight"

    def value(self, settings: EstimateSettings) -> float | None:
        value = getattr(settings, self.key)
        return len(value) if isinstance(value, tuple) else None if value == "auto" else value


def _knob(settings: EstimateSettings) -> _Knob:
    if settings.method in SEQUENTIAL_METHODS:
        text = _("How many later readings each flux value uses. More gives less noise, and rounder edges.")
        return _Knob("future_steps", _("Future steps, r"), text, 4, MAX_FUTURE_STEPS)
    if settings.method == "conjugate-gradient":
        return _Knob("iterations", _("Iterations"), _("More gives sharper edges, and more noise."), 8, 10_000)
    if settings.method == "levenberg-marquardt":
        return _Knob("knots", _("Knots"), _("More gives sharper edges, and more noise."), 4, 10_000)
    return _Knob("weight", _("Weight"), _("More gives less noise, and rounder edges."), 1000)


class Smoothing(QWidget):
    """`chosen` gives a key of [estimate], its value, and whether the slider is still held."""

    chosen = Signal(str, object, bool)

    def __init__(self) -> None:
        super().__init__()
        self._knob, self._ends, self._method = _knob(EstimateSettings()), (1.0, 100.0), ""
        self._caption = Label("", "muted")
        self.automatic = QCheckBox(_("Automatic"))
        self.automatic.clicked.connect(self._toggle)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMinimumHeight(20)
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(self._slide)
        self.field = NumberField(minimum=0)
        self.field.setFixedWidth(82)
        self._is_typing = False
        self.field.edited.connect(self._note_typing)
        self.field.editingFinished.connect(self._type)
        self.shape = choice_box(shape_names())
        self.shape.setAccessibleName(_("Shape"))
        self.shape.activated.connect(lambda: self.chosen.emit("shape", self.shape.currentData(), False))
        controls = row((self.slider, 1), self.field, (self.shape, 1))
        self.setLayout(column(row((self._caption, 1), self.automatic), controls, gap=3))

    def forget(self) -> None:
        self._method = ""

    def show_settings(self, asked: EstimateSettings, used: EstimateSettings | None) -> None:
        """`used` has what was chosen where `asked` leaves it open."""
        is_shaped = asked.method == "grid-search"
        for each in (self.automatic, self.slider, self.field):
            each.setVisible(not is_shaped)
        self.shape.setVisible(is_shaped)
        self.shape.setCurrentIndex(self.shape.findData(asked.shape))
        knob = self._knob = _knob(asked)
        self._caption.setText(_("Shape") if is_shaped else knob.caption)
        for each in (self.slider, self.field):
            each.setAccessibleName(knob.caption)
            set_tooltip(each, knob.explanation)
        self.automatic.setChecked(knob.value(asked) is None)
        value = knob.value(asked) or (knob.value(used) if used and used.method == asked.method else None)
        if not self._is_typing:
            self.field.set_value(value)
        if value and not self.slider.isSliderDown():
            self._place(value, asked.method)

    def _place(self, value: float, method: str) -> None:
        knob = self._knob
        self.slider.blockSignals(True)
        if method != self._method or not self._ends[0] <= value <= self._ends[1]:
            self._method, self._ends = method, (value / knob.reach, min(value * knob.reach, knob.most))
            if knob.is_whole:
                self._ends = 1, min(max(self._ends[1], 20), knob.most)
            self.slider.setRange(*(map(round, self._ends) if knob.is_whole else (0, _NOTCHES)))
        low, high = self._ends
        self.slider.setValue(round(value if knob.is_whole else _NOTCHES * math.log(value / low, high / low)))
        self.slider.blockSignals(False)

    def _slide(self) -> None:
        low, high = self._ends
        notch = self.slider.value()
        value = notch if self._knob.is_whole else float(f"{low * (high / low) ** (notch / _NOTCHES):.3g}")
        self.field.set_value(value)
        self.chosen.emit(self._knob.key, value, self.slider.isSliderDown())

    def _note_typing(self) -> None:
        self._is_typing = True

    def _type(self) -> None:
        was_typed, self._is_typing = self._is_typing, False
        if was_typed and (value := self.field.value()) is not None:
            is_count = self._knob.is_whole and value.is_integer()
            self.chosen.emit(self._knob.key, int(value) if is_count else value, False)

    def _toggle(self, is_automatic: bool) -> None:
        key, value = self._knob.key, self.field.value()
        if is_automatic or not value:
            self.chosen.emit(key, "auto" if key == "future_steps" else None, False)
        else:
            self.chosen.emit(key, round(value) if self._knob.is_whole else value, False)
