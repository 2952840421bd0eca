"""Names as the window, the terminal and the report all write them."""

from gettext import gettext as _
from gettext import pgettext

from labapp.files.session import EventKind, SessionSummary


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
