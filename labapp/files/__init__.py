"""Bytes in and out: sessions, loggers' files and exports. It knows nothing of estimators."""
