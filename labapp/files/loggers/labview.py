"""LabVIEW measurement files (.lvm), turned into a plain table."""

from collections.abc import Iterator
from dataclasses import dataclass
from gettext import gettext as _
from itertools import chain, islice

from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.cells import Kind, kind_of, parse_clock, parse_date, parse_number
from labapp.files.loggers.delimited import numbered_lines, split_lines
from labapp.files.loggers.grid import Grid, Row, cell_at
from labapp.files.loggers.headings import parse_heading, with_unit
from labapp.problems import Problem, Remedy
from labapp.units import known_unit, quantity_of

SIGNATURE = "LabVIEW Measurement"
_X = "X_Value"
_TIME = "X_Value (s)"


@dataclass(frozen=True)
class _Segment:
    """The header in force. Each key has a cell per column, in line with the columns' names."""

    keys: dict[str, list[str]]
    names: Row

    def text(self, key: str, column: int = 1) -> str:
        return cell_at(self.keys.get(key, []), column)

    def number(self, key: str, column: int) -> float:
        text = self.text(key, column)
        parsed = parse_number(text, "," if "," in text else ".") if kind_of(text) is Kind.NUMBER else None
        if parsed is None:
            message = _("The LabVIEW header above line {line} has no {key}, so the times are unknown.")
            raise DataError(message.format(line=self.names.line, key=key))
        return parsed[0]

    @property
    def channels(self) -> list[int]:
        return [index for index, name in enumerate(self.names.cells) if name not in (_X, "Comment", "")]

    @property
    def clock_s(self) -> float:
        day, clock = parse_date(self.text("Date"), "ymd"), parse_clock(self.text("Time"))
        return day.toordinal() * 86400.0 + clock.seconds if day and clock else 0.0

    @property
    def has_times(self) -> bool:
        return self.text("X_Columns") != "No"

    def headings(self) -> list[str]:
        headings = list(self.names.cells)
        for index in self.channels:
            unit = self.text("Y_Unit_Label", index)
            own = known_unit(parse_heading(headings[index]).unit)
            if not own or quantity_of(known_unit(unit)):  # "Volts" is often only LabVIEW's default
                headings[index] = with_unit(headings[index], unit)
        x_heading = _TIME if self.text("X_Dimension") in ("Time", "") else self.text("X_Dimension")
        if self.has_times:
            return [x_heading if heading == _X else heading for heading in headings]
        return [heading for index in self.channels for heading in (x_heading, headings[index])]


def labview_grid(text: str) -> Grid:
    separator = text[len(SIGNATURE) : len(SIGNATURE) + 1]
    if separator not in (",", ";"):
        separator = "," if "\nSeparator,Comma" in text[:500] else "\t"
    data = _data_rows(split_lines(numbered_lines(text), separator))
    first = next(data, None)
    if first is None:
        raise DataError(_("It holds no rows of numbers."))
    segment = first[0]
    rows = _plain_rows(chain([first], data), segment)
    head = [Row(segment.names.line, segment.headings()), *islice(rows, limits.HEAD_ROWS)]
    keys = ("Operator", "Project", "Description", "Notes", "Date", "Time")
    warnings: list[str] = []
    if not segment.has_times and segment.text("Samples") == "1":
        advice = Remedy("interval_s", _("If rows were written at another rate, give it with {setting}."))
        warnings.append(Problem(_("LabVIEW stored no times, only a nominal step (Delta_X)."), advice))
    if text.rpartition("\n")[2].strip():
        warnings.append(_("The last line has no line end, so its last value may be cut short."))
    return Grid(
        head,
        rows,
        text.count("\n"),
        decimal_mark=segment.text("Decimal_Separator") or ("," if "," in segment.text("X0") else "."),
        metadata=tuple((key, segment.text(key)) for key in keys if segment.text(key)),
        warnings=tuple(warnings),
    )


def _data_rows(rows: Iterator[Row]) -> Iterator[tuple[_Segment, Row]]:
    keys: dict[str, list[str]] = {}
    segment, in_header, in_special = None, True, False
    for row in rows:
        key = row.cells[0]
        if key in ("***Start_Special***", "***End_Special***"):
            in_special = key == "***Start_Special***"
        elif in_special:
            continue
        elif key == _X:
            segment, in_header = _Segment(dict(keys), row), False
        elif in_header or key in (SIGNATURE, "Channels", "Notes"):
            keys[key], in_header = row.cells, True
        elif segment:
            yield segment, row


def _plain_rows(data: Iterator[tuple[_Segment, Row]], first: _Segment) -> Iterator[Row]:
    current, count, last_s = None, 0, -float("inf")
    timing: list[tuple[int, float, float]] = []
    for segment, row in data:
        if segment is not current:
            if segment.headings() != first.headings():
                message = _("Line {line} starts another table with other columns. Save each in its own file.")
                raise DataError(message.format(line=segment.names.line))
            current, count = segment, 0
            if not segment.has_times:
                timing = [
                    (each, segment.number("X0", each), segment.number("Delta_X", each))
                    for each in segment.channels
                ]
                if timing and timing[0][1] <= last_s:  # X0 starts again, and the segment's clock tells when
                    late_s = round(segment.clock_s - first.clock_s, 4)
                    timing = [(index, start_s + late_s, step_s) for index, start_s, step_s in timing]
        if segment.has_times:
            yield row
            continue
        cells = []
        for index, start_s, step_s in timing:
            cells += [f"{start_s + count * step_s:.12e}", cell_at(row.cells, index)]
        last_s = float(cells[0]) if cells else last_s
        count += 1
        yield Row(row.line, cells)
