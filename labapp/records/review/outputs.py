"""What is on screen, as a table to export; and the check of every other output's name."""

from collections.abc import Sequence
from dataclasses import replace
from gettext import gettext as _
from pathlib import Path

import numpy as np

from labapp.errors import DataError
from labapp.records.data import SIMULATED_COLUMN, Data
from labapp.records.export import Sheet, estimate_sheet
from labapp.records.logger import Column
from labapp.records.review.finding import Finding
from labapp.records.review.spans import is_supplied
from labapp.records.session import is_session


def check_name(path: Path, suffixes: Sequence[str], data: Data | None = None) -> None:
    """Cheap, so that a wrong name is refused before long work."""
    if path.is_dir():
        raise DataError(_("{path} is a folder. Give a file's name.").format(path=path))
    if path.suffix.lower() not in suffixes:
        message = _("{path}: the name must end in one of {suffixes}.")
        raise DataError(message.format(path=path, suffixes=", ".join(suffixes)))
    if path.exists() and (is_session(path) or (data and data.path.exists() and path.samefile(data.path))):
        message = _("{path} is an input or a session, and is never written over. Give another name.")
        raise DataError(message.format(path=path))


def finding_sheet(finding: Finding) -> Sheet:
    """The readings beside the estimate that is shown, whether or not it is the live one."""
    data = finding.data
    sheet = estimate_sheet(finding.estimate, data)
    time, *results = (each for each in sheet.columns if each.name != SIMULATED_COLUMN)
    if data.supplied_w_m2 is not None:
        results.append(Column("supplied_w_m2", "W/m²", data.supplied_w_m2))
    if data.simulated:
        results.append(Column(SIMULATED_COLUMN, "", np.ones(len(data))))
    taken = {each.name for each in results}
    channels = [
        replace(each, name=f"logged_{each.name}") if each.name in taken else each
        for each in data.channels
        if not is_supplied(each, data)
    ]
    metadata = (*sheet.metadata, (_("Estimate"), finding.origin))
    return replace(sheet, columns=(time, *channels, *results), metadata=metadata)
