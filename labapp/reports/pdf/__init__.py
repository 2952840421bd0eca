"""A small builder of PDF documents, shared by the calibration certificate and the run report."""

from labapp.reports.pdf.document import Document
from labapp.reports.pdf.figures import plain_label
