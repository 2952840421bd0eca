"""Find ports and Test connection. Nothing is searched for or spoken to unless one is clicked."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from gettext import gettext as _

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu, QWidget

from instruments import ports
from labapp.bench.links.connection import try_connection
from labapp.gui.context import Context
from labapp.gui.jobs import JobRunner
from labapp.gui.setup.draft import Draft
from labapp.gui.theme import Level
from labapp.gui.widgets import Banner, button, choice_box, column, disable_because, row


@dataclass(frozen=True)
class Answer:
    text: str
    level: Level = "good"


class Prober(QObject):
    """Outlives the form, which may be rebuilt while an instrument is thinking."""

    changed = Signal()

    def __init__(self, context: Context, draft: Draft, parent: QObject) -> None:
        super().__init__(parent)
        self.context, self.draft = context, draft
        self.found: dict[str, list[ports.Port]] = {}
        self._answers: dict[str, tuple[object, Answer]] = {}  # with the settings that each was about
        self._asked: tuple[str, object] = ("", None)
        self._holds_bench = False
        self.jobs = JobRunner(self)
        self.jobs.failed.connect(self._report_failure)
        self.jobs.busy_changed.connect(self._follow_job)
        context.bench_changed.connect(self.changed)
        draft.checked.connect(self.changed)

    def answer(self, table: str) -> Answer | None:
        about, answer = self._answers.get(table, (None, None))
        return answer if about == self.draft.document.get(table) else None

    def why_not(self) -> str:
        return _("Wait for the answer.") if self.jobs.busy else self.context.bench_busy

    def test(self, table: str) -> None:
        setup = self.draft.setup
        if setup and not self.why_not():
            self._begin(table, _("Connecting…"), _("Setup is testing a connection."))
            self.jobs.start(lambda progress: try_connection(setup, table), self._take_connection)

    def search(self, table: str, list_ports: Callable[[], list[ports.Port]]) -> None:
        if not self.why_not():
            self._begin(table, _("Searching…"), _("Setup is searching for instruments."))
            self.jobs.start(lambda progress: list_ports(), self._take_ports)

    def shut_down(self) -> None:
        self.jobs.shut_down()
        self._follow_job(False)

    def _begin(self, table: str, doing: str, reason: str) -> None:
        self._asked, self._holds_bench = (table, self.draft.document.get(table)), True
        self.found.pop(table, None)
        self.context.hold_bench(reason)
        self._report(Answer(doing, "info"))

    def _take_connection(self, result: tuple[str, bool]) -> None:
        text, was_on = result
        self._report(Answer(text, "warning" if was_on else "good"))

    def _take_ports(self, found: list[ports.Port]) -> None:
        self.found[self._asked[0]] = found
        advice = _("None was found. Check the cable, or type the address: a network socket is never listed.")
        self._report(Answer("" if found else advice, "warning"))

    def _report(self, answer: Answer) -> None:
        table, about = self._asked
        self._answers[table] = about, answer
        self.changed.emit()

    def _report_failure(self, problem: str) -> None:
        self._report(Answer(problem, "alarm"))

    def _follow_job(self, busy: bool) -> None:
        if self._holds_bench and not busy:
            self._holds_bench = False
            self.context.release_bench()


class LinkPanel(QWidget):
    def __init__(self, prober: Prober, table: str) -> None:
        super().__init__()
        self._prober, self._table = prober, table
        self._listed: list[ports.Port] = []
        self.find_button = button(_("Find ports"))
        menu = QMenu(self.find_button)
        menu.addAction(_("Serial ports"), partial(prober.search, table, ports.list_serial_ports))
        visa = _("VISA instruments (also asks the local network)")
        menu.addAction(visa, partial(prober.search, table, ports.list_visa_ports))
        self.find_button.setMenu(menu)
        tip = _("Asks the real instrument for its name. The heater is not switched on.")
        self.test_button = button(_("Test connection"), partial(prober.test, table), tooltip=tip)
        self.ports = choice_box()
        self.ports.setAccessibleName(_("Ports found"))
        self.ports.activated.connect(self._use_port)
        self.banner = Banner()
        self.setLayout(
            column(row(self.find_button, self.test_button, None, gap=6), self.ports, self.banner, gap=6)
        )
        prober.changed.connect(self._show)
        self._show()

    def _use_port(self) -> None:
        if address := self.ports.currentData():
            self._prober.found.pop(self._table, None)
            self._prober.draft.put((self._table, "address"), address)

    def _show(self) -> None:
        prober = self._prober
        disable_because(self.find_button, prober.why_not())
        mend_first = "" if prober.draft.setup else _("Mend the setup first.")
        disable_because(self.test_button, prober.why_not() or mend_first)
        answer = prober.answer(self._table) or Answer("")
        if answer.text != self.banner.text():
            self.banner.show_message(answer.text, answer.level)
        found = prober.found.get(self._table, [])
        self.ports.setVisible(bool(found))
        if found != self._listed:
            self._listed = found
            self.ports.clear()
            self.ports.addItem(_("Choose a port: {count} found").format(count=len(found)))
            for port in found:
                self.ports.addItem(f"{port.address}   {port.description}".strip(), port.address)
