"""MATLAB files: vectors and matrices, loose or in structs. Arrays that share their rows make one sheet."""

import io
import math
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from gettext import gettext as _
from typing import Any

import numpy as np

from labapp.arrays import Array
from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.grid import Grid, array_grid, chosen_sheet
from labapp.files.loggers.headings import is_time_heading, with_unit
from labapp.files.loggers.options import ReadOptions
from labapp.files.session.database import recorded_here

SIGNATURE = re.compile(rb"MATLAB (\d\.\d) MAT-file")
COLUMNS_VARIABLE = "columns"  # in labapp's exports, a row for each: its variable, its name and its unit

_VALUES = re.compile(r"data|values?|y|dados|valores", re.IGNORECASE)
_NAMES = re.compile(r".*(?:names?|labels?|headers?|nomes?)|columns|colunas|channels", re.IGNORECASE)
_UNITS = re.compile(r"(?:col\w*|var\w*|y_?)?(?:units?|unidades?)", re.IGNORECASE)

Place = tuple[str, ...]  # a variable, and the fields within it


def matlab_grid(content: bytes, options: ReadOptions) -> Grid:
    if content.startswith(b"MATLAB 7.3"):
        raise DataError(_("It is a MATLAB file of version 7.3. Save it again with save(name, '-v7')."))
    if recorded_here:  # a damaged file can crash scipy's reader, which must not end a run
        from joblib.externals.loky import ProcessPoolExecutor

        with ProcessPoolExecutor(1) as process:
            stored = process.submit(_variables, content).result()
    else:
        stored = _variables(content)
    if {COLUMNS_VARIABLE, "metadata", "events"} <= stored.keys():
        rows = [["".join(cell) for cell in row] for row in np.reshape(stored[COLUMNS_VARIABLE], (-1, 3))]
        headings = {key: f"{name} ({unit.lstrip('°')})" if unit else name for key, name, unit in rows}
        return array_grid([(heading, np.ravel(stored[key])) for key, heading in headings.items()])
    leaves = dict(_leaves(stored, ()))
    arrays = {place: v for place, v in leaves.items() if v.dtype.kind in "iufb" and v.size and 0 < v.ndim < 3}
    objects = _(
        "Tables, datetimes and strings in a MATLAB file cannot be read. Save them as arrays or as CSV."
    )
    has_objects = any(each.dtype.kind == "V" for each in leaves.values())
    if has_objects and not arrays:
        raise DataError(objects)
    texts = {place: np.char.strip(v.ravel()).tolist() for place, v in leaves.items() if v.dtype.kind == "U"}
    # A struct that has a time of its own is a record of its own.
    times = [place for place, v in arrays.items() if v.ndim == 1 and is_time_heading(place[-1])]
    records = {place[:-1]: len(arrays[place]) for place in times if not _VALUES.fullmatch(place[-1])}
    sheets = _sheets(arrays, records)
    columns = {name: _columns(sheet, texts) for name, sheet in sheets.items()}
    ranks = {
        name: (len(found) > 1, any(is_time_heading(heading) for heading, _values in found), True)
        for name, found in columns.items()
    }
    name = chosen_sheet(ranks, options)
    owners = ((), _owner(next(iter(sheets[name])), records))
    notes = [[" ".join(place), *cells] for place, cells in texts.items() if _owner(place, records) in owners]
    grid = replace(array_grid(columns[name]), sheets=tuple(sheets), notes=tuple(notes))
    return replace(grid, warnings=(objects,)) if has_objects else grid


def _variables(content: bytes) -> dict[str, Any]:
    import scipy.io

    shapes = [shape for _name, shape, _kind in scipy.io.whosmat(io.BytesIO(content))]
    limits.check_shape(max(map(math.prod, shapes), default=0), 1)
    with warnings.catch_warnings(action="ignore"):  # about objects, which are reported later
        stored = scipy.io.loadmat(io.BytesIO(content), simplify_cells=True)
    return {name: value for name, value in stored.items() if not name.startswith("__")}


def _leaves(value: Any, place: Place) -> Iterator[tuple[Place, np.ndarray]]:
    """Every plain array, however deep in structs and cells."""
    if hasattr(value, "_fieldnames"):
        value = {name: getattr(value, name) for name in value._fieldnames}
    is_cells = isinstance(value, list) or getattr(value, "dtype", None) == np.dtype(object)
    if is_cells and getattr(value, "ndim", 1) == 2 and all(isinstance(each, str) for each in value[0]):
        value = dict(zip(value[0], value[1:].T, strict=True))  # a table under a row of names
    if isinstance(value, dict):
        for name, field in value.items():
            yield from _leaves(field, (*place, name))
    elif not is_cells:
        yield place, np.asarray(value)
    elif items := [dict(_leaves(each, ())) for each in getattr(value, "flat", value)]:
        if all(item.keys() == items[0].keys() and all(v.size <= 1 for v in item.values()) for item in items):
            for key in items[0]:  # a list of names, or a struct for each row
                yield (*place, *key), np.array([_scalar(item[key]) for item in items])
        else:
            for number, item in enumerate(items, 1):
                yield from (((*place[:-1], f"{place[-1]}({number})", *key), v) for key, v in item.items())


def _scalar(value: np.ndarray) -> Any:
    return value.item() if value.size else "" if value.dtype.kind == "U" else np.nan


def _owner(place: Place, records: dict[Place, int]) -> Place:
    return max((each for each in records if place[: len(each)] == each), key=len, default=())


def _sheets(arrays: dict[Place, np.ndarray], records: dict[Place, int]) -> dict[str, dict[Place, np.ndarray]]:
    """Each array as a matrix with a row for each time. `records` has each record's number of rows."""
    sheets: dict[str, dict[Place, np.ndarray]] = defaultdict(dict)
    names: dict[tuple[Place, int], Place] = {}
    for place, values in arrays.items():
        owner = _owner(place, records)
        is_timed = records.get(owner) in values.shape
        length = records[owner] if is_timed else max(values.shape)
        name = names.setdefault((owner, length), owner if owner and is_timed else place)
        sheets[".".join(name)][place] = (values if len(values) == length else values.T).reshape(length, -1)
    return sheets


def _columns(sheet: dict[Place, np.ndarray], texts: dict[Place, list[str]]) -> list[tuple[str, Array]]:
    def listed(kind: re.Pattern[str], parent: Place, count: int) -> list[str]:
        found = (v for place, v in texts.items() if place[:-1] == parent and kind.fullmatch(place[-1]))
        return next((each for each in found if len(each) == count), [""] * count)

    stems = {p: p[-2] if len(p) > 1 and _VALUES.fullmatch(p[-1]) else p[-1] for p in sheet}
    counts = Counter(stems.values())
    columns = []
    for place, matrix in sheet.items():
        stem, width = stems[place] if counts[stems[place]] == 1 else ".".join(place), matrix.shape[1]
        names = units = [""]
        if width > 1 or _VALUES.fullmatch(place[-1]):  # a struct's name and unit are not those of its time
            names, units = listed(_NAMES, place[:-1], width), listed(_UNITS, place[:-1], width)
        for index, (name, unit) in enumerate(zip(names, units, strict=True)):
            numbered = stem if width == 1 else f"{stem}({index + 1})" if unit or len(sheet) > 1 else ""
            columns.append((with_unit(name or numbered, unit), matrix[:, index]))
    return columns
