"""The PDF report of a run."""

from labapp.reports.report.contents import Report, write_report

__all__ = ["Report", "write_report"]
