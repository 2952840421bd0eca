"""The rows below the header, gathered into columns."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from gettext import gettext as _
from itertools import chain, islice, zip_longest

import numpy as np

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.cells import VALUES, Kind, kind_of
from labapp.files.loggers.delimited import line_blocks, split_line
from labapp.files.loggers.grid import Grid, Lines, Oddity, Row, cell_at
from labapp.files.loggers.headings import is_time_heading
from labapp.files.loggers.layout import COMMENT, Layout
from labapp.files.loggers.numbers import proves
from labapp.files.loggers.options import NeedsOption
from labapp.problems import Problem, Remedy
from labapp.progress import Progress

_MAX_NOTES = 200
_WHOLE_AND_REST = re.compile(r"([-+]?\d*)(.*)", re.DOTALL)
_START_OF_NUMBER = re.compile(r"[-+]?[\d.,]*(?:[eE][-+]?\d?)?")
_MIN_ROWS = 5  # to know a column's style


@dataclass
class Gatherer:
    """The general way. It keeps each column as one text with a cell a line, which takes little memory."""

    grid: Grid
    layout: Layout
    width: int
    notes: list[list[str]] = field(default_factory=list)  # the text among and below the readings
    _no_readings: Oddity = field(default_factory=Oddity)
    _short: Oddity = field(default_factory=Oddity)
    _uneven: Oddity = field(default_factory=Oddity)
    _beyond: Oddity = field(default_factory=Oddity)
    _cut: Oddity = field(default_factory=Oddity)

    def gather(self, progress: Progress) -> tuple[list[str], Lines, list[str]]:
        parts: list[list[str]] = [[] for _column in range(self.width)]
        lines = array("q")
        rows = self._readings()
        while batch := list(islice(rows, 5000)):
            lines.extend(row.line for row in batch)
            limits.check_shape(len(lines), self.width)
            columns = zip_longest(*(row.cells for row in batch), fillvalue="")
            for part in parts:
                part.append("\n".join(next(columns, [""] * len(batch))))
            progress(min(batch[-1].line / max(self.grid.line_count, 1), 1.0))
        if self._uneven.count > len(lines) / 10 + 1 or (self._uneven.count and not lines):
            raise self._mismatch()
        return ["\n".join(part) for part in parts], np.array(lines, dtype=np.int64), self._warnings()

    def _readings(self) -> Iterator[Row]:
        layout = self.layout
        cut_line = self.grid.line_count if self.grid.text and _ends_in_mid_line(self.grid, layout) else None
        usual = min(layout.width, self.width)
        needed = min(usual, layout.value_columns[-1] + 1)
        other_header = None
        for row in chain(self.grid.head, self.grid.rest):
            cells = row.cells
            if row.line < layout.first_line:
                continue
            if row.line == cut_line:
                self._cut.add(row.line)
            elif not cell_at(cells, layout.key_column)[:1].isdigit() and not layout.is_readings(cells):
                other_header = self._not_readings(row) or other_header
            elif cells[0].startswith(("#", "//", "!", "%")) and kind_of(cells[0]) is not Kind.MISSING:
                self._note(cells)
            elif other_header:
                message = _("Line {line} starts another table with other columns. Save each in its own file.")
                raise DataError(message.format(line=other_header))
            elif self._is_uneven(cells, needed):
                self._uneven.add(row.line, str(len(cells)))
            else:
                if len(cells) > self.width:
                    self._beyond.add(row.line, cells[-1])
                    self._note(cells[self.width :])
                elif 0 < row.written < needed:
                    self._short.add(row.line)
                    self._note(cells)
                yield row

    def _note(self, cells: list[str]) -> None:
        self.notes.append(cells)
        if len(self.notes) > 2 * _MAX_NOTES:  # the first and the last are kept
            del self.notes[_MAX_NOTES]

    def _is_uneven(self, cells: list[str], needed: int) -> bool:
        """Whether there is no telling which cell belongs to which column."""
        if len(cells) > self.width:
            return bool(self.grid.separator) and kind_of(cells[self.width]) is Kind.NUMBER
        return self.grid.separator == " " and len(cells) < needed

    def _not_readings(self, row: Row) -> int | None:
        """Notes the row, and gives its line if it is the header of another table."""
        if any(row.cells == known.cells for known in self.layout.header):
            return None
        self._note(row.cells)
        kinds = [kind_of(cell_at(row.cells, index)) for index in self.layout.value_columns]
        if Kind.TEXT in kinds and not (COMMENT.match(row.cells[0]) or row.cells[0].startswith("```")):
            self._no_readings.add(row.line, " ".join(row.cells).strip())
        is_header = len(kinds) > 1 and set(kinds) == {Kind.TEXT} and any(map(is_time_heading, row.cells))
        is_header &= self.grid.separator != " " or len(row.cells) == self.width
        return row.line if is_header and not any(kind_of(cell) in VALUES for cell in row.cells) else None

    def _mismatch(self) -> NeedsOption:
        cause = _("Line {line} has {count} cells, but {width} columns are named.")
        cause = cause.format(line=self._uneven.line, count=self._uneven.text, width=self.width)
        if self.grid.separator == ",":
            cause += " " + _(
                "If commas are both separators and decimal marks, save it again with semicolons."
            )
        return NeedsOption(Problem(cause, Remedy("columns", _("Name every column with {setting}."))))

    def _warnings(self) -> list[str]:
        return [
            *self._no_readings.told(_('Line {line} is not a row of readings, and is left out: "{text}".')),
            *self._uneven.told(
                _("Line {line} has {text} cells for {width} columns, and is left out."), width=self.width
            ),
            *self._short.told(_("Line {line} ends early; the cells after its end are read as missing.")),
            *self._beyond.told(
                _('Line {line} has "{text}" beyond the last named column, which is left out.')
            ),
            *self._cut.told(_("The last line ({line}) is cut short, and is left out.")),
        ]


def plain_numbers(grid: Grid, layout: Layout, width: int, mark: str | None) -> tuple[Array, Lines] | None:
    """The quick way: columns × rows, and the rows' lines; or None if anything needs a closer look."""
    if grid.values is not None:
        return grid.values, np.arange(1, grid.values.shape[1] + 1)
    if not grid.text or _ends_in_mid_line(grid, layout):
        return None
    start = 0
    for _line in range(layout.first_line - 1):
        start = grid.text.index("\n", start) + 1
    used = _only_mark(grid, layout, start, mark)
    if used is None:
        return None
    limits.check_shape(grid.line_count, width)
    parts = []
    for block in line_blocks(grid.text.rstrip("\n") if grid.text.endswith("\n\n") else grid.text, start):
        part = _numbers(block.replace(",", ".") if used == "," else block, grid.separator)
        if part is None or part.shape[1] != width:
            return None
        parts.append(part.T)
    values = np.concatenate(parts, axis=1)
    return values, np.arange(layout.first_line, layout.first_line + values.shape[1])


