"""A calibration in the terminal: what it waits for, the typed reference, and the results."""

import datetime
import threading
from gettext import gettext as _
from pathlib import Path

import rich.console
import rich.live
import rich.text
import typer

from calibration import Calibration, CalibrationError
from calibration.history import HistoryEntry, history_label
from calibration.remarks import remarks
from labapp.bench.calibrating.procedure import CalibrationStatus, Procedure
from labapp.cli.printing import say_if_simulated, show_lines, warn
from labapp.cli.typed import keyboard_lines, number
from labapp.errors import DataError
from labapp.reports.calibration_views import equation, history_table, results_table
from labapp.setup.section import MAX_CELSIUS


class CalibrationConsole:
    def __init__(self) -> None:
        console = rich.console.Console(stderr=True)
        self._line = rich.live.Live(console=console, transient=True, redirect_stdout=False)
        self._entries_shown = 0
        self._greeted = False
        self._asking: threading.Thread | None = None

    def close(self) -> None:
        self._line.stop()

    def watch(self, status: CalibrationStatus, procedure: Procedure) -> None:
        if not self._greeted and status.unfinished.points:
            self._say(_("Resuming after point {number}.").format(number=len(status.unfinished.points)))
        self._greeted = True
        for entry in status.log[self._entries_shown :]:
            self._say(_("Warning: {message}").format(message=entry.text) if entry.is_warning else entry.text)
        self._entries_shown = len(status.log)
        is_asking = self._asking is not None and self._asking.is_alive()
        if status.has_ended:
            self._line.stop()
            if status.bath_left:
                self._say(status.bath_left)
        elif status.phase == "typing" and status.display_c is None and not is_asking:
            self._line.stop()
            # On its own thread, so that the bath is still watched and Ctrl+C still heard.
            self._asking = threading.Thread(target=self._ask, args=(status, procedure), daemon=True)
            self._asking.start()
        elif not is_asking:
            self._line.update(rich.text.Text(status.activity))
            if self._line.console.is_terminal:
                self._line.start()

    def _say(self, text: str) -> None:
        self._line.console.print(rich.text.Text(text), soft_wrap=True)

    def _ask(self, status: CalibrationStatus, procedure: Procedure) -> None:
        typer.echo(f"{status.activity} (°C) ", err=True, nl=False)
        if not (typed := next(keyboard_lines(), "")):
            self._say(_("There is no keyboard to type the reference on."))
            procedure.stop()
            return
        try:
            procedure.type_reference(
                status.pending[0], number(typed.strip(), _("The reference"), MAX_CELSIUS)
            )
        except DataError as error:
            self._say(str(error))


def report(calibration: Calibration, path: Path) -> None:
    """Ends with a failing status if any sensor was left without a fit."""
    header, rows, align = results_table(calibration)
    show_lines([header, *rows], align)
    for fit in calibration.channels:
        typer.echo(f"{fit.sensor.name}: {equation(fit.curve)}")
    warn(remarks(calibration))
    say_if_simulated(calibration.conditions.simulated)
    typer.echo(_("Wrote {path}, valid until {date}.").format(path=path, date=calibration.expires))
    if calibration.failures:
        names = ", ".join(failure.sensor.name for failure in calibration.failures)
        raise CalibrationError(
            _("Not calibrated: {names}. All points are in the record.").format(names=names)
        )


def show_history(history: list[HistoryEntry]) -> None:
    typer.echo(history_label(history))
    header, rows, align = history_table(history)
    show_lines([header, *rows], align)
    typer.echo()


def numbered_reasons(texts: list[str]) -> dict[int, str]:
    reasons = {}
    for text in texts:
        point, _equals, reason = (part.strip() for part in text.partition("="))
        if not (point.isascii() and point.isdigit() and reason):
            message = _('--leave-out needs a point and a reason, such as "3=lid open", not "{value}".')
            raise CalibrationError(message.format(value=text))
        reasons[int(point)] = reason
    return reasons


def day(text: str) -> datetime.date:
    try:
        return datetime.date.fromisoformat(text)
    except ValueError:
        message = _('--date needs a day such as 2026-03-31, not "{value}".')
        raise CalibrationError(message.format(value=text)) from None
