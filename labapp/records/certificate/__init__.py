"""The PDF certificate of a calibration."""

from labapp.records.certificate.front import write_certificate

__all__ = ["write_certificate"]
