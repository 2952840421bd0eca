"""A header of one to three rows as one heading for each column, with its unit."""

import re
from itertools import zip_longest

from labapp.records.logger.cells import VALUES, Kind, kind_of
from labapp.records.logger.headings import is_time_heading, parse_heading
from labapp.records.logger.units import TEMPERATURES, known_unit


def _unit_in(cell: str) -> str | None:
    bare = cell.strip("()[] ")
    is_clock_format = re.search(r"(?i)[hm]:[ms]|[dm]/[dmya]", bare)
    return known_unit(bare) or (bare if cell[0] in "([" or is_clock_format else None)


def is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    if not filled or has_values(filled):
        return False
    units = [unit for cell in filled if (unit := _unit_in(cell)) is not None]
    return 2 * len(units) >= len(filled) or any(unit in TEMPERATURES for unit in units)


def has_values(cells: list[str]) -> bool:
    return any(kind_of(cell) in VALUES for cell in cells)


def joined_header(above: list[str], names: list[str], below: list[list[str]]) -> tuple[list[str], int]:
    """The headings, and how many of the rows `below` the names, and before the readings, belong to them."""
    used = 0
    if below and _is_under_groups(below[0], names):
        names, used = _under_groups(below[0], names), 1
    elif len(above) > 1 and not has_values(above):
        names = [new if old else "" for old, new in zip(names, _under_groups(names, above), strict=False)]
    for position, cells in enumerate(below[used : used + 2], used):
        if is_units(cells):
            return [_with_unit(*pair) for pair in zip_longest(names, cells, fillvalue="")], position + 1
    if len(above) == len(names) and all(_unit_in(cell) for cell in above if cell):
        return list(map(_with_unit, names, above)), used
    return names, used


def _with_unit(name: str, cell: str) -> str:
    unit = cell.strip("()[] -")
    return f"{name} ({unit})" if name and unit and parse_heading(name).unit != known_unit(unit) else name


def _is_under_groups(cells: list[str], groups: list[str]) -> bool:
    """The time's heading is merged over both rows, and a group's over several columns."""
    is_names = len(cells) > 1 and not cells[0] and not is_units(cells) and not has_values(cells)
    return (
        is_names
        and Kind.TEXT in map(kind_of, cells)
        and (len(cells) > len(groups) or "" in groups[: len(cells)])
    )


def _under_groups(names: list[str], groups: list[str]) -> list[str]:
    """A group such as "Temperatures (K)" spans the columns up to the next, and gives them its unit."""
    joined, unit = [], ""
    for name, group in zip_longest(names, groups, fillvalue=""):
        unit = parse_heading(group).unit if group else unit
        has_none = name and not parse_heading(name).unit and not is_time_heading(name)
        joined.append(f"{name} ({unit})" if has_none and unit in TEMPERATURES else name or group)
    return joined
