"""The one reader of users' data files: text tables, workbooks, MATLAB files and loggers' own formats."""

from labapp.records.logger.column import Column
from labapp.records.logger.grid import Metadata
from labapp.records.logger.log import read_log
from labapp.records.logger.options import NO_OPTIONS, NeedsOption, ReadOptions
from labapp.records.logger.preview import Preview, preview
from labapp.records.logger.source import FILE_PATTERNS, naming
from labapp.records.logger.table import Table, read_table

__all__ = [
    "FILE_PATTERNS",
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
