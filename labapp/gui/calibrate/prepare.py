"""The first step: channels, reference, bath and set-points."""

import hashlib
import tomllib
from contextlib import suppress
from gettext import gettext as _
from gettext import ngettext

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from calibration.history import probe_label
from calibration.record import MAX_DEGREE
from instruments import BATHS
from labapp.bench.calibrating.plan import CalibrationPlan, bath_settings, plan_of, thermometers
from labapp.errors import SetupError
from labapp.gui.calibrate.fields import BathFields
from labapp.gui.context import Context
from labapp.gui.guard import guarded
from labapp.gui.widgets import Card, Label, column, form, format_number, row, scrolling
from labapp.gui.widgets.numbers import parse_channel
from labapp.reports.calibration_views import degree_name, setpoint_text
from labapp.setup import section_to_toml
from labapp.setup.bath import BathSettings
from labapp.setup.problems import validated
from labapp.text import column_key

_PT100_KEYS = tuple(f"reference.{key}" for key in ("channel", "wires", "r0_ohm", "a", "b", "c"))


def degree_choices() -> dict[int | str, str]:
    return {"auto": _("by cross-validation"), **{n: degree_name(n) for n in range(MAX_DEGREE + 1)}}


class PreparePage(QWidget):
    """Starts from the setup's [bath]. Changes are remembered until that table itself changes."""

    changed = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._memory_key = context, ""
        self.plan: CalibrationPlan | None = None
        self.problem = ""
        self.fields = BathFields(self)
        self.channels, self.operator, self.notes = QListWidget(), QLineEdit(), QLineEdit()
        self._offered_operator = context.remembered("operator")
        self.operator.setText(self._offered_operator)
        self._summary = Label("", "muted", wrap=True)
        self._reference_advice, self._bath_advice = (Label("", "muted", wrap=True) for _each in range(2))
        cards = self._channels_card(), self._reference_card(), self._bath_card(), self._points_card()
        for card in cards:
            card.setMinimumWidth(230)
        self.setLayout(column(scrolling(row(*((card, 1) for card in cards)))))
        self.fields.edited.connect(self._check)
        context.setup_changed.connect(self._take_setup)
        context.simulated_changed.connect(self._take_setup)
        self._take_setup()

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        """Another operator may have made a run since this page was built."""
        if self.operator.text() == self._offered_operator:
            self._offered_operator = self._context.remembered("operator")
            self.operator.setText(self._offered_operator)

    def remember(self) -> None:
        if self.plan:
            self._context.settings.setValue(self._memory_key, section_to_toml(self.plan.bath))
            self._context.settings.setValue("operator", self.operator.text().strip())

    def _channels_card(self) -> Card:
        self.channels.setAccessibleName(_("Channels"))
        self.channels.setMinimumWidth(120)
        self.channels.itemChanged.connect(self._check)
        self.fields.bind("channels", self.channels, self._ticked, self._list_channels)
        advice = _("Put the ticked sensors in the bath with their tips beside the reference.")
        details = form(
            (_("Operator"), self.operator),
            (_("Notes"), self.notes),
            (_("Valid for"), self.fields.number("valid_days", _("days"), whole=True)),
        )
        return Card(_("Channels"), Label(advice, "muted", wrap=True), (self.channels, 1), details)

    def _reference_card(self) -> Card:
        fields, number = self.fields, self.fields.number
        kinds = {"pt100": _("Pt100 on the logger"), "bath": _("The bath's probe"), "typed": _("Typed in")}
        tip = _("The expanded uncertainty on its certificate, with that of its read-out.")
        self._reference_form = form(
            (_("Kind"), fields.choice("reference.kind", kinds)),
            (_("Serial"), fields.line("reference.serial")),
            (_("Certificate"), fields.line("reference.certificate")),
            (_("Uncertainty"), number("reference.uncertainty_k", "K", tip, _("not given"))),
            (_("Coverage k"), number("reference.coverage_factor")),
            (_("Resolution"), number("reference.resolution_k", "K", _("The last digit that it shows."))),
            (_("Channel"), fields.line("reference.channel", parse=parse_channel)),
            (_("Wires"), fields.choice("reference.wires", {4: "4", 2: "2"})),
            ("R₀", number("reference.r0_ohm", "Ω")),
            *((name, number(f"reference.{name.lower()}")) for name in "ABC"),
        )
        return Card(_("Reference"), self._reference_form, self._reference_advice, None)

    def _bath_card(self) -> Card:
        fields, number = self.fields, self.fields.number
        drivers = {name: name.capitalize() for name in BATHS.names()} | {"manual": _("Set by hand")}
        tip = _("The largest difference between a sensor's place in the bath and the reference's.")
        self._bath_form = form(
            (_("Control"), fields.choice("driver", drivers)),
            (_("Address"), fields.line("address", "COM4")),
            (_("Fluid"), fields.fluid("fluid")),
            (_("Range (°C)"), fields.numbers("fluid_range_c")),
            (_("Uniformity"), number("uniformity_k", "K", tip, _("not given"))),
            (_("Left at"), number("safe_c", "°C", _("The set-point at the end, or after Stop."))),
        )
        self._bath_form.addRow(fields.check("keep_running", _("Leave it running there")))
        return Card(_("Bath"), self._bath_form, self._bath_advice, None)

    def _points_card(self) -> Card:
        fields, number = self.fields, self.fields.number
        points = form((_("In turn (°C)"), fields.numbers("setpoints_c", needed=True)))
        points.addRow(fields.check("return_down", _("And back, for hysteresis")))
        window_tip = _("Drift and scatter are judged over this time.")
        scatter_tip = _("The standard deviation about the drift.")
        stability = form(
            (_("Fit"), fields.choice("degree", degree_choices())),
            (_("Window"), number("stability.window_s", "s", window_tip)),
            (_("Drift under"), number("stability.drift_k_per_min", "K/min")),
            (_("Scatter under"), number("stability.scatter_k", "K", scatter_tip)),
            (_("Then average"), number("stability.capture_s", "s")),
            (_("Give up after"), number("stability.timeout_s", "s", _("The longest wait at one set-point."))),
        )
        advice = _("A point is averaged once every thermometer has kept within both limits for a window.")
        return Card(
            _("Set-points"), points, self._summary, stability, Label(advice, "muted", wrap=True), None
        )

    def _take_setup(self) -> None:
        context = self._context
        settings = bath_settings(context.setup, context.simulated)
        origin = f"{context.setup_path} {section_to_toml(settings)} {context.setup.channels}"
        key = "calibrate/" + hashlib.sha256(origin.encode(errors="replace")).hexdigest()[:16]
        if key == self._memory_key:
            self._check()
            return
        self._memory_key = key
        if remembered := context.remembered(key):
            with suppress(SetupError, ValueError):
                settings = validated(BathSettings, tomllib.loads(remembered))
        self.fields.load(settings)

    def _list_channels(self, names: tuple[str, ...]) -> None:
        self.channels.clear()
        for channel in thermometers(self._context.setup):
            item = QListWidgetItem(f"{probe_label(channel)}  ·  {channel.type}  ·  {channel.channel}")
            item.setData(Qt.ItemDataRole.UserRole, channel.name)
            wanted = not names or column_key(channel.name) in map(column_key, names)
            item.setCheckState(Qt.CheckState.Checked if wanted else Qt.CheckState.Unchecked)
            self.channels.addItem(item)

    def _ticked(self) -> tuple[str, ...]:
        items = [self.channels.item(index) for index in range(self.channels.count())]
        ticked = [item for item in items if item.checkState() == Qt.CheckState.Checked]
        if not ticked:
            raise ValueError(_("Tick at least one."))
        return tuple(item.data(Qt.ItemDataRole.UserRole) for item in ticked)

    def _check(self) -> None:
        fields = self.fields
        is_pt100 = fields["reference.kind"].currentData() == "pt100"
        is_driven = fields["driver"].currentData() != "manual"
        for key in _PT100_KEYS:
            self._reference_form.setRowVisible(fields[key], is_pt100)
        self._reference_form.setRowVisible(fields["reference.resolution_k"], not is_pt100)
        for key in ("safe_c", "keep_running"):
            self._bath_form.setRowVisible(fields[key], is_driven)
        self._bath_form.setRowVisible(fields["address"], is_driven and not self._context.simulated)
        self._advise(is_driven)
        try:
            self.plan = plan_of(self._context.setup.changed(bath=fields.settings()), self._context.simulated)
            self.problem = ""
            self._describe(self.plan)
        except SetupError as error:
            self.plan, self.problem = None, str(error)
            self._summary.clear()
        self.changed.emit()

    def _advise(self, is_driven: bool) -> None:
        advice = {
            "pt100": _("Copy R₀, A, B and C from its certificate. Without one, keep those of IEC 60751."),
            "bath": _("A bath's own probe is seldom certified: give an uncertainty that you can defend."),
            "typed": _("You will be asked for its reading whenever the bath is stable."),
        }
        self._reference_advice.setText(advice[self.fields["reference.kind"].currentData()])
        driven = _("No set-point outside the fluid's range is sent. At the end the bath is turned down.")
        by_hand = _("You will be asked to set each temperature. labapp cannot switch this bath off.")
        self._bath_advice.setText(driven if is_driven else by_hand)

    def _describe(self, plan: CalibrationPlan) -> None:
        bath = plan.bath
        self.fields["fluid_range_c"].setPlaceholderText("; ".join(map(format_number, bath.range_c)))
        self.fields["safe_c"].setPlaceholderText(format_number(bath.resting_c))
        step_k = plan.conditions.reference.resolution_k
        self.fields["reference.resolution_k"].setPlaceholderText(format_number(step_k))
        listed = "   ".join(setpoint_text(*each).replace(" ", "\u00a0") for each in bath.schedule)
        message = ngettext("{count} point: {list}", "{count} points: {list}", len(bath.schedule))
        self._summary.setText(message.format(count=len(bath.schedule), list=listed))
