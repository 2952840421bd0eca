"""A logger's file as channels against time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from gettext import gettext as _
from pathlib import Path

import numpy as np

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.cells import Timestamp, parse_clock, parse_date
from labapp.files.loggers.column import Column, listed, matching_or_numbered, usual_step
from labapp.files.loggers.grid import Lines, Metadata
from labapp.files.loggers.headings import is_bookkeeping, is_time_name, is_timer_name
from labapp.files.loggers.options import NO_OPTIONS, NeedsOption, ReadOptions, interval_advice
from labapp.files.loggers.row_order import in_order, without_clock_jumps
from labapp.files.loggers.source import naming
from labapp.files.loggers.table import DataTable, read_table
from labapp.files.loggers.times import (
    DAY_S,
    Times,
    clock_times,
    is_day_number,
    numeric_times,
    refined,
    with_serial_dates_written,
    with_time_joined,
)
from labapp.problems import Problem, Remedy
from labapp.progress import Progress, no_progress
from labapp.units import SECONDS_IN


@dataclass(frozen=True)
class Log:
    time_s: Array  # strictly rising: as in the file, or from the first row if the file has clock times
    channels: tuple[Column, ...]
    started: datetime | None = None  # the first row's date and time, if the file settles it
    metadata: Metadata = ()
    warnings: tuple[str, ...] = ()


def read_log(path: str | Path, options: ReadOptions = NO_OPTIONS, progress: Progress = no_progress) -> Log:
    """Read a file with a time column. Raises DataError, or its kind NeedsOption if the file is ambiguous."""
    with naming(Path(path)):
        return log_of(read_table(path, options, progress), options)


def log_of(table: DataTable, options: ReadOptions) -> Log:
    if options.interval_s:
        time_s = (np.arange(len(table), dtype=np.float64) * options.interval_s).round(9)
        return Log(time_s, tuple(_channels(table, None)), None, table.metadata, table.warnings)
    table = table if options.time_column else with_time_joined(table)
    options = replace(options, date_order=options.date_order or _benchlink_date_order(table))
    refusals = []
    for column in _time_columns(table, options):
        try:
            return _against(column, table, options)
        except DataError as refusal:  # another column may serve, such as a counter beside a coarse clock
            refusals.append(refusal)
            if isinstance(refusal, NeedsOption) and refusal.choices == ("sort", "join"):
                break
    raise refusals[0]


def _first_clock(column: Column) -> Timestamp | None:
    """The first date or time among a text column's first cells; one with a time of day is preferred."""
    clocks = [clock for cell in (column.texts or ())[:50] if (clock := parse_clock(cell))]
    return max(clocks, key=lambda clock: clock.has_time, default=None)


def _time_columns(table: DataTable, options: ReadOptions) -> list[Column]:
    """The columns that may hold the time, the likeliest first."""
    usable = [each for each in table.columns if _first_clock(each) or np.isfinite(each.values).any()]
    if options.time_column:
        found = matching_or_numbered(usable, options.time_column)[:1]
        cause = _('It has no column "{name}" that holds times.').format(name=options.time_column)
    else:
        ranks = {each.number: _rank(each) for each in usable}
        found = sorted((each for each in usable if ranks[each.number]), key=lambda each: -ranks[each.number])
        found = [each for each in found if ranks[each.number] > 2][:3] or found[:1]
        cause = _("No column is named as the time.")
    if not found:
        advice = Remedy("time_column", _("Choose one of {names} with {setting}."), names=listed(usable))
        raise NeedsOption(Problem(cause, advice, interval_advice()), (each.name for each in usable))
    return found


def _rank(column: Column) -> int:
    named = is_time_name(column.name, column.unit)
    if clock := _first_clock(column):
        return 4 if clock.has_time else 1
    if is_bookkeeping(column.name) or (is_timer_name(column.name) and not named):
        return int(column.unit in SECONDS_IN or column.name.casefold() == "timer")
    if column.unit in SECONDS_IN:
        return 5 if named and column.name != "ms" else 3 if named else 1
    if named and "dat" in column.name.casefold():  # "Data" is a date in Portuguese, and anything in English
        return int(is_day_number(column.first))
    return 2 if named else 0


def _times(column: Column, table: DataTable, options: ReadOptions) -> Times:
    clock = _first_clock(column)
    if clock is None:
        return numeric_times(column, options)
    columns = map(with_serial_dates_written, table.columns)
    dates = (each for each in columns if (found := _first_clock(each)) and found.day and each is not column)
    times = clock_times(column, None if clock.day else next(dates, None), table.lines, options)
    after = next((each for each in table.numeric if each.number == column.number + 1), None)
    if after and after.name == "ms" and not (after.values >= 1000).any():  # as Graphtec loggers write
        return replace(times, seconds=times.seconds + after.values / 1000)
    return times


