"""Where calibrations are kept. Each one is also filed in the user's folder, which histories are read from."""

import getpass
import logging
import re
from gettext import gettext as _
from pathlib import Path

from calibration import Calibration, CalibrationError, load_calibration
from calibration.history import calibrations_in
from labapp.files.data import as_calibration, paths_among
from labapp.files.output_files import check_output
from labapp.folders import PathLike, documents_folder
from labapp.progress import Progress, no_progress


def login_name() -> str:
    """Stands for an operator who gave no name."""
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):
        return ""


def calibrations_folder() -> Path:
    return documents_folder("calibrations")


def filed_path(calibration: Calibration) -> Path:
    return calibrations_folder() / (re.sub(r"[^\w-]", "_", calibration.id)[:80] + ".json")


def filed_calibrations() -> dict[Path, Calibration]:
    return calibrations_in([calibrations_folder()]) if calibrations_folder().is_dir() else {}


def is_real_record(path: Path | None) -> bool:
    try:
        return path is not None and not load_calibration(path).conditions.simulated
    except CalibrationError:
        return False


def check_replaceable(path: Path) -> Calibration | None:
    """The record that is there now, if any. Anything else is refused: it may be the points themselves."""
    if not path.exists() or (path.is_file() and path.stat().st_size == 0):
        return None
    try:
        return load_calibration(path)
    except CalibrationError:
        message = _("{path} exists and is not a calibration record of this version. Choose another name.")
        raise CalibrationError(message.format(path=path)) from None


def save_calibration(calibration: Calibration, path: Path) -> None:
    """A record that it replaces is filed first, so that none is ever lost."""
    if (earlier := check_replaceable(path)) and not filed_path(earlier).exists():
        earlier.save(filed_path(earlier))
    calibration.save(path)
    try:
        calibration.save(filed_path(calibration))
    except CalibrationError as error:
        logging.getLogger(__name__).warning("The calibration was not filed: %s", error)


def certificate(
    calibration: Calibration | PathLike, out: PathLike, *, progress: Progress = no_progress
) -> tuple[str, ...]:
    """Write a .pdf certificate, with each sensor's drift since its earlier calibrations. Returns warnings."""
    from labapp.reports.certificate import write_certificate

    check_output(Path(out), paths_among(calibration), (".pdf",))
    record = as_calibration(calibration)
    return tuple(write_certificate(record, Path(out), filed_calibrations().values(), progress))
