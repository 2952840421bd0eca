"""A time column in seconds, from numbers in some unit or from dates and times of day."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.files.loggers.cells import Timestamp, parse_clock, parse_date
from labapp.files.loggers.column import Column, usual_step
from labapp.files.loggers.grid import Lines
from labapp.files.loggers.options import CHOICES, NeedsOption, ReadOptions
from labapp.files.loggers.stated_units import settled, unit_advice
from labapp.files.loggers.table import DataTable
from labapp.problems import Problem, Remedy
from labapp.text import folded
from labapp.units import SECONDS_IN, TIMES, known_unit

DAY_S = 86400.0
_UNIX_DAY = datetime(1970, 1, 1).toordinal()
_EXCEL_DAY = datetime(1899, 12, 30).toordinal()
_UNIX_S = (9.4e8, 4.1e9)  # the years 2000 to 2100
_EXCEL_DAYS = (36526, 73050)
_MATLAB_DAYS_AHEAD = 693_960
_MAX_CLOCK_DRIFT = 1e-3
_MAX_UNSTATED_STEP = 90  # Arduino sketches count milliseconds, and seldom say so
_MIN_UNSTATED_STEP = 1e-3  # Excel counts fractions of a day
# Each field, the one that follows it, and how many of those it holds.
_NEXT = {"h": ("min", 60), "min": ("s", 60), "s": ("ms", 1000)}


@dataclass(frozen=True)
class Times:
    """NaN where a row has no time."""

    seconds: Array  # since the start of `day`, if there is one
    is_clock: bool = False  # clock times are counted from the first row; others are kept
    day: int | None = None  # as an ordinal
    day_is_sure: bool = True
    is_utc: bool = False
    warnings: tuple[str, ...] = ()

    def moment(self, seconds: float) -> datetime | None:
        if self.day is None or not self.day_is_sure:
            return None
        try:
            midnight = datetime.fromordinal(self.day).replace(tzinfo=UTC if self.is_utc else None)
            return midnight + timedelta(seconds=round(seconds, 3))
        except (OverflowError, ValueError):
            return None


def numeric_times(column: Column, options: ReadOptions) -> Times:
    column = settled(column, TIMES, options.time_unit)
    unit = options.time_unit or (column.unit if column.unit in SECONDS_IN else None)
    values, first, step = column.values, column.first, usual_step(column.values)
    advice = unit_advice(TIMES)
    for each in ("s", "ms", "µs", "ns"):
        if (
            unit in (each, None)
            and _UNIX_S[0] < first * SECONDS_IN[each] < _UNIX_S[1]
            and (step * SECONDS_IN[each] < _MAX_UNSTATED_STEP or unit or each != "s" or _is_dated(column))
        ):
            return Times(_in_seconds(values, each), is_clock=True, day=_UNIX_DAY, is_utc=True)
    if _EXCEL_DAYS[0] < first < _EXCEL_DAYS[1]:
        # BenchVue says "Sec" over a column of Excel dates.
        is_benchvue = column.name == "Scan Sweep Time" or column.name[:1].isdigit()
        stated = unit == "d" or (is_benchvue and not options.time_unit)
        if stated or (unit is None and 0 < step < 0.05):
            message = _('The column "{name}" has no unit, and is read as Excel dates.').format(
                name=column.name
            )
            warnings = () if stated else (Problem(message, advice),)
            return Times((values * DAY_S).round(3), is_clock=True, day=_EXCEL_DAY, warnings=warnings)
    if unit:
        return Times(_in_seconds(values, unit))
    is_matlab_date = _EXCEL_DAYS[0] < first - _MATLAB_DAYS_AHEAD < _EXCEL_DAYS[1] and step < 0.05
    if column.unit or is_matlab_date or step >= _MAX_UNSTATED_STEP or 0 < step < _MIN_UNSTATED_STEP:
        cause = _('The time column "{name}" has no known unit, and advances by {step:g} a row.')
        raise NeedsOption(Problem(cause.format(name=column.heading, step=step), advice))
    message = _('The time column "{name}" has no unit, and is read as seconds.').format(name=column.name)
    return Times(values, warnings=(Problem(message, advice),))


def refined(times: Times, counter: Column) -> Times | None:
    """A clock's times to the resolution of a finer counter, if the two agree to a tick throughout."""
    clock_s = times.seconds - times.seconds[0]
    ticks_s = (60.0, 1.0, 0.1) if (np.diff(clock_s) == 0).any() else (1.0, 0.1)
    tick_s = next((each for each in ticks_s if _is_in_ticks(clock_s, each)), None)
    if tick_s is None or not (np.diff(counter.values) > 0).all():
        return None
    allowed_s = 1.2 * tick_s + _MAX_CLOCK_DRIFT * clock_s[-1]
    units = [counter.unit] if counter.unit in TIMES else TIMES
    counts_s = [_in_seconds(counter.values - counter.values[0], unit) for unit in units]
    agreeing = [each for each in counts_s if np.ptp(each - clock_s) <= allowed_s]
    if len(agreeing) != 1 or _is_in_ticks(agreeing[0], tick_s):
        return None
    return replace(times, seconds=times.seconds[0] + agreeing[0])


