"""A logger's file as a session, so that it can hold notes and analyses and be found again."""

from datetime import datetime
from gettext import gettext as _
from pathlib import Path

from labapp.analysis.finding import recalibrated
from labapp.files.data import Data
from labapp.files.session import Batch, SessionHeader, SessionWriter, unused_path
from labapp.folders import documents_folder
from labapp.setup import Setup
from labapp.setup.channels import Channel
from labapp.text import column_key


def keep_as_session(data: Data, setup: Setup) -> Path:
    """Copy the file's readings, and its other temperatures, into a new session in the runs folder."""
    raw = recalibrated(data, None)
    taken = {column_key(each.name) for each in setup.channels}
    others = {column_key(each.name): each.name for each in raw.channels if each.unit == "°C"}
    added = [Channel(name=name) for key, name in others.items() if key not in taken]
    setup = setup.changed(channel=(*setup.channel, *added))
    started = data.started or datetime.fromtimestamp(data.path.stat().st_mtime)
    header = SessionHeader(
        setup,
        sample=data.path.stem,
        notes=""
        if data.started
        else _("The file gives no date, so the date shown is when it was last changed."),
        simulated=data.simulated,
        replayed_from=data.path.name,
        calibration_json=data.calibration_json,
        started_at=started.astimezone(),
    )
    batch = Batch(readings=[raw.readings(setup)])
    writer = SessionWriter(unused_path(documents_folder("runs"), data.path.stem), header)
    try:
        writer.write(batch)
        writer.finish()
    finally:
        writer.abandon()
    return writer.path
