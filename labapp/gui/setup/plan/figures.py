"""A plan's numbers: the row of readouts, and what more heating would gain."""

from functools import partial
from gettext import gettext as _
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QGridLayout, QWidget

from labapp.gui.setup.draft import Draft
from labapp.gui.widgets import (
    Card,
    Label,
    Readout,
    button,
    disable_because,
    format_number,
    row,
    set_look,
    set_tooltip,
)
from labapp.numerals import NO_VALUE, rounded
from labapp.setup import Setup, edits

if TYPE_CHECKING:
    from labapp.inverse.design import ExperimentPlan

_MAX_FOURIER = 1000


def _interval(percent: float | None) -> str:
    return NO_VALUE if percent is None else f"±{rounded(percent, 2)}"


class Figures(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.peak, self.fourier = Readout(_("Hottest point"), "°C"), Readout(_("Fourier number"))
        tip = _("The run's length over the time that heat takes to reach the nearest sensor.")
        set_tooltip(self.fourier, tip)
        self.steps = Readout(_("Suggested r"))
        tip = _("How many readings each flux value waits for. More gives less noise, but later.")
        set_tooltip(self.steps, tip)
        self.intervals = Readout(_("Expected for k"), "%"), Readout(_("Expected for cp"), "%")
        tip = _("The 95 % interval from noise alone. Errors of power, area and place add to it.")
        for each in self.intervals:
            set_tooltip(each, tip)
        self.setLayout(
            row((self.peak, 4), (self.fourier, 4), (self.steps, 6), *((each, 4) for each in self.intervals))
        )

    def show_plan(self, setup: Setup, plan: "ExperimentPlan") -> None:
        peak_c = float(plan.prediction.hottest_c.max())
        limit = (
            _("over the limit of {limit} °C") if peak_c > plan.limit_c else _("under the limit of {limit} °C")
        )
        self.peak.show_value(format_number(peak_c, 1), limit.format(limit=format_number(plan.limit_c)))
        is_huge = plan.fourier_number > _MAX_FOURIER
        fourier = f"> {_MAX_FOURIER}" if is_huge else rounded(plan.fourier_number)
        self.fourier.show_value(fourier, _("3 or more is enough"))
        brings = _("{delay} s behind, with noise of {noise} W/m²")
        own = setup.estimate.future_steps
        self.steps.show_value(
            str(plan.future_steps),
            brings.format(delay=rounded(plan.delay_s, 2), noise=rounded(plan.flux_noise_w_m2, 2)),
            "" if own in ("auto", plan.future_steps) else _("yours is {steps}").format(steps=own),
        )
        planned = plan.outlooks[0] if plan.outlooks else None
        percents = (planned.conductivity_percent, planned.specific_heat_percent) if planned else (None, None)
        for readout, percent in zip(self.intervals, percents, strict=True):
            detail = _("not determined") if percent is None else _("95 %, noise alone")
            readout.show_value(_interval(percent), detail)


class Gains(Card):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        kinds = {"planned": _("As planned"), "longer": _("Twice as long"), "stronger": _("Twice as strong")}
        self.cells = {kind: (Label(), Label(), Label()) for kind in kinds}
        self.buttons = {
            kind: button(_("Apply"), partial(self._apply, kind), "quiet") for kind in list(kinds)[1:]
        }
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.addWidget(Label(_("More heating"), "heading"), 0, 0)
        for place, heading in enumerate((_("Hottest point"), "k", "cp"), 1):
            grid.addWidget(Label(heading, "caption"), 0, place)
            grid.setColumnStretch(place, 1)
        grid.setColumnStretch(0, 1)
        for line, (kind, title) in enumerate(kinds.items(), 1):
            for place, cell in enumerate((Label(title, "muted"), *self.cells[kind])):
                grid.addWidget(cell, line, place)
            grid.setRowMinimumHeight(line, self.buttons["longer"].sizeHint().height())
            if kind in self.buttons:
                self.buttons[kind].setAccessibleName(title)
                grid.addWidget(self.buttons[kind], line, 4)
        self.body.addLayout(grid)

    def show_plan(self, setup: Setup, plan: "ExperimentPlan") -> None:
        self.setVisible(bool(plan.outlooks))
        for outlook in plan.outlooks:
            peak, *intervals = self.cells[outlook.kind]
            text = "{peak} °C" if outlook.is_within_limit else _("{peak} °C: too hot")
            peak.setText(text.format(peak=format_number(outlook.peak_c, 0)))
            set_look(peak, "role", "body" if outlook.is_within_limit else "problem")
            percents = (outlook.conductivity_percent, outlook.specific_heat_percent)
            for cell, percent in zip(intervals, percents, strict=True):
                cell.setText(_("not determined") if percent is None else f"{_interval(percent)} %")
            if outlook.kind in self.buttons:
                reason = "" if outlook.is_within_limit else _("It would pass the temperature limit.")
                disable_because(
                    self.buttons[outlook.kind], reason if setup.programme else _("There is no programme.")
                )

    def _apply(self, kind: str) -> None:
        self._draft.reshape(edits.with_doubled_heating(self._draft.document, longer=kind == "longer"))
