"""What the import dialog learns from a file's first rows under the choices made so far."""

from dataclasses import dataclass, replace
from pathlib import Path

from labapp.errors import DataError, LabappError
from labapp.files.loggers import Preview, ReadOptions, preview
from labapp.files.sensor_columns import setup_columns
from labapp.setup import Setup, load_setup
from labapp.text import column_key

SUPPLIED = "supplied_w_m2"


@dataclass(frozen=True)
class ImportChoices:
    options: ReadOptions
    setup: Setup | str | None  # text is a file or a preset
    left_out: frozenset[str] = frozenset()  # sensors that the file lacks

    def loaded_setup(self) -> Setup | None:
        setup = load_setup(self.setup) if isinstance(self.setup, str) else self.setup
        if setup and self.left_out:
            return setup.with_estimate(sensors=tuple(n for n in setup.sensor_names if n not in self.left_out))
        return setup


@dataclass(frozen=True)
class ImportCheck:
    seen: Preview
    columns: tuple[str, ...] = ()  # that a sensor can be given
    setup: Setup | None = None
    found: tuple[tuple[str, str], ...] = ()  # each input of the setup, and its column; empty if it has none
    problem: LabappError | None = None
    warnings: tuple[str, ...] = ()


def check_import(path: Path, choices: ImportChoices) -> ImportCheck:
    options = choices.options
    seen, unmapped = preview(path, options), preview(path, replace(options, mapping=())).log
    names = {each.number: each.name for each in unmapped.channels} if unmapped else {}
    check = ImportCheck(
        seen, tuple(names.values()), problem=seen.problem, warnings=seen.log.warnings if seen.log else ()
    )
    try:
        setup = choices.loaded_setup()
    except LabappError as error:
        return replace(check, problem=error)
    if not setup:
        return check
    inputs = {column_key(name): name for name in (*setup.boundary_columns, *(c.name for c in setup.channels))}
    ordered = [*(each.name for each in setup.channels)]
    ordered += [name for name in inputs.values() if name not in ordered]
    check = replace(check, setup=setup, found=tuple((name, "") for name in ordered))
    if not seen.log:
        return check
    try:
        bound = setup_columns(seen.log.channels, seen.log.time_s, setup, options, needed=())[0]
        found = tuple((name, names.get(each.number, "")) for name, each in zip(ordered, bound, strict=False))
        check = replace(check, found=found)
        bound, warnings = setup_columns(seen.log.channels, seen.log.time_s, setup, options)
    except DataError as error:
        return replace(check, problem=error)
    shown = replace(seen.log, channels=tuple(each for each in bound if each.number))
    return replace(check, seen=replace(seen, log=shown), warnings=(*check.warnings, *warnings))
