"""The rows below the header, gathered into columns."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field
from gettext import gettext as _
from gettext import ngettext
from itertools import chain, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.progress import Progress
from labapp.records.logger import limits
from labapp.records.logger.cells import VALUES, Kind, kind_of
from labapp.records.logger.delimited import line_blocks, split_line
from labapp.records.logger.grid import Grid, Row, cell_at
from labapp.records.logger.headings import is_time_heading
from labapp.records.logger.layout import Layout
from labapp.records.logger.numbers import proves
from labapp.records.logger.options import NeedsOption

Lines = NDArray[np.int64]


@dataclass
class Finding:
    """One kind of oddity, told once: where it first occurs, and how often."""

    line: int = 0
    text: str = ""
    count: int = 0

    def add(self, line: int, text: str = "", count: int = 1) -> None:
        if not self.count:
            self.line, self.text = line, text[:40]
        self.count += count

    def told(self, template: str, **values: object) -> list[str]:
        if not self.count:
            return []
        message = template.format(line=self.line, text=self.text, **values)
        more = ngettext(
            "The same goes for {count} more line.", "The same goes for {count} more lines.", self.count - 1
        )
        return [f"{message} {more.format(count=self.count - 1)}" if self.count > 1 else message]


def plain_numbers(grid: Grid, layout: Layout, width: int, mark: str | None) -> tuple[Array, Lines] | None:
    """The quick way, for a body of nothing but full rows of numbers in one style. Otherwise None."""
    if not grid.text or _is_cut(grid, layout):
        return None
    start = 0
    for _line in range(layout.first_line - 1):
        start = grid.text.index("\n", start) + 1
    commas = grid.separator != "," and grid.text.find(",", start) >= 0
    used = "," if commas else "."
    if (commas and grid.text.find(".", start) >= 0) or mark not in (None, used):
        return None
    if mark is None and grid.separator != "," and grid.text.find(used, start) >= 0:
        sample = "\n".join(cell for row in grid.head if row.line >= layout.first_line for cell in row.cells)
        if not proves(sample, used):
            return None
    limits.check_shape(grid.line_count, width)
    parts = []
    for block in line_blocks(grid.text, start):
        lines = (block.replace(",", ".") if commas else block).split("\n")
        if not lines[0].strip():
            return None
        try:
            part = np.loadtxt(lines, delimiter=grid.separator.strip(" ") or None, comments=None, ndmin=2)
        except ValueError:
            return None
        if part.shape != (len(lines), width):
            return None
        parts.append(part.T)
    values = np.concatenate(parts, axis=1)
    return values, np.arange(layout.first_line, layout.first_line + values.shape[1])


def _is_cut(grid: Grid, layout: Layout) -> bool:
    """Whether the file ends in mid-line: with no line end, and shorter than the lines before."""
    *before, last = grid.text[-20_000:].split("\n")
    cells = split_line(last, grid.separator)
    earlier = [split_line(line, grid.separator) for line in before[1:][-200:]]
    earlier = [each for each in earlier if each and layout.is_readings(each)]
    if not cells or not earlier or (kind_of(cells[0]) is Kind.TEXT and not cells[0][0].isdigit()):
        return False
    if len(cells) < min(map(len, earlier[-20:])):
        return last.count(grid.separator) < before[-1].count(grid.separator)
    above = [cell_at(each, len(cells) - 1) for each in earlier]
    if last.rstrip(" ").endswith((grid.separator, '"')) or not re.fullmatch(
        r"[-+]?[\d.,]*(?:[eE][-+]?\d?)?", cells[-1]
    ):
        return False
    forms = {re.sub(r"\d", "0", re.sub(r"^[-+]?\d+", "", cell)).replace("+", "-") for cell in above}
    ending = re.sub(r"^[-+]?\d*", "", cells[-1])
    if len(above) >= 5 and len(forms) == 1 and len(ending) < len(forms.pop()):
        return True
    whole_digits = [len(re.match(r"[-+]?\d*", cell)[0]) for cell in above[-10:]]  # type: ignore[index]
    return (
        not ending
        and len(above) >= 5
        and cells[-1] != "0"
        and len(cells[-1]) < min(whole_digits)
        and "." in above[-1].replace(",", ".")
    )


@dataclass
class Gatherer:
    """The general way. It keeps each column as one text with a cell a line, which takes little memory."""

    grid: Grid
    layout: Layout
    width: int
    _no_readings: Finding = field(default_factory=Finding)
    _short: Finding = field(default_factory=Finding)
    _uneven: Finding = field(default_factory=Finding)
    _beyond: Finding = field(default_factory=Finding)
    _cut: Finding = field(default_factory=Finding)

    def gather(self, progress: Progress) -> tuple[list[str], Lines, list[str]]:
        parts: list[list[str]] = [[] for _column in range(self.width)]
        lines = array("q")
        rows = self._readings()
        while batch := list(islice(rows, 5000)):
            lines.extend(row.line for row in batch)
            limits.check_shape(len(lines), self.width)
            columns = zip_longest(*(row.cells for row in batch), fillvalue="")
            for part, cells in zip_longest(parts, islice(columns, self.width), fillvalue=("",) * len(batch)):
                part.append("\n".join(cells))  # type: ignore[union-attr]
            progress(min(batch[-1].line / max(self.grid.line_count, 1), 1.0))
        if self._uneven.count > len(lines) / 10 + 1 or (self._uneven.count and not lines):
            raise self._mismatch()
        return ["\n".join(part) for part in parts], np.array(lines, dtype=np.int64), self._warnings()

    def _readings(self) -> Iterator[Row]:
        layout, separator = self.layout, self.grid.separator
        cut_line = self.grid.line_count if self.grid.text and _is_cut(self.grid, layout) else None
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
            elif cells[0].startswith(("#", "//")) and kind_of(cells[0]) is not Kind.MISSING:
                continue
            elif other_header:
                message = _("Line {line} starts another table with other columns. Save each in its own file.")
                raise DataError(message.format(line=other_header))
            elif (len(cells) > self.width and separator and self._has_extra_values(cells)) or (
                separator == " " and len(cells) < needed
            ):
                self._uneven.add(row.line, str(len(cells)))
            else:
                if len(cells) > self.width:
                    self._beyond.add(row.line, cells[-1])
                elif len(cells) < needed and separator:
                    self._short.add(row.line)
                yield row

    def _has_extra_values(self, cells: list[str]) -> bool:
        return any(kind_of(cell) is Kind.NUMBER for cell in cells[self.width : self.width + 1])

    def _not_readings(self, row: Row) -> int | None:
        """Notes the row, and gives its line if it is the header of another table."""
        if any(row.cells == known.cells for known in self.layout.header):
            return None
        kinds = [kind_of(cell_at(row.cells, index)) for index in self.layout.value_columns]
        if Kind.TEXT in kinds and not re.match(r"#|//|%|```", row.cells[0]):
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
