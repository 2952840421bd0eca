"""The name that each column goes by: from the header, or from the user."""

from collections import Counter
from dataclasses import replace
from gettext import gettext as _
from itertools import islice

import numpy as np

from labapp.errors import DataError
from labapp.files.loggers.column import Column, listed, matching_or_numbered
from labapp.files.loggers.grid import Grid
from labapp.files.loggers.headings import is_time_heading, is_time_name, parse_heading
from labapp.files.loggers.layout import Layout
from labapp.files.loggers.limits import MAX_COLUMNS, late_table
from labapp.files.loggers.options import NeedsOption, ReadOptions
from labapp.problems import Problem, Remedy
from labapp.text import folded
from labapp.units import known_unit


def headings_of(grid: Grid, layout: Layout, options: ReadOptions) -> list[str]:
    advice = Remedy("columns", _('Name every column with {setting}, such as "time (s),T1 (C)".'))
    if options.columns:
        given = list(options.columns)
        if len(given) == layout.width - layout.value_columns[0] and not layout.headings:
            given = ["-"] * layout.value_columns[0] + given  # a table set in from the left edge
        if not layout.value_columns[-1] < len(given) <= _widest(grid):
            cause = _("Line {line} has {count} cells, but {width} columns are named.")
            raise NeedsOption(
                Problem(cause.format(line=layout.first_line, count=layout.width, width=len(given)), advice)
            )
        return given
    if not layout.headings and (options.time_column or options.mapping or options.interval_s):
        return [""] * max(layout.width, layout.value_columns[-1] + 1)  # they go by their numbers
    if not layout.headings:
        later = (cell for row in islice(grid.rest, 20_000) for cell in row.cells[:2])
        if any(cell[:1].isalpha() and is_time_heading(cell) for cell in later):
            raise late_table()
        cause = _("It has no header: its {count} columns start on line {line} without names.")
        raise NeedsOption(Problem(cause.format(count=layout.width, line=layout.first_line), advice))
    if grid.separator == " " and len(layout.headings) > max(
        len(row.cells) for row in grid.head if row.line >= layout.first_line and layout.is_readings(row.cells)
    ):
        cause = _("The header on line {line} has more words than there are columns.")
        raise NeedsOption(Problem(cause.format(line=layout.header[0].line), advice))
    unnamed = 0 if grid.separator else max(layout.value_columns[-1] + 1 - len(layout.headings), 0)
    if (
        not unnamed and layout.width == len(layout.headings) + 1
    ):  # the last reading's unit may have no heading
        unnamed = int(
            any(known_unit(row.cells[-1]) for row in grid.head[-3:] if len(row.cells) == layout.width)
        )
    return [*layout.headings, *[""] * unnamed]


def _widest(grid: Grid) -> int:
    """A workbook may end in empty columns, of which it keeps no trace."""
    is_exact = grid.separator or grid.values is not None
    return max(max(len(row.cells), row.written) for row in grid.head) if is_exact else MAX_COLUMNS


def distinct(columns: list[Column]) -> list[Column]:
    """Every column gets a name of its own; namesakes keep the shared one as an alias."""
    columns = [
        each if each.name else replace(each, name=f"column {each.number}")
        for each in columns
        if each.name != "-" and (each.name or each.texts or np.isfinite(each.values).any())
    ]
    counts = Counter(each.name for each in columns)
    headings = Counter(each.heading for each in columns)
    named = []
    for each in columns:
        if counts[each.name] > 1 and not is_time_name(each.name, each.unit):
            is_label = each.unit and not known_unit(each.unit) and headings[each.heading] == 1
            name = each.heading if is_label else f"{each.name} #{each.number}"  # "T (top)" beside "T (back)"
            each = replace(
                each, name=name, unit="" if is_label else each.unit, aliases=(*each.aliases, each.name)
            )
        named.append(each)
    return named


def mapped(columns: list[Column], options: ReadOptions) -> list[Column]:
    renamed: dict[int, Column] = {}
    for sensor, source in options.mapping:
        found = matching_or_numbered(columns, source)
        if len(found) != 1 or found[0].number in renamed:
            cause = _('"{name}" does not pick one column of its own for {sensor}.').format(
                name=source, sensor=sensor
            )
            advice = _("Give {setting} a column's number, or one of: {names}.")
            problem = Problem(cause, Remedy("mapping", advice, names=listed(columns)))
            raise NeedsOption(problem, (each.name for each in columns))
        heading = parse_heading(sensor)
        column = replace(found[0], name=sensor.strip(), aliases=())
        if sensor.rstrip().endswith((")", "]")) and known_unit(heading.unit):
            column = replace(column, name=heading.name, unit=heading.unit, statements=())
        renamed[column.number] = column
    taken = {folded(each.name) for each in renamed.values()}
    if len(taken) < len(renamed):
        cause = _("More than one column is given to the same sensor.")
        raise DataError(Problem(cause, Remedy("mapping", _("Correct {setting}."))))
    return [
        renamed.get(each.number)
        or (replace(each, name=f"{each.name} #{each.number}") if folded(each.name) in taken else each)
        for each in columns
    ]