def _is_in_ticks(seconds: Array, tick_s: float) -> bool:
    return bool((np.abs(seconds / tick_s - np.round(seconds / tick_s)) < 1e-4).all())


def is_day_number(value: float) -> bool:
    """Whether a number can be a date as Excel or Unix counts them."""
    return _EXCEL_DAYS[0] < value < _EXCEL_DAYS[1] or value > _UNIX_S[0]


def with_serial_dates_written(column: Column) -> Column:
    """A column "Date" of Excel's day numbers, as dates. Any other column comes back itself."""
    if folded(column.name) not in ("date", "data") or column.unit or column.texts:
        return column
    days = column.values[np.isfinite(column.values)]
    if not len(days) or not ((days % 1 == 0) & (days > _EXCEL_DAYS[0]) & (days < _EXCEL_DAYS[1])).all():
        return column
    texts = {day: str(datetime.fromordinal(_EXCEL_DAY + int(day)).date()) for day in set(days.tolist())}
    return replace(column, texts=tuple(texts.get(day, "") for day in column.values.tolist()))


def _is_dated(column: Column) -> bool:
    return any(word in folded(column.name) for word in ("stamp", "epoch", "unix", "dat"))


def _in_seconds(values: Array, unit: str) -> Array:
    # Dividing gives 0.3 s for 300 ms, where multiplying gives 0.30000000000000004.
    scale = SECONDS_IN[unit]
    return values / round(1 / scale) if scale < 1 else values if scale == 1 else (values * scale).round(9)


def clock_times(column: Column, dates: Column | None, lines: Lines, options: ReadOptions) -> Times:
    """`dates` is a separate column with each row's date."""
    clocks = [parse_clock(cell) for cell in column.texts or ()]
    seconds = np.array([clock.seconds if clock else np.nan for clock in clocks])
    known = [clock for clock in clocks if clock]
    if dates and dates.texts:
        days, last = [], ""
        for cell in dates.texts:  # some loggers write the date only when it changes
            last = (parse_clock(cell) or Timestamp("", 0)).day if cell else last
            days.append(last)
    else:
        days = [clock.day if clock else "" for clock in clocks]
    if any(days):
        return replace(_dated(seconds, days, lines, options), is_utc=any(clock.is_utc for clock in known))
    period_s = DAY_S
    if known and all(clock.two_fields for clock in known) and _is_minutes_and_seconds(column, options):
        seconds, period_s = seconds / 60, 3600.0
    elif any(clock.within_hour for clock in known):
        seconds = np.where([bool(clock and clock.two_fields) for clock in clocks], seconds / 60, seconds)
        period_s = 3600.0
    return Times(_unwrapped(seconds, period_s), is_clock=True)


def _is_minutes_and_seconds(column: Column, options: ReadOptions) -> bool:
    if options.time_unit in ("s", "min"):
        return options.time_unit == "s"
    heading = folded(column.heading)
    if "m:s" in heading or "min:s" in heading:
        return True
    if "h:m" in heading or "hora" in heading:
        return False
    cause = _(
        'Times such as "{value}" in the column "{name}" may be minutes and seconds, or hours and minutes.'
    )
    advice = Remedy("time_unit", _("Give the unit of the last field with {setting}: s or min."))
    value = next(filter(None, column.texts or ()), "")
    raise NeedsOption(Problem(cause.format(value=value, name=column.name), advice), ("s", "min"))


