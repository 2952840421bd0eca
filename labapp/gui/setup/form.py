"""Fields laid out beside their captions, each row with a line for what is wrong in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QSizePolicy, QWidget

from labapp.gui.setup.draft import Draft
from labapp.gui.setup.fields import Fields, KeyField
from labapp.gui.widgets import ElidedLabel, Label, button, row, set_look, set_tooltip
from labapp.setup.problems import SetupProblem
from labapp.setup.section import Section
from labapp.setup.toml_text import KeyPath, starts_with

Cell = KeyField | QWidget
_CAPTION_LETTERS = 21


@dataclass(frozen=True)
class FormRow:
    fields: list[KeyField]
    message: Label
    reveal: Callable[[], object]

    def concerned(self, problem: SetupProblem) -> list[KeyField]:
        path = problem.path
        # A whole table's problem, such as an unknown material, is not each of its keys'.
        return [
            each
            for each in self.fields
            if starts_with(path, each.path)
            or (
                starts_with(each.path, path) and all(isinstance(part, int) for part in each.path[len(path) :])
            )
        ]

    def show(self, draft: Draft) -> None:
        marks: dict[KeyPath, str] = {}
        for problem in draft.problems:
            concerned = self.concerned(problem)
            requests = [each.request(draft.document) for each in concerned]
            for each in concerned:
                text = requests[0] if all(requests) else each.own_problem or problem.message
                marks.setdefault(each.path, text)
        for each in self.fields:
            each.mark(marks.get(each.path, ""))
        texts = list(marks.values()) or [each.message for each in draft.advice if self.concerned(each)]
        self.message.setText(texts[0] if texts else "")
        set_look(self.message, "role", "problem" if marks else "advice")
        self.message.setVisible(bool(texts))
        if texts:
            self.reveal()


@dataclass
class FormState:
    """What a page's form and the folds within it share."""

    draft: Draft
    unfolded: set[str]
    rows: list[FormRow] = field(default_factory=list)
    widgets: list[QWidget] = field(default_factory=list)  # in reading order


class Form(QWidget):
    def __init__(self, state: FormState, reveal: Callable[[], object] = lambda: None) -> None:
        super().__init__()
        self.state, self.draft, self._reveal = state, state.draft, reveal
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(10)
        self._grid.setVerticalSpacing(6)
        self._grid.setColumnStretch(1, 1)

    def fields(self, table: KeyPath, model: type[Section] | None = None) -> Fields:
        return Fields(self.draft, table, model)

    def add(self, caption: str, *cells: Cell, tip: str = "") -> None:
        """Buttons keep their size, and the other cells share the rest of the row."""
        line = self._grid.rowCount()
        label = Label(caption, "muted", wrap=True)
        label.setFixedWidth(_CAPTION_LETTERS * label.fontMetrics().averageCharWidth())
        widgets = [_named(cell, caption, tip) for cell in cells]
        set_tooltip(label, tip)
        self._grid.addWidget(label, line, 0)
        self._grid.addLayout(
            row(*((each, int(not isinstance(each, QPushButton))) for each in widgets), gap=6), line, 1
        )
        self._grid.addWidget(self._message_for(cells), line + 1, 1)

    def wide(self, *cells: Cell) -> None:
        widgets = [_named(cell, "", "") for cell in cells]
        spring = [None] if isinstance(widgets[-1], QPushButton) else []
        self._grid.addLayout(row(*widgets, *spring, gap=6), self._grid.rowCount(), 0, 1, 2)
        self._grid.addWidget(self._message_for(cells), self._grid.rowCount(), 0, 1, 2)

    def note(self, text: str) -> Label:
        label = Label(text, "caption", wrap=True)
        self.wide(label)
        return label

    def heading(self, text: str, *buttons: QPushButton) -> None:
        self.state.widgets += buttons
        line = row((ElidedLabel(text, "heading"), 1), *buttons)
        line.setContentsMargins(0, 10 if self._grid.count() else 0, 0, 0)
        self._grid.addLayout(line, self._grid.rowCount(), 0, 1, 2)

    def table(self, columns: Sequence[tuple[str, int]], rows: Sequence[Sequence[Cell | None]]) -> None:
        """`columns` are headings with their shares of the width."""
        grid = QGridLayout()
        grid.setSpacing(4)
        for place, (heading, share) in enumerate(columns if rows else ()):
            grid.addWidget(_squeezable(ElidedLabel(heading, "caption"), share), 0, place)
            grid.setColumnStretch(place, share)
        for number, cells in enumerate(rows, 1):
            for place, (cell, (heading, share)) in enumerate(zip(cells, columns, strict=True)):
                if cell:
                    widget = _squeezable(_named(cell, f"{heading} {number}" if heading else "", ""), share)
                    grid.addWidget(widget, 2 * number - 1, place)
            grid.addWidget(self._message_for(cells), 2 * number, 0, 1, len(columns))
        self._grid.addLayout(grid, self._grid.rowCount(), 0, 1, 2)

    def fold(self, title: str, key: str) -> "Form":
        """A form for what few benches need. It opens on a click, or to show a problem."""

        def show(is_open: bool) -> None:
            (self.state.unfolded.add if is_open else self.state.unfolded.discard)(key)
            toggle.setText(f"{'▾' if is_open else '▸'}  {title}")
            inner.setVisible(is_open)

        inner = Form(self.state, lambda: show(True))
        toggle = button(title, lambda: show(inner.isHidden()), "quiet")
        toggle.setAccessibleName(title)
        self.state.widgets.append(toggle)
        self._grid.addWidget(toggle, self._grid.rowCount(), 0, 1, 2, Qt.AlignmentFlag.AlignLeft)
        self._grid.addWidget(inner, self._grid.rowCount(), 0, 1, 2)
        show(key in self.state.unfolded)
        return inner

    def _message_for(self, cells: Sequence[Cell | None]) -> Label:
        for widget in (cell.widget if isinstance(cell, KeyField) else cell for cell in cells if cell):
            self.state.widgets += [widget, *widget.findChildren(QPushButton)]
        message = Label("", "problem", wrap=True)
        message.hide()
        self.state.rows.append(
            FormRow([cell for cell in cells if isinstance(cell, KeyField)], message, self._reveal)
        )
        return message


def icon_button(sign: str, name: str, clicked: Callable[[], object]) -> QPushButton:
    made = button(sign, clicked, "quiet", name)
    made.setAccessibleName(name)
    return made


def _named(cell: Cell, name: str, tip: str) -> QWidget:
    widget = cell.widget if isinstance(cell, KeyField) else cell
    if (
        name
        and not widget.accessibleName()
        and not (isinstance(widget, QPushButton | QCheckBox) and widget.text())
    ):
        widget.setAccessibleName(name)
    if tip and not widget.property("usual_tooltip"):
        set_tooltip(widget, tip)
    return widget


def _squeezable(widget: QWidget, share: int) -> QWidget:
    if share:
        widget.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    return widget
