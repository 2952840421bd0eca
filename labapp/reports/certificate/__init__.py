"""The PDF certificate of a calibration."""

from labapp.reports.certificate.front import write_certificate

__all__ = ["write_certificate"]
