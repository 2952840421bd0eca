"""What goes into the report."""

from collections.abc import Callable
from dataclasses import asdict
from gettext import gettext as _

from PySide6.QtWidgets import QCheckBox, QDialog, QWidget

from labapp.conduction.input_quantities import INPUTS_BY_KEY
from labapp.gui.context import Context
from labapp.gui.widgets import (
    Label,
    NumberField,
    button,
    column,
    disable_because,
    form,
    holding,
    parse_number,
    row,
)
from labapp.setup.properties import ModelUncertainty


class ReportDialog(QDialog):
    """`missing` says, for "methods", "repeats" and "properties", why that section cannot be had."""

    def __init__(
        self,
        parent: QWidget,
        context: Context,
        summary: str,
        missing: dict[str, str],
        chosen: Callable[[set[str], ModelUncertainty | None], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(_("Report"))
        self._context, self._chosen = context, chosen
        captions = {
            "methods": _("Methods compared"),
            "repeats": _("Repeats"),
            "properties": _("Thermal properties"),
        }
        self.sections = {key: QCheckBox(caption) for key, caption in captions.items()}
        for key, box in self.sections.items():
            box.setChecked(not missing[key])
            disable_because(box, missing[key])
        self.budget = QCheckBox(_("Uncertainty budget, with these standard uncertainties:"))
        self.budget.setChecked(True)
        self.fields = {}
        for key, usual in asdict(ModelUncertainty()).items():
            remembered = parse_number(context.remembered(f"review/{key}"), 100)
            self.fields[key] = NumberField(
                "%", usual if remembered is None else remembered, minimum=0, maximum=100
            )
            self.fields[key].textChanged.connect(self._check)
        given = holding(form(*((_(INPUTS_BY_KEY[key].label), each) for key, each in self.fields.items())))
        given.setContentsMargins(23, 0, 90, 4)
        self.budget.toggled.connect(given.setEnabled)
        self.budget.toggled.connect(self._check)
        self.save_button = button(_("Save as PDF…"), self._finish, "primary")
        self.save_button.setDefault(True)
        text = Label(summary, "muted", wrap=True)
        text.setMinimumWidth(420)
        buttons = row(None, button(_("Cancel"), self.reject), self.save_button)
        parts = (
            Label(_("Report"), "title"),
            text,
            self.budget,
            given,
            *self.sections.values(),
            None,
            buttons,
        )
        self.setLayout(column(*parts, gap=10, margin=20))

    def _check(self) -> None:
        is_wrong = self.budget.isChecked() and any(each.value() is None for each in self.fields.values())
        disable_because(self.save_button, _("An uncertainty must be from 0 to 100 %.") if is_wrong else "")

    def _finish(self) -> None:
        uncertainty = None
        if self.budget.isChecked():
            values = {key: field.value() or 0.0 for key, field in self.fields.items()}
            uncertainty = ModelUncertainty(**values)
            for key, value in values.items():
                self._context.settings.setValue(f"review/{key}", str(value))
        self.accept()
        self._chosen({key for key, box in self.sections.items() if box.isChecked()}, uncertainty)
