"""A small builder of PDF documents, shared by the calibration certificate and the run report."""

from labapp.records.pdf.document import Document
from labapp.records.pdf.figures import plain_label

__all__ = ["Document", "plain_label"]