def _channels(table: DataTable, time: Column | None) -> Iterator[Column]:
    for column in table.numeric:
        is_time = column is time or (is_time_name(column.name, column.unit) and _rank(column) > 2)
        is_time |= (time is not None and column.name == time.name) or (time is None and _rank(column) == 2)
        is_time |= with_serial_dates_written(column) is not column
        is_blank_note = column.name == "Comment" and np.isnan(column.values).all()
        is_row_number = column.name == "column 1" and (np.diff(column.values) == 1).all()
        if not (is_time or is_blank_note or is_row_number or is_bookkeeping(column.name)):
            yield column


def _against(time: Column, table: DataTable, options: ReadOptions) -> Log:
    times = _times(time, table, options)
    channels = list(_channels(table, time))
    if times.is_clock:
        counters = (each for each in table.numeric if _rank(each) or is_timer_name(each.name))
        for counter in (each for each in counters if each is not time and not _holds_stamps(each, time)):
            if finer := refined(times, counter):
                times, channels = finer, [each for each in channels if each is not counter]
                break
    if not channels:
        raise DataError(_("It has times but no column of readings."))
    channels = _with_stamps(channels, time, times, table, options)
    seconds, lines, jumps = times.seconds, table.lines, list[str]()
    if times.is_clock and not times.is_utc:
        seconds, jumps = without_clock_jumps(seconds, lines, options.fix_times)
        channels = [each.rows(slice(None), seconds - times.seconds) for each in channels]
    if any(_is_off_row(each, seconds) for each in channels):
        seconds, channels, lines = _on_all_times(seconds, channels, lines)
    rows, ordered_s, disorder = in_order(seconds, channels, lines, options.fix_times)
    time_s = (ordered_s - ordered_s[0]).round(6) if times.is_clock else ordered_s
    shift_s = time_s - seconds[rows]
    channels = [each.rows(rows, shift_s) for each in channels]
    started = times.moment(float(ordered_s[0]))
    warnings = (*table.warnings, *times.warnings, *jumps, *disorder)
    return Log(time_s, tuple(channels), started, table.metadata, warnings)


def _with_stamps(
    channels: list[Column], time: Column, times: Times, table: DataTable, options: ReadOptions
) -> list[Column]:
    """LabVIEW and BenchVue can put a time column before each channel."""
    own: dict[int, Array | None] = {time.number: None}
    for column in table.columns:
        if column is not time and _holds_stamps(column, time):
            each = _times(column, table, options)
            seconds = each.seconds + ((each.day or 0) - (times.day or 0)) * DAY_S
            own[column.number] = None if np.array_equal(seconds, times.seconds, equal_nan=True) else seconds

    def stamps_before(channel: Column) -> Array | None:
        return own[max((number for number in own if number < channel.number), default=time.number)]

    return [replace(each, stamps_s=stamps_before(each)) for each in channels if each.number not in own]


def _holds_stamps(column: Column, time: Column) -> bool:
    """Such as "101Time" beside any time, or "time 2" beside "time 1"."""
    stem, other = (re.sub(r"[\d_ .]", "", each.name) for each in (column, time))
    is_time = column.unit in SECONDS_IN or (stem != "t" and is_time_name(stem, column.unit))
    is_alike = is_time and stem == other and column.unit == time.unit
    return is_alike or bool(re.fullmatch(r"\d+ ?Time", column.name))


def _is_off_row(channel: Column, seconds: Array) -> bool:
    """Whether its own times stray so far from the rows' that it was logged at another pace."""
    if channel.stamps_s is None:
        return False
    read = np.isfinite(channel.values)
    return not (np.abs(channel.stamps_s - seconds)[read] < usual_step(seconds)).all()


def _on_all_times(seconds: Array, channels: list[Column], lines: Lines) -> tuple[Array, list[Column], Lines]:
    """A row for every time that any channel has, with the other channels missing there."""
    own = [seconds if each.stamps_s is None else each.stamps_s for each in channels]
    for stamps_s in own:
        in_order(stamps_s, channels, lines)
    every, first = np.unique(np.concatenate(own), return_index=True)
    every, first = every[np.isfinite(every)], first[np.isfinite(every)]
    limits.check_shape(len(every), len(channels))
    merged = []
    for channel, stamps_s in zip(channels, own, strict=True):
        values, timed = np.full(len(every), np.nan), np.isfinite(stamps_s)
        values[np.searchsorted(every, stamps_s[timed])] = channel.values[timed]
        merged.append(replace(channel, values=values, stamps_s=None))
    return every, merged, lines[first % len(lines)]


def _benchlink_date_order(table: DataTable) -> str | None:
    """BenchLink's default name holds the date month first, whatever order the computer uses below."""
    settings = dict(table.metadata)
    named = re.search(r"^Data .* (\d+/\d+/\d{4}) ", settings.get("Name", ""))
    day = parse_date(named[1], "mdy") if named else None
    written = settings.get("Acquisition Date", "").partition(" ")[0]
    orders = [order for order in ("dmy", "mdy") if day and parse_date(written, order) == day]
    return orders[0] if len(orders) == 1 else None
