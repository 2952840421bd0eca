"""The heating step by step, and what switches it off."""

from functools import partial
from gettext import gettext as _

from labapp.gui.setup.fields import Fields, chooser
from labapp.gui.setup.form import Cell, Form, icon_button
from labapp.gui.widgets import button, disable_because
from labapp.setup.bench import Limits

_UNITS = {"flux_w_m2": "W/m²", "power_w": "W", "voltage_v": "V"}
_STEPS = ("programme",)
_OFF = "off"


def build_steps(form: Form) -> None:
    draft, count = form.draft, form.draft.document.count(*_STEPS)
    kinds = {_OFF: _("Off"), "flux_w_m2": _("Flux"), "power_w": _("Power"), "voltage_v": _("Voltage")}

    def raise_step(index: int) -> None:
        draft.reshape(draft.document.with_swap(_STEPS, index - 1, index))

    rows: list[list[Cell | None]] = []
    for index, path in enumerate(draft.document.paths(*_STEPS)):
        step = form.fields(path)
        key = next((key for key in _UNITS if step.get(key) is not None), _OFF)
        ramp = step.check("ramp", "")
        earlier = icon_button("↑", _("Move this step up"), partial(raise_step, index))
        disable_because(earlier, "" if index else _("This is the first step."))
        rows.append([
            step.number("duration_s", "s"),
            chooser(kinds, key, partial(_set_kind, step)),
            step.number(key, _UNITS[key], needed=True) if key != _OFF else None,
            ramp,
            earlier,
            icon_button("×", _("Remove this step"), partial(draft.put, path, None)),
        ])  # fmt: skip
    form.table(
        [(_("Duration"), 4), (_("Heater"), 5), (_("Level"), 6), (_("Ramp"), 2), ("", 0), ("", 0)], rows
    )
    form.wide(button(_("Add a step"), partial(draft.put, (*_STEPS, count), {"duration_s": 30.0})))
    if count:
        form.note(_("A ramp goes evenly from the level before to its own. The run ends after the last step."))
        form.note(_("Begin with the heater off: those readings give the starting temperature and the noise."))
    else:
        form.note(_("With no steps, you set the heater by hand during the run."))


def _set_kind(step: Fields, key: str) -> None:
    # The number is cleared, so that 2000 W/m² never becomes 2000 V.
    step.put(**{each: "" if each == key else None for each in _UNITS})


def build_limits(form: Form) -> None:
    limits, automatic = form.fields(("limits",), Limits), _("automatic")
    tip = _("Set it below what the heater, the glue and the insulation can stand.")
    form.add(_("Highest temperature"), limits.number("temperature_c", "°C"), tip=tip)
    form.note(_("The sensors watch it, and so does the model, from the power supplied."))
    form.wide(limits.check("trust_sensors", _("Trust the sensors alone")))
    form.note(
        _("For a sample whose cooling is not described. A sensor that slips off may then let it overheat.")
    )
    form.add(_("Highest voltage"), limits.number("voltage_v", "V", _("the supply's own")))
    form.add(_("Highest current"), limits.number("current_a", "A", _("the supply's own")))
    form.add(_("Highest power"), limits.number("power_w", "W", _("the supply's own")))
    form.add(_("Longest heating"), limits.number("heating_s", "s", automatic), tip=_("Without a break."))
    form.add(_("Fastest rise"), limits.number("rise_k_s", "K/s", automatic))

    more = form.fold(_("Watch for loose sensors and faults"), "limits")
    more.add(_("Largest jump"), limits.number("jump_k", "K", automatic), tip=_("From one scan to the next."))
    more.add(_("Longest silence"), limits.number("stale_s", "s", automatic), tip=_("Without a scan."))
    tip = _("When the model predicts this rise, a sensor must have begun to follow.")
    more.add(_("Rise to respond by"), limits.number("response_k", "K"), tip=tip)
    more.add(_("Lag allowed"), limits.number("response_lag_s", "s"), tip=_("Of heater and sensor together."))
    tip = _("How far the heater's resistance may differ from yours: 0.25 is a quarter.")
    more.add(_("Resistance tolerance"), limits.number("resistance_tolerance"), tip=tip)
