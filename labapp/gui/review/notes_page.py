"""A run's events, its notes, and what else its file says about it."""

from dataclasses import replace
from gettext import gettext as _

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QTreeWidgetItem

from labapp.files.session import EventKind, Session
from labapp.gui.jobs import JobRunner
from labapp.gui.review.page import Facts, Page
from labapp.gui.review.state import Review
from labapp.gui.theme import theme
from labapp.gui.widgets import (
    Card,
    EmptyState,
    Label,
    column,
    disable_because,
    form,
    holding,
    row,
    scrolling,
)
from labapp.gui.widgets.table import Table
from labapp.reports.details import events_table, file_facts

_TYPING_PAUSE_MS = 700
_MAX_EVENTS = 2000


class NotesPage(Page):
    event_chosen = Signal()

    def __init__(self, review: Review) -> None:
        super().__init__(review)
        self._unsaved: dict[Session, dict[str, str]] = {}
        self.jobs = JobRunner(self, self._fail)
        self._pause = QTimer(self, singleShot=True, interval=_TYPING_PAUSE_MS)
        self._pause.timeout.connect(self._save)
        self.events = Table(_("Events"), stretched=3, selectable=True)
        self.events.itemActivated.connect(self._go_to)
        self._no_events = EmptyState(_("No events"), _("Only runs that labapp recorded have them."))
        events = Card(_("Events"), (self.events, 1), (self._no_events, 1))
        events.header.addWidget(Label(_("Double-click one to see it in the plots."), "caption"))
        self.sample, self.operator, self.notes = QLineEdit(), QLineEdit(), QPlainTextEdit()
        self.notes.setAccessibleName(_("Notes"))
        self.notes.setTabChangesFocus(True)
        for typed in (self.sample.textEdited, self.operator.textEdited, self.notes.textChanged):
            typed.connect(self._edit)
        self.status = Label("", "caption")
        notes = Card(
            _("Notes"), form((_("Sample"), self.sample), (_("Operator"), self.operator)), (self.notes, 1)
        )
        notes.header.addWidget(self.status)
        self._details = Facts()
        details = Card(_("About the file"), (scrolling(column(self._details, None)), 1))
        self.setLayout(row((events, 3), (holding(column((notes, 1), (details, 1), gap=6)), 2)))

    def save_now(self) -> None:
        """For closing: waits for the disk."""
        self._pause.stop()
        self.jobs.shut_down()
        for session, texts in list(self._unsaved.items()):
            session.describe(**texts)
            del self._unsaved[session]

    def forget(self) -> None:
        run, reason = self.review.run, ""
        if run.is_recording:
            reason = _("Notes can be changed here once the recording has ended.")
        elif not run.summary:
            reason = _(
                "A logger's file holds no notes. Save its estimate, and it becomes a session that does."
            )
        texts = {key: getattr(run.summary, key, "") for key in ("sample", "operator", "notes")}
        for session, unsaved in self._unsaved.items():
            texts |= unsaved if session.path == run.data.path else {}
        self.sample.setText(texts["sample"])
        self.operator.setText(texts["operator"])
        self.notes.blockSignals(True)
        self.notes.setPlainText(texts["notes"])
        self.notes.blockSignals(False)
        self.notes.setPlaceholderText(reason or _("Anything worth knowing later. It is saved as you type."))
        self.status.clear()
        for field in (self.sample, self.operator, self.notes):
            disable_because(field, reason)

    def refresh(self) -> None:
        run = self.review.run
        colours = dict.fromkeys((EventKind.TRIP, EventKind.ALARM, EventKind.ERROR), theme.colours.alarm)
        colours |= dict.fromkeys((EventKind.WARNING, EventKind.GAP, EventKind.LINK), theme.colours.warning)
        items = self.events.show_rows(*events_table(run.events[:_MAX_EVENTS]))
        for item, event in zip(items, run.events, strict=False):
            item.setForeground(2, QColor(colours.get(event.kind, theme.colours.muted)))
        self.events.setVisible(bool(run.events))
        self._no_events.setVisible(not run.events)
        folder = _("Folder"), str(run.data.path.absolute().parent)
        self._details.show_facts([folder, *file_facts(self.review.data)])

    def _go_to(self, item: QTreeWidgetItem) -> None:
        self.review.move_cursor(self.review.run.events[self.events.indexOfTopLevelItem(item)].time_s)
        self.event_chosen.emit()

    def _edit(self) -> None:
        run = self.review.run
        if run.data.session and run.summary:
            sample, operator, notes = self.sample.text(), self.operator.text(), self.notes.toPlainText()
            self._unsaved[run.data.session] = {"sample": sample, "operator": operator, "notes": notes}
            summary = replace(run.summary, sample=sample, operator=operator, notes=notes)
            self.review.run = replace(run, summary=summary)
            self.status.setText(_("Saving…"))
            self._pause.start()

    def _save(self) -> None:
        saving = dict(self._unsaved)

        def work(_progress: object) -> None:
            for session, texts in saving.items():
                session.describe(**texts)

        def done(_nothing: None) -> None:
            self._unsaved = {
                key: texts for key, texts in self._unsaved.items() if saving.get(key) is not texts
            }
            self.status.setText(_("Saving…") if self._unsaved else _("Saved"))
            self.review.described.emit()

        self.jobs.start(work, done)

    def _fail(self, problem: str) -> None:
        self.status.setText(_("Not saved"))
        self.review.complain(problem)
