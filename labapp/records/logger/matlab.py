"""The MATLAB files that labapp itself exports."""

import io
import math
from gettext import gettext as _
from itertools import islice

import numpy as np

from labapp.errors import DataError, LabappError
from labapp.records.logger import limits
from labapp.records.logger.grid import Grid, Row

SIGNATURE = b"MATLAB "
COLUMNS_VARIABLE = "columns"  # a row for each: its variable, its name and its unit


def matlab_grid(content: bytes) -> Grid:
    import scipy.io

    try:
        shapes = {name: shape for name, shape, _kind in scipy.io.whosmat(io.BytesIO(content))}
        limits.check_shape(max(map(math.prod, shapes.values())), len(shapes))
        # Looked up first, so that other programs' files are never loaded.
        stored = scipy.io.loadmat(io.BytesIO(content)) if shapes[COLUMNS_VARIABLE][1] == 3 else {}
        columns = [["".join(cell) for cell in row] for row in stored[COLUMNS_VARIABLE]]
        values = np.column_stack(
            [stored[variable].astype(float).ravel() for variable, _name, _unit in columns]
        )
    except LabappError:
        raise
    except Exception as error:  # scipy lets through whatever its parser raises
        message = _("It is damaged, or is a MATLAB file that labapp did not write. Save the table as CSV.")
        raise DataError(message) from error
    header = Row(1, [f"{name} ({unit})" if unit else name for _variable, name, unit in columns])
    rows = (Row(line, list(map(repr, row.tolist()))) for line, row in enumerate(values, 2))
    return Grid([header, *islice(rows, limits.HEAD_ROWS)], rows, len(values), decimal_mark=".")