def _unwrapped(seconds: Array, period_s: float) -> Array:
    """Carries times of day across midnight, whichever way the rows run."""
    known = np.isfinite(seconds)
    steps = np.diff(seconds[known])
    newest_first = (steps < 0).sum() > max((steps > 0).sum(), 1)
    turns = -1 * (steps > period_s / 2) if newest_first else 1 * (steps < -period_s / 2)
    unwrapped = seconds.copy()
    unwrapped[np.flatnonzero(known)[1:]] += period_s * np.cumsum(turns)
    return unwrapped


def _dated(seconds: Array, days: list[str], lines: Lines, options: ReadOptions) -> Times:
    written = [day for day in dict.fromkeys(days) if day]
    advice = Remedy("date_order", _("Give the order of day, month and year with {setting}: dmy, mdy or ymd."))
    orders = [options.date_order] if options.date_order else CHOICES["date_order"]
    readings: dict[str, Times] = {}
    refused = written[0]
    for order in orders:
        dates = {day: parse_date(day, order) for day in written}
        ordinals = {day: date.toordinal() for day, date in dates.items() if date}
        if len(ordinals) < len(written):
            refused = max(refused, next(day for day in written if day not in ordinals), key=written.index)
            continue
        first = ordinals[written[0]]
        elapsed = np.array([ordinals.get(day, np.nan) - first for day in days]) * DAY_S
        readings[order] = Times(seconds + elapsed, is_clock=True, day=first)
    if not readings:
        cause = _('Line {line}: the date "{value}" does not fit the order of day and month.')
        raise NeedsOption(Problem(cause.format(line=lines[days.index(refused)], value=refused), advice))
    best = min(
        readings,
        key=lambda order: np.nanmax(np.abs(np.diff(readings[order].seconds, prepend=np.nan)[1:]), initial=0),
    )
    times = readings[best]
    rivals = [
        each for each in readings.values() if not np.array_equal(each.seconds, times.seconds, equal_nan=True)
    ]
    sure = len({each.day for each in readings.values()}) == 1
    if not rivals:  # a record within one day has the same times in any order
        return Times(times.seconds, True, times.day, day_is_sure=sure)
    changed = written[1]
    cause = _('Line {line}: in the date "{value}", the day cannot be told from the month.')
    cause = cause.format(line=lines[days.index(changed)], value=changed)
    # Rows that run on through midnight show the order: any other puts a month between two of them.
    if np.nanmax(np.abs(np.diff(times.seconds)), initial=0) > DAY_S / 4:
        raise NeedsOption(Problem(cause, advice), readings)
    taken = _("It is read as {order}, which leaves no gap at midnight.").format(order=best)
    return Times(times.seconds, True, times.day, warnings=(Problem(f"{cause} {taken}", advice),))


def with_time_joined(table: DataTable) -> DataTable:
    """Such columns become one column of times of day, which then pass midnight like any other."""
    for start in range(len(table.columns)):
        fields = [table.columns[start]]
        for column in table.columns[start + 1 :]:
            if not _follows(fields[-1], column):
                break
            fields.append(column)
        if len(fields) > 1:
            seconds = np.sum([each.values * SECONDS_IN[_field(each)] for each in fields], axis=0)
            texts = tuple("" if np.isnan(each) else _clock(each) for each in seconds.tolist())
            joined = Column("time", "", np.full(len(table), np.nan), number=fields[0].number, texts=texts)
            columns = (*table.columns[:start], joined, *table.columns[start + len(fields) :])
            return replace(table, columns=columns)
    return table


def _field(column: Column) -> str:
    return "h" if folded(column.name) == "hora" else known_unit(column.name) or ""


def _follows(larger: Column, smaller: Column) -> bool:
    field, count = _NEXT.get(_field(larger), (None, 0))
    if larger.texts or smaller.texts or _field(smaller) != field:
        return False
    return not ((larger.values % 1 > 0) | (larger.values < 0) | (smaller.values >= count)).any()


def _clock(seconds: float) -> str:
    return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:09.6f}"
