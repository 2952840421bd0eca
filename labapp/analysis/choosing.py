"""Which estimate a command is about: the run's own, a stored one, or a new one."""

from collections.abc import Mapping
from gettext import gettext as _
from typing import Any

from labapp.analysis import stored as analyses
from labapp.analysis.estimating import estimate
from labapp.analysis.finding import Finding, first_finding
from labapp.errors import DataError
from labapp.files.data import Data
from labapp.problems import Problem, Remedy
from labapp.progress import Progress, no_progress


def check_alone(analysis: int | None, *others: object) -> None:
    if analysis is not None and any(each is not None for each in others):
        remedy = Remedy("analysis", _("Give {setting} without the others."))
        raise DataError(Problem(_("A stored analysis has its own inputs."), remedy))


def chosen_finding(
    data: Data, analysis: int | None, settings: Mapping[str, Any], progress: Progress = no_progress
) -> Finding:
    """`settings` are keys of [estimate]; None stands for one that is not given."""
    settings = {key: value for key, value in settings.items() if value is not None}
    if method := settings.pop("method", None):
        settings["method"] = method.lower()
    if analysis is not None:
        return analyses.load(data, analysis)
    if not settings:
        return first_finding(data, progress)
    return Finding(data, estimate(data, progress=progress, **settings))
