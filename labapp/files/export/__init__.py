"""Results as CSV, XLSX and MATLAB files."""

from labapp.files.export.files import SUFFIXES, write_sheet
from labapp.files.export.sheet import Sheet
