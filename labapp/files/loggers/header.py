"""A header of several rows as one heading for each column, with its unit."""

import re
from itertools import zip_longest

from labapp.files.loggers.cells import VALUES, Kind, kind_of
from labapp.files.loggers.grid import cell_at
from labapp.files.loggers.headings import is_time_heading, parse_heading, with_unit, words_of
from labapp.units import FLUXES, TEMPERATURES, known_unit

_STATISTIC = re.compile(r"avg|average|mean|smp|sample|min|max|tot|total|sum|std|inst|med|media")
_NAMES_LABEL = re.compile(r"\b(?:names?|nomes?|description|descricao|label|tag|title|property|location)\b")
_OTHER_LABEL = re.compile(r"s n|serial.*|channel|canal|id|range|gain|offset|depth.*|position.*")


def _unit_in(cell: str) -> str | None:
    bare = cell.strip("()[] ")
    is_clock_format = re.search(r"(?i)[hm]:[ms]|[dm]/[dmya]", bare)
    return known_unit(bare) or (bare if cell[0] in "([" or is_clock_format else None)


def is_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    if not filled or has_values(filled) or is_statistics(filled):
        return False
    units = [unit for cell in filled if (unit := _unit_in(cell)) is not None]
    return 2 * len(units) >= len(filled) or any(unit in TEMPERATURES + FLUXES for unit in units)


def has_values(cells: list[str]) -> bool:
    return any(kind_of(cell) in VALUES for cell in cells)


def is_statistics(cells: list[str]) -> bool:
    """Such as "Avg,Min,Max". Alone, "min" is a unit."""
    words = {words_of(cell) for cell in cells if cell}
    return bool(words - {"min"}) and all(map(_STATISTIC.fullmatch, words))


def describes_columns(cells: list[str], key_column: int) -> bool:
    """Whether a row between the names and the first readings is part of the header."""
    is_labelled = kind_of(cells[0]) is Kind.TEXT and (
        key_column > 0 or _OTHER_LABEL.fullmatch(words_of(cells[0]))
    )
    return bool(is_labelled) or not has_values(cells)


def joined_header(above: list[str], names: list[str], below: list[list[str]]) -> list[str]:
    """The headings, from the row of names and the header's rows `below` it."""
    if below and _is_under_groups(below[0], names):
        names, below = _under_groups(below[0], names), below[1:]
    elif len(above) > 1 and not has_values(above) and not _is_about(above, names):
        names = [new if old else "" for old, new in zip(names, _under_groups(names, above), strict=False)]
    described = [cells for cells in below if _NAMES_LABEL.search(words_of(cells[0]))]
    names = [_described(name, [cell_at(row, i) for row in described if i]) for i, name in enumerate(names)]
    below = [cells for cells in below if cells not in described]
    units = [
        cells for cells in below if is_units(cells) and (len(cells) > 1 or known_unit(cells[0].strip("()[]")))
    ]
    if len(above) == len(names) and all(_unit_in(cell) for cell in above if cell):
        units.append(above)
    for cells in units:
        label = "" if _unit_in(cells[0] or "-") is None and re.match("uni", words_of(cells[0])) else cells[0]
        names = [with_unit(*pair) for pair in zip_longest(names, [label, *cells[1:]], fillvalue="")]
    return names


def _described(name: str, cells: list[str]) -> str:
    """A channel that has only a number takes its name from rows such as "Description"."""
    heading, words = parse_heading(name), [parse_heading(cell) for cell in cells if cell]
    if words and re.fullmatch(r"(?:ch(?:an|annel)? ?)?\d*", heading.name, re.IGNORECASE):
        title = " ".join(dict.fromkeys(each.name for each in words))
        name = with_unit(f"{heading.name} <{title}>" if name else title, heading.unit)
    return with_unit(name, *(each.unit for each in words if known_unit(each.unit)))


def _is_about(cells: list[str], names: list[str]) -> bool:
    """A remark such as "T1 in °F, T2 in °C" names columns that do not stand under its parts."""
    return any(
        name and f" {words_of(name)} " in f" {words_of(cell)} " and name != under
        for cell, under in zip(cells, names, strict=False)
        for name in names[:50]
    )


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
        if group:
            is_figure = parse_heading(group).name[-1:].isdigit() and group[-1] not in ")]"  # "bath at 72 °F"
            unit = "" if is_figure else parse_heading(group).unit
        has_none = name and not parse_heading(name).unit and not is_time_heading(name)
        joined.append(with_unit(name, unit) if has_none and unit in TEMPERATURES + FLUXES else name or group)
    return joined
