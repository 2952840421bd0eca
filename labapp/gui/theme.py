"""Light and dark: the window's colours, and the switch between them."""

from dataclasses import asdict, dataclass
from string import Template
from typing import Literal

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from labapp.folders import resources_folder
from labapp.reports.palette import ON_DARK, ON_LIGHT, Palette

ThemeChoice = Literal["system", "light", "dark"]
Level = Literal["info", "good", "warning", "alarm"]


@dataclass(frozen=True)
class Colours:
    curves: Palette
    window: str
    card: str
    field: str
    hover: str
    line: str
    border: str
    text: str
    muted: str
    disabled: str
    accent: str
    accent_hover: str
    on_accent: str
    info: str
    info_fill: str
    good: str
    good_fill: str
    warning: str
    warning_fill: str
    alarm: str
    alarm_fill: str
    stop: str = "#c62828"  # Heater off and alarms are the same red by day and by night
    stop_hover: str = "#a91f1f"


LIGHT = Colours(
    curves=ON_LIGHT,
    window="#f1f3f6",
    card="#ffffff",
    field="#ffffff",
    hover="#e9edf2",
    line="#e0e4ea",
    border="#c3cad4",
    text="#1b2430",
    muted="#5b6573",
    disabled="#9aa3af",
    accent="#0b66b3",
    accent_hover="#09569a",
    on_accent="#ffffff",
    info="#0b5ca1",
    info_fill="#e4f0fa",
    good="#0a7350",
    good_fill="#e1f4ec",
    warning="#8f5200",
    warning_fill="#fdf0d5",
    alarm="#b71c1c",
    alarm_fill="#fce6e4",
)
DARK = Colours(
    curves=ON_DARK,
    window="#12161c",
    card="#1b2129",
    field="#141920",
    hover="#29313c",
    line="#2a323d",
    border="#414c5a",
    text="#e6ebf1",
    muted="#9da8b6",
    disabled="#626d7b",
    accent="#5ab0f0",
    accent_hover="#7cc1f5",
    on_accent="#0b1620",
    info="#7cc1f5",
    info_fill="#17304a",
    good="#4fd6a6",
    good_fill="#14352b",
    warning="#f5c062",
    warning_fill="#3d2f12",
    alarm="#ff8f87",
    alarm_fill="#461c1c",
)


class Theme(QObject):
    """Whatever paints itself reads `colours`, and connects a method of its own to `changed`."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.colours = LIGHT
        self.choice: ThemeChoice = "system"
        self._applied = False

    def choose(self, choice: ThemeChoice) -> None:
        self.choice = choice
        hints = QApplication.styleHints()
        schemes = {"light": Qt.ColorScheme.Light, "dark": Qt.ColorScheme.Dark}
        hints.setColorScheme(schemes.get(choice, Qt.ColorScheme.Unknown))  # for the title bar
        self._apply()

    def _apply(self) -> None:
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        hints = application.styleHints()
        system_is_dark = hints.colorScheme() == Qt.ColorScheme.Dark
        dark = self.choice == "dark" or (self.choice == "system" and system_is_dark)
        colours = DARK if dark else LIGHT
        if self._applied and colours is self.colours:
            return
        if not self._applied:
            application.setStyle("Fusion")
            font = application.font()
            font.setPointSizeF(max(font.pointSizeF(), 9.5))
            application.setFont(font)
            hints.colorSchemeChanged.connect(self._apply)
        self.colours, self._applied = colours, True
        application.setPalette(_qt_palette(colours))
        application.setStyleSheet(_style_sheet(colours))
        self.changed.emit()


def _style_sheet(colours: Colours) -> str:
    icons = resources_folder() / "icons"
    text = (resources_folder() / "window.qss").read_text(encoding="utf-8")
    return Template(text).substitute(asdict(colours), icons=icons.as_posix())


def _qt_palette(colours: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.card), QColor(colours.window))
    for roles, colour in (
        ((role.WindowText, role.Text, role.ButtonText, role.ToolTipText), colours.text),
        ((role.Base, role.ToolTipBase), colours.card),
        ((role.AlternateBase,), colours.window),
        ((role.Highlight, role.Link, role.Accent), colours.accent),
        ((role.HighlightedText,), colours.on_accent),
        ((role.PlaceholderText,), colours.disabled),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(colours.disabled))
    return palette


theme = Theme()
