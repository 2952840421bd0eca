"""Results as CSV, XLSX and MATLAB files."""

from labapp.records.export.contents import data_sheet, estimate_sheet, export, prediction_sheet
from labapp.records.export.files import SUFFIXES, write_sheet
from labapp.records.export.sheet import Sheet

__all__ = [
    "SUFFIXES",
    "Sheet",
    "data_sheet",
    "estimate_sheet",
    "export",
    "prediction_sheet",
    "write_sheet",
]
