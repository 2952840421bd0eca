"""Fields for the keys of [bath], read together as its settings."""

import re
from collections.abc import Callable, Mapping
from functools import reduce
from gettext import gettext as _
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QWidget

from labapp.errors import SetupError
from labapp.gui.widgets import NumberField, choice_box, format_number, parse_number, set_look, set_tooltip
from labapp.numerals import two_readings
from labapp.setup.bath import FLUID_RANGES_C, BathSettings, fluid_name
from labapp.setup.problems import InvalidSetup, validated


class _Binding(NamedTuple):
    widget: QWidget
    read: Callable[[], Any]  # None leaves the key to its default; ValueError says what is wrong
    show: Callable[[Any], object]


class BathFields(QObject):
    edited = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._bindings: dict[str, _Binding] = {}
        self._loaded = BathSettings()

    def __getitem__(self, key: str) -> Any:
        return self._bindings[key].widget

    def bind(self, key: str, widget: QWidget, read: Callable[[], Any], show: Callable[[Any], object]) -> None:
        self._bindings[key] = _Binding(widget, read, show)

    def line(
        self, key: str, hint: str = "", parse: Callable[[str], Any] = str, word: Callable[[Any], str] = str
    ) -> QLineEdit:
        field = QLineEdit(placeholderText=hint)
        field.textEdited.connect(self.edited)

        def read() -> Any:
            value = parse(field.text().strip())
            return None if value == "" else value

        self.bind(key, field, read, lambda value: field.setText("" if value is None else word(value)))
        return field

    def fluid(self, key: str) -> QLineEdit:
        """Any text. The fluids that labapp knows are shown, and understood, in the reader's language."""
        known = {fluid_name(each).casefold(): each for each in (*FLUID_RANGES_C, "oil")}
        hint = ", ".join(map(fluid_name, FLUID_RANGES_C))
        return self.line(key, hint, lambda text: known.get(text.casefold(), text), fluid_name)

    def number(
        self, key: str, unit: str = "", tip: str = "", hint: str = "", whole: bool = False
    ) -> NumberField:
        field = NumberField(unit, whole=whole)
        field.setPlaceholderText(hint)
        set_tooltip(field, tip)
        field.edited.connect(self.edited)

        def read() -> float | None:
            if field.problem():
                raise ValueError(field.problem())
            value = field.value()
            return int(value) if whole and value is not None else value

        self.bind(key, field, read, field.set_value)
        return field

    def numbers(self, key: str, needed: bool = False) -> QLineEdit:
        def parse(text: str) -> tuple[float | None, ...] | None:
            # A comma between digits is a decimal mark, so "20,35,50" is refused rather than guessed at.
            texts = list(filter(None, re.split(r",?[;\s]+", text)))
            if question := next(filter(None, map(two_readings, texts)), ""):
                raise ValueError(question)
            values = tuple(map(parse_number, texts))
            if None in values or (needed and not values):
                raise ValueError(_("Type temperatures with semicolons between them, such as 20; 35; 50."))
            return values or None

        field = self.line(key, "", parse, lambda values: "; ".join(map(format_number, values)))
        set_tooltip(field, _("Temperatures in °C, with semicolons or spaces between them."))
        return field

    def choice(self, key: str, choices: Mapping[Any, str]) -> QComboBox:
        box = choice_box(choices)
        box.activated.connect(self.edited)

        def show(value: Any) -> None:
            if box.findData(value) < 0:
                box.addItem(str(value), value)
            box.setCurrentIndex(box.findData(value))

        self.bind(key, box, box.currentData, show)
        return box

    def check(self, key: str, caption: str) -> QCheckBox:
        box = QCheckBox(caption)
        box.clicked.connect(self.edited)
        self.bind(key, box, box.isChecked, box.setChecked)
        return box

    def load(self, settings: BathSettings) -> None:
        self._loaded = settings
        shown = settings.changed(reference=settings.reference.changed(kind=settings.reference_kind))
        for key, binding in self._bindings.items():
            binding.show(reduce(getattr, key.split("."), shown))
        self.edited.emit()

    def settings(self) -> BathSettings:
        """Keys with no field keep what was loaded. Marks the first wrong field, and raises SetupError."""
        values = self._loaded.model_dump(exclude_none=True)
        for binding in self._bindings.values():
            set_look(binding.widget, "invalid", False)
        for key, binding in self._bindings.items():
            *tables, name = key.split(".")
            table = reduce(dict.__getitem__, tables, values)
            table.pop(name, None)
            try:
                if (value := binding.read()) is not None:
                    table[name] = value
            except ValueError as error:
                raise self._refusal(key, str(error)) from None
        try:
            return validated(BathSettings, values)
        except InvalidSetup as refusal:
            problem = refusal.problems[0]
            raise self._refusal(problem.key.partition("[")[0], problem.message) from None

    def _refusal(self, key: str, message: str) -> SetupError:
        if key not in self._bindings:
            return SetupError(f"{key}: {message}")
        widget = self._bindings[key].widget
        set_look(widget, "invalid", True)
        return SetupError(f"{widget.accessibleName()}: {message}")
