"""Columns of text cells into columns of numbers, or of dates and words."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache
from gettext import gettext as _

import numpy as np

from labapp.errors import DataError
from labapp.progress import Progress
from labapp.records.logger.cells import Kind, kind_of
from labapp.records.logger.column import Column, Statement
from labapp.records.logger.headings import Heading, is_temperature_name
from labapp.records.logger.numbers import decimal_mark, parse_numbers, proves
from labapp.records.logger.oddity import Lines, Oddity
from labapp.units import known_unit


@dataclass(frozen=True)
class ColumnParser:
    """Adds to `warnings` as it goes."""

    texts: list[str]  # one for each column, with a cell a line
    lines: Lines
    separator: str
    mark: str | None
    warnings: list[str]

    def parse(self, headings: list[Heading], progress: Progress) -> list[Column]:
        file_marks = cache(lambda: {mark for mark in ".," if any(proves(text, mark) for text in self.texts)})
        columns, doubts = [], []
        for index, (heading, text) in enumerate(zip(headings, self.texts, strict=True)):
            if heading.name != "-":
                mark, doubt = (
                    (self.mark, None)
                    if self.mark
                    else decimal_mark(text, file_marks, self.separator, self._line)
                )
                doubts += [doubt] if doubt else []
                columns.append(self._column(heading, index + 1, text, mark))
            progress((index + 1) / len(headings))
        self.warnings.extend(doubts[:1])
        return columns

    def _line(self, row: int) -> int:
        return int(self.lines[row])

    def _column(self, heading: Heading, number: int, text: str, mark: str) -> Column:
        cells = text.split("\n")
        column = Column(heading.name, heading.unit, np.full(len(cells), np.nan), heading.aliases, number)
        kinds = Counter(kind_of(cell) for cell in cells[:: len(cells) // 200 + 1])
        if kinds[Kind.CLOCK] > kinds[Kind.NUMBER]:
            return replace(column, texts=tuple(cells))
        numbers = parse_numbers(cells, text, mark)
        count = int(np.isfinite(numbers.values).sum())
        expects_numbers = known_unit(heading.unit) or (count and is_temperature_name(heading.name))
        is_units = not count and known_unit(max(cells[:200]))
        if len(numbers.text_rows) > count and (is_units or not expects_numbers):
            if count:
                message = _('The column "{name}" holds more text than numbers, and is left out.')
                self.warnings.append(message.format(name=heading.name))
            return replace(column, texts=tuple(cells))
        if numbers.text_rows:
            first = numbers.text_rows[0]
            message = _(
                'Line {line}: "{text}" in the column "{name}" is not a number, and is read as missing.'
            )
            oddity = Oddity.on(self.lines[numbers.text_rows], cells[first])
            self.warnings.extend(oddity.told(message, name=heading.name))
        if len(numbers.units) > 1:
            (unit, _first), (other, row) = list(numbers.units.items())[:2]
            message = _('Line {line}: the column "{name}" is in {unit}, but this cell is in {other}.')
            raise DataError(message.format(line=self._line(row), name=heading.name, unit=unit, other=other))
        statements = tuple(Statement(unit, cells[row]) for unit, row in numbers.units.items())
        return replace(column, values=numbers.values, statements=statements)
