"""National Instruments' TDMS files. Each group of channels is a sheet."""

import io
import logging
from collections.abc import Iterator
from dataclasses import replace
from gettext import gettext as _
from typing import Any

import numpy as np

from labapp.arrays import Array
from labapp.files.loggers import limits
from labapp.files.loggers.grid import Grid, array_grid, chosen_sheet
from labapp.files.loggers.headings import is_time_heading, with_unit
from labapp.files.loggers.options import ReadOptions

SIGNATURE = b"TDSm"
_UNIT_PROPERTIES = ("unit_string", "NI_UnitDescription")


def tdms_grid(content: bytes, options: ReadOptions) -> Grid:
    import nptdms

    nptdms.log.log_manager.set_level(logging.ERROR)
    with nptdms.TdmsFile.open(io.BytesIO(content)) as file:
        groups = {
            group.name: [each for each in group.channels() if len(each) and each.dtype.kind in "iufbM"]
            for group in file.groups()
        }
        ranks = {name: (any(len(each) > 1 for each in found), bool(found)) for name, found in groups.items()}
        name = chosen_sheet(ranks, options)
        channels = groups[name]
        limits.check_shape(max(map(len, channels), default=0), len(channels))
        grid = array_grid(list(_columns(channels)))
        settings = [*file.properties.items(), *file[name].properties.items()]
        notes = [
            [f"{each.name} {key}", value]
            for each in channels
            for key, value in each.properties.items()
            if isinstance(value, str) and not key.startswith(("wf_", "NI_", *_UNIT_PROPERTIES))
        ]
        is_cut = file.file_status.incomplete_final_segment
    return replace(
        grid,
        sheets=tuple(groups),
        metadata=((_("Sheet"), name), *((key, str(value)) for key, value in settings[:100])),
        notes=tuple(notes),
        warnings=(_("The file is cut short, so its last readings may be missing."),) if is_cut else (),
    )


def _columns(channels: list[Any]) -> Iterator[tuple[str, Array]]:
    """Waveforms bring their own times, which are used unless a channel holds the time."""
    has_time = any(each.dtype.kind == "M" or is_time_heading(each.name) for each in channels)
    starts = [each.properties["wf_start_time"] for each in channels if "wf_start_time" in each.properties]
    last_times = None
    for channel in channels:
        properties = channel.properties
        if "wf_increment" in properties and not has_time:
            late_s = _seconds(properties.get("wf_start_time", min(starts)) - min(starts)) if starts else 0
            steps = np.arange(len(channel)) * properties["wf_increment"]
            times = (late_s + properties.get("wf_start_offset", 0) + steps).round(9)
            if last_times is None or not np.array_equal(times, last_times):
                yield with_unit("time", properties.get("wf_xunit_string") or "s"), times
            last_times = times
        if channel.dtype.kind == "M":
            heading = channel.name if is_time_heading(channel.name) else f"{channel.name} time"
            yield with_unit(heading, "s"), _seconds(channel[:] - np.datetime64(0, "s"))
        else:
            yield (
                with_unit(channel.name, *(str(properties.get(key, "")) for key in _UNIT_PROPERTIES)),
                channel[:],
            )


def _seconds(duration: Any) -> Array:
    return duration / np.timedelta64(1, "s")
