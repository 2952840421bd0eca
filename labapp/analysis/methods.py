"""The estimation methods side by side, on the same readings and the same model."""

from collections.abc import Sequence
from dataclasses import dataclass

from labapp.analysis.finding import Finding, find, with_method
from labapp.errors import DataError, ModelError
from labapp.problems import prefixed
from labapp.progress import Progress, no_progress
from labapp.setup.estimate import ESTIMATORS


def usual_methods() -> list[str]:
    return [name for name, estimator in ESTIMATORS.items() if estimator.is_usual]


@dataclass(frozen=True)
class Trial:
    """One method's answer, or why it has none."""

    method: str
    finding: Finding | None
    problem: str = ""

    @property
    def title(self) -> str:
        return ESTIMATORS[self.method].title


def try_method(base: Finding, method: str, progress: Progress = no_progress) -> Trial:
    """`base`'s own method keeps its settings; the others choose theirs from the data."""
    from labapp.conduction.model import build_model

    setup = base.estimate.setup
    setup = setup if method == setup.estimate.method else with_method(setup, method)
    try:
        build_model(setup).stepper(setup.estimate.full_model)  # shared, so no method's time includes it
        return Trial(method, find(base.data, setup, progress))
    except (ModelError, DataError) as error:
        return Trial(method, None, str(error))


def methods_remarks(base: Finding, trials: Sequence[Trial]) -> list[str]:
    """Why a method failed, or those of its warnings that `base` does not have too."""
    names: dict[str, list[str]] = {}
    for trial in trials:
        texts = trial.finding.estimate.warnings if trial.finding else (trial.problem,)
        for text in (each for each in texts if each not in base.warnings):
            names.setdefault(text, []).append(trial.title)
    return [prefixed(", ".join(methods), text) for text, methods in names.items()]
