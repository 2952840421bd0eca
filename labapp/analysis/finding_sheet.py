"""What is on screen, as a table to export."""

from dataclasses import replace
from gettext import gettext as _

import numpy as np

from labapp.analysis.exporting import estimate_sheet
from labapp.analysis.finding import Finding
from labapp.analysis.spans import is_supplied
from labapp.files.data import SIMULATED_COLUMN
from labapp.files.export import Sheet
from labapp.files.loggers import Column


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
