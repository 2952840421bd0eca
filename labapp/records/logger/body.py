"""The rows below the header, gathered into columns."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from gettext import gettext as _
from itertools import chain, islice, zip_longest

import numpy as np

from labapp.errors import DataError
from labapp.progress import Progress
from labapp.records.logger import limits
from labapp.records.logger.cells import VALUES, Kind, kind_of
from labapp.records.logger.cut_line import ends_in_mid_line
from labapp.records.logger.grid import Grid, Row, cell_at
from labapp.records.logger.headings import is_time_heading
from labapp.records.logger.layout import COMMENT, Layout
from labapp.records.logger.oddity import Lines, Oddity
from labapp.records.logger.options import NeedsOption

_MAX_NOTES = 200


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
        cut_line = self.grid.line_count if self.grid.text and ends_in_mid_line(self.grid, layout) else None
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
        advice = _("Name every column with --columns.")
        if self.grid.separator == ",":
            advice += " " + _(
                "If commas are both separators and decimal marks, save it again with semicolons."
            )
        return NeedsOption(
            cause.format(line=self._uneven.line, count=self._uneven.text, width=self.width), advice, "columns"
        )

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
