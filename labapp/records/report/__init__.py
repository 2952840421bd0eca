"""The PDF report of a run."""

from labapp.records.report.contents import Report, write_report

__all__ = ["Report", "write_report"]