def _only_mark(grid: Grid, layout: Layout, start: int, given: str | None) -> str | None:
    """The decimal mark, if the body has no other and it is certain not to group thousands."""
    marks = [mark for mark in ".," if mark != grid.separator and grid.text.find(mark, start) >= 0]
    if not marks:
        return "."
    if len(marks) > 1 or given not in (None, marks[0]):
        return None
    if given or grid.separator == ",":
        return marks[0]
    sample = "\n".join(cell for row in grid.head if row.line >= layout.first_line for cell in row.cells)
    return marks[0] if proves(sample, marks[0]) else None


def _numbers(block: str, separator: str) -> Array | None:
    values = _loaded(block, separator)
    if values is None and separator != " ":  # empty cells are common enough to deserve the quick way
        twice, filled = separator * 2, f"{separator}nan{separator}"
        block = f"{block}\n".replace(twice, filled).replace(twice, filled)
        values = _loaded(block.replace(f"{separator}\n", f"{separator}nan\n")[:-1], separator)
    return values


def _loaded(block: str, separator: str) -> Array | None:
    lines = block.split("\n")
    if not lines[0].strip():
        return None
    try:
        values = np.loadtxt(lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(lines) else None  # a blank line would put the line numbers out


def _ends_in_mid_line(grid: Grid, layout: Layout) -> bool:
    """Whether the last line has no line end, and is shorter than those before."""
    *before, last = grid.text[-20_000:].split("\n")
    cells = split_line(last, grid.separator)
    if not cells or (kind_of(cells[0]) is Kind.TEXT and not cells[0][0].isdigit()):
        return False
    rows = [split_line(line, grid.separator) for line in before[1:][-200:]]
    rows = [row for row in rows if row and layout.is_readings(row)]
    if not rows:
        return False
    if len(cells) < min(map(len, rows[-20:])):
        return grid.separator == " " or last.count(grid.separator) < before[-1].count(grid.separator)
    is_closed = last.endswith((grid.separator, '"'))
    return not is_closed and _lacks_digits(cells[-1], [cell_at(row, len(cells) - 1) for row in rows])


def _lacks_digits(cell: str, above: list[str]) -> bool:
    if len(above) < _MIN_ROWS or not _START_OF_NUMBER.fullmatch(cell):
        return False
    (whole, rest), *earlier = (_WHOLE_AND_REST.findall(each)[0] for each in (cell, *above))
    lengths = {len(each) for _whole, each in earlier}
    if len(lengths) == 1 and len(rest) < min(lengths):  # 21.5 under 21.47 and 21.48
        return True
    # 2 under 21.5 and 21.47; but a setting may well drop from 2000 to 0 or 5.
    is_measured = len({each for pair in earlier[-10:] for each in pair[1:]}) > 2
    return (
        is_measured
        and not rest
        and whole != "0"
        and all(len(whole) < len(each) for each, _rest in earlier[-10:])
    )
