"""Putting rows in strictly rising order of time, or saying why they are not."""

from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.files.loggers.column import Column, Rows, usual_step
from labapp.files.loggers.grid import Lines, Oddity
from labapp.files.loggers.options import NeedsOption, interval_advice
from labapp.problems import Problem, Remedy

_HOUR_S = 3600.0


def in_order(
    time_s: Array, channels: list[Column], lines: Lines, fix: str | None = None
) -> tuple[Rows, Array, list[str]]:
    """The rows to keep, in order; their times; and warnings."""
    timed = np.isfinite(time_s)
    if timed.all() and (time_s[1:] > time_s[:-1]).all():
        return slice(None), time_s, []
    if not timed.any():
        raise DataError(_("No row has a time."))
    rows = np.flatnonzero(timed)
    warnings = Oddity.on(lines[~timed]).told(_("Line {line} has no readable time, and is left out."))
    steps = np.diff(time_s[rows])
    if (steps <= 0).all() and (steps < 0).sum() > 1:
        rows = rows[::-1]
        warnings.append(_("The newest row comes first, so the rows are read from the bottom up."))
    if fix == "sort":
        rows = rows[np.argsort(time_s[rows], kind="stable")]
    if fix != "spread":
        repeats = np.diff(time_s[rows]) == 0
        if fix != "sort" and repeats.any():
            copies = repeats.copy()
            for channel in channels:
                values = channel.values[rows]
                copies &= (values[1:] == values[:-1]) | (np.isnan(values[1:]) & np.isnan(values[:-1]))
            # Many equal rows are a steady reading on a coarse clock, not rows written twice.
            repeats = copies if copies.sum() <= 1 + len(rows) / 20 else np.zeros_like(copies)
        warnings += Oddity.on(lines[rows[1:][repeats]]).told(
            _("Line {line} repeats the time before, and is left out.")
        )
        rows = rows[np.r_[True, ~repeats]]
    time_s = {"spread": _spread, "join": _joined}.get(fix or "", np.asarray)(time_s[rows])
    _check_rising(time_s, lines[rows])
    return rows, time_s, warnings


def without_clock_jumps(clock_s: Array, lines: Lines, fix: str | None) -> tuple[Array, list[str]]:
    """A wall clock jumps by an hour for summer time, and by twelve if it lacks AM and PM."""
    rows = np.flatnonzero(np.isfinite(clock_s))
    steps_s, usual_s = np.diff(clock_s[rows]), usual_step(clock_s)
    hours = np.round(steps_s / _HOUR_S)
    left_s = steps_s - hours * _HOUR_S
    is_midnight = (hours == 24) & (clock_s[rows[1:]] % (24 * _HOUR_S) // 60 == 720)  # the next day's 12:00
    jumps = (np.isin(hours, (1, -1, -12)) | is_midnight) & (left_s >= 0) & (left_s <= 2 * usual_s)
    if usual_s > 60:  # a slow logger often misses an hour of rows, but seldom from the full hour
        jumps &= (clock_s[rows[1:]] % _HOUR_S < usual_s) & (left_s > 0) & (usual_s < _HOUR_S / 2)
    if not jumps.any() or fix == "sort":
        return clock_s, []
    first = int(jumps.argmax())
    if abs(hours[first]) == 1:
        cause = _("Line {line}: the clock jumps by an hour, as it does when summer time begins or ends.")
    else:
        cause = _("Line {line}: the time jumps by 12 hours, as on a 12-hour clock without AM and PM.")
    cause = cause.format(line=lines[rows[first + 1]])
    if fix:
        mended_s = clock_s.copy()
        mended_s[rows[1:]] -= _HOUR_S * np.cumsum(hours * jumps)
        taken = _("The jump is taken out.")
        return mended_s, [] if fix == "join" else [f"{cause} {taken}"]
    advice = _("Set {setting} to join to take the jump out, or to sort if the times are right.")
    raise NeedsOption(Problem(cause, Remedy("fix_times", advice)), ("join", "sort"))


def _spread(time_s: Array) -> Array:
    """Rows that share a stamp of a coarse clock are spaced evenly up to the next stamp."""
    starts = np.flatnonzero(np.r_[True, np.diff(time_s) != 0])
    if len(starts) < 2:
        return time_s
    stamps_s, counts = time_s[starts], np.diff(starts, append=len(time_s))
    tick_s = usual_step(stamps_s)
    spans_s = np.minimum(np.abs(np.diff(stamps_s, append=np.inf)), tick_s)
    # The record may begin and end in mid-tick, so those two ticks take their neighbour's pace.
    full = counts.copy()
    full[0], full[-1] = counts[:2].max(), counts[-2:].max()
    places = np.arange(len(time_s)) - np.repeat(starts, counts)
    places[: counts[0]] += full[0] - counts[0]
    return (time_s + places * np.repeat(spans_s / full, counts)).round(9)


def _joined(time_s: Array) -> Array:
    """Where the clock starts again, the record goes on one usual step later."""
    steps = np.diff(time_s)
    step_s = usual_step(time_s)
    return (time_s + np.r_[0, np.cumsum(np.where(steps <= 0, step_s - steps, 0))]).round(9)


def _check_rising(time_s: Array, lines: Lines) -> None:
    steps = np.diff(time_s)
    if (steps < 0).any():
        first = int((steps < 0).argmax())
        cause = _("Line {line}: the time goes back by {seconds:g} s.").format(
            line=lines[first + 1], seconds=-steps[first]
        )
        advice = _("Set {setting} to sort if rows are out of order, or to join if the clock restarted.")
        raise NeedsOption(Problem(cause, Remedy("fix_times", advice)), ("sort", "join"))
    if (steps == 0).any():
        cause = _("Line {line} has the same time as the row before.").format(
            line=lines[(steps == 0).argmax() + 1]
        )
        advice = _(
            "Set {setting} to spread if the clock is too coarse, or to sort to keep the first row of each."
        )
        raise NeedsOption(Problem(cause, Remedy("fix_times", advice), interval_advice()), ("spread", "sort"))
