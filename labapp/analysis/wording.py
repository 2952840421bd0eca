"""Names as the window, the terminal and the report all write them."""

from gettext import gettext as _
from gettext import pgettext

from labapp.analysis.trust_lines import shape_names
from labapp.files.session import EventKind, SessionSummary
from labapp.numerals import written
from labapp.setup.estimate import SEQUENTIAL_METHODS, EstimateSettings, Method


def method_name(method: Method) -> str:
    return {
        "sfsm": _("Sequential (SFSM)"),
        "golden-section": _("Golden section"),
        "conjugate-gradient": _("Conjugate gradient"),
        "tikhonov": _("Tikhonov"),
        "total-variation": _("Total variation"),
        "levenberg-marquardt": _("Levenberg–Marquardt"),
        "grid-search": _("Grid search"),
    }[method]


def smoothing_text(settings: EstimateSettings) -> str:
    """The one setting that decides how smooth a method's answer is."""
    if settings.method in SEQUENTIAL_METHODS:
        return f"r = {settings.future_steps}"
    if settings.method == "grid-search":
        return shape_names()[settings.shape]
    if settings.method == "conjugate-gradient":
        return _("iterations: {count}").format(count=settings.iterations or 0)
    if settings.method == "levenberg-marquardt":
        knots = settings.knots or ()
        return _("knots: {count}").format(count=knots if isinstance(knots, int) else len(knots))
    return _("weight {weight}").format(weight=written(settings.weight or 0, ".3g"))


def fit_method_names() -> dict[str, str]:
    return {
        "whole-record": _("Whole record"),
        "sliding-window": _("Sliding window"),
        "diffusivity": _("Diffusivity alone"),
    }


def event_kind_name(kind: EventKind) -> str:
    return {
        EventKind.NOTICE: _("Notice"),
        EventKind.MARK: pgettext("event", "Mark"),
        EventKind.HEATER_ON: _("Heater on"),
        EventKind.HEATER_OFF: pgettext("event", "Heater off"),
        EventKind.WARNING: _("Warning"),
        EventKind.GAP: _("Gap"),
        EventKind.LINK: _("Link"),
        EventKind.CLOCK: _("Clock"),
        EventKind.TRIP: _("Trip"),
        EventKind.ALARM: _("Alarm"),
        EventKind.ERROR: _("Error"),
    }.get(kind, str(kind))


def session_marks(summary: SessionSummary) -> list[str]:
    """What sets a session apart from an ordinary measured run."""
    marks = (
        (summary.simulated, _("Simulated")),
        (summary.replayed_from, _("From a file")),
        (summary.recording, _("Recording")),
        (summary.interrupted, _("Interrupted")),
        (summary.tripped, _("Tripped")),
    )
    return [word for applies, word in marks if applies]
