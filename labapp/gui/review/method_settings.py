"""The settings of the method in use, each as a slider and a field, or as a list of words."""

import math
from gettext import gettext as _
from itertools import pairwise
from typing import Any

from PySide6.QtCore import Qt, Signal, SignalInstance
from PySide6.QtWidgets import QCheckBox, QSlider, QWidget

from labapp.gui.widgets import Label, NumberField, choice_box, column, fill, row, set_tooltip
from labapp.setup.estimate import EstimateSettings
from labapp.setup.estimator import Setting

_NOTCHES = 400
_MAX_SLIDER_COUNT = 10_000


class MethodSettings(QWidget):
    """`chosen` gives a key of [estimate], its value, and whether the slider is still held."""

    chosen = Signal(str, object, bool)

    def __init__(self, tab_after: QWidget) -> None:
        super().__init__()
        self.rows: list[_SettingRow] = []
        self._last_in_tab_order, self._column = tab_after, column(gap=5)
        self.setLayout(self._column)

    def forget(self) -> None:
        for each in self.rows:
            each.ends = None

    def show_settings(self, asked: EstimateSettings, used: EstimateSettings | None) -> None:
        """`used` has what was chosen where `asked` leaves it open."""
        settings = asked.estimator.settings
        used = used if used and used.method == asked.method else asked
        while len(self.rows) < len(settings):
            self._add_row()
        for place, each in enumerate(self.rows):
            each.setVisible(place < len(settings))
        for each, setting in zip(self.rows, settings, strict=False):
            each.show_setting(asked.method, setting, getattr(asked, setting.key), getattr(used, setting.key))

    def _add_row(self) -> None:
        new = _SettingRow(self.chosen)
        self.rows.append(new)
        self._column.addWidget(new)
        for pair in pairwise((self._last_in_tab_order, new.automatic, new.slider, new.field, new.words)):
            self.setTabOrder(*pair)  # Qt would put a new row last
        self._last_in_tab_order = new.words


class _SettingRow(QWidget):
    _setting: Setting  # from the first `show_setting`

    def __init__(self, chosen: SignalInstance) -> None:
        super().__init__()
        self._chosen, self._method = chosen, ""
        self.ends: tuple[float, float] | None = None  # of the slider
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
        self.words = choice_box()
        self.words.activated.connect(lambda: self._choose(self.words.currentData()))
        controls = row((self.slider, 1), self.field, (self.words, 1))
        self.setLayout(column(row((self._caption, 1), self.automatic), controls, gap=3))

    def show_setting(self, method: str, setting: Setting, asked: Any, used: Any) -> None:
        self.ends = self.ends if method == self._method else None
        self._method, self._setting = method, setting
        self._caption.setText(setting.caption)
        for each in (self.automatic, self.slider, self.field):
            each.setVisible(not setting.words)
        self.words.setVisible(bool(setting.words))
        for control in (self.slider, self.field, self.words):
            control.setAccessibleName(setting.caption)
            set_tooltip(control, setting.help)
        if setting.words:
            fill(self.words, setting.words.items(), asked)
            return
        self.automatic.setChecked(asked == setting.default)
        value = setting.size(asked) or setting.size(used)
        if not self._is_typing:
            self.field.set_value(value)
        if value and not self.slider.isSliderDown():
            self._place(value)

    @property
    def _is_whole(self) -> bool:
        return self._setting.kind is int

    def _place(self, value: float) -> None:
        self.slider.blockSignals(True)
        if not self.ends or not self.ends[0] <= value <= self.ends[1]:
            factor, maximum = self._setting.slider_factor, self._setting.maximum
            if self._is_whole:
                self.ends = 1, min(max(value * factor, 20), maximum or _MAX_SLIDER_COUNT)
            else:
                self.ends = value / factor, min(value * factor, maximum or math.inf)
            self.slider.setRange(*(map(round, self.ends) if self._is_whole else (0, _NOTCHES)))
        low, high = self.ends
        notch = min(value, high) if self._is_whole else _NOTCHES * math.log(value / low, high / low)
        self.slider.setValue(round(notch))
        self.slider.blockSignals(False)

    def _slide(self) -> None:
        if self.ends:
            (low, high), notch = self.ends, self.slider.value()
            value = notch if self._is_whole else float(f"{low * (high / low) ** (notch / _NOTCHES):.3g}")
            self.field.set_value(value)
            self._choose(value)

    def _choose(self, value: object) -> None:
        self._chosen.emit(self._setting.key, value, self.slider.isSliderDown())

    def _note_typing(self) -> None:
        self._is_typing = True

    def _type(self) -> None:
        was_typed, self._is_typing = self._is_typing, False
        if was_typed and (value := self.field.value()) is not None:
            self._choose(int(value) if self._is_whole and value.is_integer() else value)

    def _toggle(self, is_automatic: bool) -> None:
        value = self.field.value()
        if is_automatic or not value:
            self._choose(self._setting.default)
        else:
            self._choose(round(value) if self._is_whole else value)
