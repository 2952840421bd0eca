"""Errors whose text is written for the operator."""


class LabappError(Exception):
    """Something that the user can put right; the message names the cause."""


class SetupError(LabappError):
    """The setup is unreadable, or describes a bench that cannot be."""


class DataError(LabappError):
    """A data file or session is unreadable, ambiguous or lacks what the job needs."""


class ModelError(LabappError):
    """The model or the estimator cannot give an answer that could be trusted."""


class Cancelled(LabappError):
    """Raised by a progress callback to end the job that called it."""
