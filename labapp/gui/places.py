"""The window's places. Each one's code is loaded on its first visit, which keeps start-up short."""

import pkgutil
from dataclasses import dataclass
from gettext import gettext as _
from pathlib import Path

from labapp.gui.context import Context
from labapp.gui.view import View


@dataclass(frozen=True)
class Place:
    key: str
    title: str
    view_class: str

    def build(self, context: Context) -> View:
        view: View = pkgutil.resolve_name(self.view_class)(context)
        return view


def places() -> list[Place]:
    return [
        Place("run", _("Run"), "labapp.gui.run.view:RunView"),
        Place("review", _("Review"), "labapp.gui.review.view:ReviewView"),
        Place("calibrate", _("Calibrate"), "labapp.gui.calibrate.view:CalibrateView"),
        Place("setup", _("Setup"), "labapp.gui.setup.view:SetupView"),
    ]


def place_for(path: Path) -> str:
    """The key of the place that opens a file of this kind."""
    return {".toml": "run", ".json": "calibrate"}.get(path.suffix.lower(), "review")
