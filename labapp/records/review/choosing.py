"""Which estimate a command is about: the run's own, a stored one, or a new one."""

from typing import Any

from labapp.progress import Progress, no_progress
from labapp.records.data import Data
from labapp.records.estimating import estimate
from labapp.records.review import analyses
from labapp.records.review.finding import Finding, first_finding


def chosen_finding(
    data: Data,
    analysis: int | None = None,
    method: str | None = None,
    future_steps: str | None = None,
    progress: Progress = no_progress,
) -> Finding:
    settings: dict[str, Any] = {"method": method.lower()} if method else {}
    if future_steps:
        settings["future_steps"] = int(future_steps) if future_steps.isdecimal() else future_steps
    if analysis is not None:
        return analyses.load(data, analysis)
    if not settings:
        return first_finding(data, progress)
    made = estimate(data, progress=progress, **settings)
    return Finding(data, made, made.setup)
