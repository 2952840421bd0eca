"""The one reader of users' data files: text tables, workbooks, MATLAB files and loggers' own formats."""

from labapp.files.loggers.column import Column
from labapp.files.loggers.grid import Metadata
from labapp.files.loggers.log import read_log
from labapp.files.loggers.options import NO_OPTIONS, NeedsOption, ReadOptions
from labapp.files.loggers.source import FILE_PATTERNS, naming
from labapp.files.loggers.table import DataTable, read_table
