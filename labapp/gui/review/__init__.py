"""The Review view: finished runs and loggers' files."""
