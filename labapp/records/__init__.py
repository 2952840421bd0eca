"""Sessions, logger files, exports and reports."""
