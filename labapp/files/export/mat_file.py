"""MATLAB: a column vector for each column, and cell arrays that describe them."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, BinaryIO

import numpy as np

from labapp.files.export.sheet import Sheet
from labapp.files.loggers.matlab import COLUMNS_VARIABLE

_MAX_NAME_LENGTH = 63
_KEYWORDS = (
    "break case catch classdef continue else elseif end for function global if otherwise parfor persistent "
    "return spmd switch try while"
)


def variable_names(names: Sequence[str]) -> list[str]:
    """Distinct names that MATLAB accepts: "101 <top>" becomes x101_top."""
    taken = {*_KEYWORDS.split(), COLUMNS_VARIABLE, "metadata", "events"}
    variables = []
    for name in names:
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        stem = re.sub(r"\W+", "_", letters).strip("_")
        stem = (stem if stem[:1].isalpha() else f"x{stem}")[: _MAX_NAME_LENGTH - 5]
        variable, copy = stem, 1
        while variable in taken:
            copy += 1
            variable = f"{stem}_{copy}"
        taken.add(variable)
        variables.append(variable)
    return variables


def write_mat(sheet: Sheet, file: BinaryIO) -> None:
    import scipy.io

    variables = variable_names([column.name for column in sheet.columns])
    named = list(zip(variables, sheet.columns, strict=True))
    contents: dict[str, Any] = {variable: column.values for variable, column in named}
    contents[COLUMNS_VARIABLE] = _cells([(variable, each.name, each.unit) for variable, each in named], 3)
    contents["metadata"] = _cells(sheet.about, 2)
    contents["events"] = _cells([(each.time_s, str(each.kind), each.text) for each in sheet.events], 3)
    scipy.io.savemat(file, contents, do_compression=True, oned_as="column")


def _cells(rows: Sequence[Sequence[str | float]], width: int) -> Any:
    def storable(cell: str | float) -> str | float:
        # MATLAB counts text in 16-bit units, and rejects a file in which the count is off.
        return re.sub("[^\x01-\ud7ff\ue000-\uffff]", "?", cell) if isinstance(cell, str) else cell

    return np.array([[storable(cell) for cell in row] for row in rows], dtype=object).reshape(-1, width)
