"""What fills the main window: the row of places, the heater's controls, messages and the open view."""

import pkgutil
from functools import partial
from gettext import gettext as _

from PySide6.QtWidgets import QFrame, QPushButton, QStackedWidget, QWidget

from labapp.gui.context import Context
from labapp.gui.heater_bar import AlarmStrip, HeaterBar
from labapp.gui.jobs import JobRunner, load_libraries
from labapp.gui.view import View, place_titles
from labapp.gui.widgets import Banner, button, column, row
from labapp.gui.widgets.buttons import ButtonChoice
from labapp.gui.widgets.layouts import PAGE_MARGIN
from labapp.gui.widgets.text import role_font

_VIEW_CLASSES = {  # loaded late, for a quick start
    "run": "labapp.gui.run.view:RunView",
    "review": "labapp.gui.review.view:ReviewView",
    "calibrate": "labapp.gui.calibrate.view:CalibrateView",
    "setup": "labapp.gui.setup.view:SetupView",
}
_MIN_VIEW_HEIGHT = 360  # fixed, or a pile of messages would push the window off the screen


class Shell(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.places = place_titles()
        self.views: dict[str, View] = {}
        self.tabs: dict[str, QPushButton] = {}
        font = role_font("title")
        font.setWeight(font.Weight.Normal)
        for key, title in self.places.items():
            tab = self.tabs[key] = button(title, partial(context.show_place, key), "place")
            tab.setFont(font)
        ButtonChoice(self, self.tabs.values())
        self.heater = HeaterBar(context)
        self.heater.setContentsMargins(0, 0, 0, 7)
        header = QFrame()
        header.setObjectName("header")
        header.setAccessibleName(_("Places and heater"))
        header.setLayout(row(*self.tabs.values(), None, self.heater, gap=0, margin=(PAGE_MARGIN, 0) * 2))
        self.alarm = AlarmStrip(context)
        self.banner = Banner(closable=True)
        self.banner.setStyleSheet(f"#banner {{ margin: {PAGE_MARGIN}px {PAGE_MARGIN}px 0; }}")
        self._stack = QStackedWidget()
        self._stack.setMinimumHeight(_MIN_VIEW_HEIGHT)
        self.setLayout(column(header, self.alarm, self.banner, (self._stack, 1), gap=0))
        context.notified.connect(self.banner.show_message)

    @property
    def current_key(self) -> str:
        return next(key for key, view in self.views.items() if view is self._stack.currentWidget())

    def build_place(self, key: str) -> None:
        if key not in self.views:
            if self.views:
                load_libraries()
            self.views[key] = pkgutil.resolve_name(_VIEW_CLASSES[key])(self._context)
            self._stack.addWidget(self.views[key])

    def show_place(self, key: str) -> View:
        self.build_place(key)
        if self._stack.currentWidget() is not self.views[key]:
            self._stack.setCurrentWidget(self.views[key])
            self.views[key].setFocus()  # or Qt rings some button, which then looks chosen
        self.tabs[key].setChecked(True)
        return self.views[key]

    def closing_would_lose(self) -> str:
        return "\n\n".join(filter(None, (view.closing_would_lose() for view in self.views.values())))

    def shut_down(self) -> None:
        """Run comes first, so nothing can keep the heater waiting."""
        runners = self.findChildren(JobRunner)
        for runner in runners:
            runner.cancel()
        views, self.views = self.views, {}
        for view in views.values():
            view.shut_down()
        for runner in runners:
            runner.shut_down()
