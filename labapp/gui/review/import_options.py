"""The options that settle what a logger's file leaves open."""

from gettext import gettext as _

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QWidget

from labapp.files.import_check import Preview
from labapp.files.loggers import ReadOptions
from labapp.files.loggers.options import CHOICES
from labapp.gui.remedies import read_option_captions
from labapp.gui.widgets import Label, NumberField, choice_box, fill, set_look
from labapp.text import split_list

_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "cp850", "cp932", "gbk")
_COLUMNS = 5


def _choices() -> dict[str, dict[str, str]]:
    separators = {
        "comma": _("Comma"),
        "semicolon": _("Semicolon"),
        "tab": _("Tab"),
        "space": _("Space"),
        "bar": "|",
    }
    orders = {"dmy": _("Day first"), "mdy": _("Month first"), "ymd": _("Year first")}
    fixes = {"sort": _("Sort the rows"), "spread": _("Spread repeats"), "join": _("Join restarts")}
    return {
        "time_column": {},
        "time_unit": {unit: unit for unit in CHOICES["time_unit"]},
        "date_order": orders,
        "fix_times": fixes,
        "temperature_unit": {"C": "°C", "K": "K", "F": "°F"},
        "decimal": {"point": _("Point"), "comma": _("Comma")},
        "separator": separators,
        "encoding": {name: name for name in _ENCODINGS},
        "sheet": {},
    }


class ImportOptions(QWidget):
    changed = Signal()

    def __init__(self, options: ReadOptions) -> None:
        super().__init__()
        self.boxes: dict[str, QComboBox] = {}
        self.interval = NumberField("s", options.interval_s, minimum=1e-6)
        self.interval.setPlaceholderText(_("From the file"))
        self.interval.edited.connect(self.changed)
        self.names = QLineEdit("; ".join(options.columns))
        self.names.setPlaceholderText(_("Only for a file with no header, such as: time (s); T1 (C); T2 (C)"))
        self.names.textEdited.connect(self.changed)
        for key, choices in _choices().items():
            box = self.boxes[key] = choice_box()
            given = getattr(options, key)
            fill(box, ({"": _("Automatic")} | ({given: given} if given else {}) | choices).items(), given)
            box.activated.connect(self.changed)
        self._fields: dict[str, QWidget] = {**self.boxes, "interval_s": self.interval, "columns": self.names}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(3)
        for place, (key, caption) in enumerate(read_option_captions().items()):
            field = self._fields[key]
            line, side = divmod(place, _COLUMNS)
            field.setAccessibleName(caption)
            grid.addWidget(Label(caption, "caption"), 2 * line, side)
            grid.addWidget(field, 2 * line + 1, side, 1, _COLUMNS if field is self.names else 1)
            grid.setColumnStretch(side, 1)
            if field is self.interval:
                field.setSizePolicy(field.sizePolicy().Policy.Ignored, field.sizePolicy().Policy.Fixed)

    def options(self, mapping: tuple[tuple[str, str], ...]) -> ReadOptions:
        text = self.names.text().strip()
        names = split_list(text) if text else ()
        chosen = {key: box.currentData() or None for key, box in self.boxes.items()}
        return ReadOptions(columns=names, mapping=mapping, interval_s=self.interval.value(), **chosen)

    def show_file(self, seen: Preview) -> None:
        columns = {
            each.strip() or str(n): each.strip() or _("Column {number}").format(number=n)
            for n, each in enumerate(seen.headings, 1)
        }
        for key, choices in (("time_column", columns), ("sheet", {name: name for name in seen.sheets})):
            if choices:
                fill(self.boxes[key], ({"": _("Automatic")} | choices).items(), self.boxes[key].currentData())
        self.boxes["sheet"].setEnabled(self.boxes["sheet"].count() > 1)

    def point_at(self, option: str) -> None:
        """Mark the control that settles the present problem, and no other."""
        for key, field in self._fields.items():
            set_look(field, "invalid", key == option)
