"""The one reader of users' data files: CSV, TSV, TXT, XLSX, and Keysight and LabVIEW logs."""

from labapp.records.logger.column import Column
from labapp.records.logger.grid import Metadata
from labapp.records.logger.log import read_log
from labapp.records.logger.options import NO_OPTIONS, NeedsOption, ReadOptions
from labapp.records.logger.preview import Preview, preview
from labapp.records.logger.source import naming
from labapp.records.logger.table import Table, read_table

__all__ = [
    "NO_OPTIONS",
    "Column",
    "Metadata",
    "NeedsOption",
    "Preview",
    "ReadOptions",
    "Table",
    "naming",
    "preview",
    "read_log",
    "read_table",
]
