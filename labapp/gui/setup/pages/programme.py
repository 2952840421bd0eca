"""The heating, step by step."""

from functools import partial
from gettext import gettext as _

from labapp.gui.setup.fields import Fields, chooser
from labapp.gui.setup.form import Cell, Form, icon_button
from labapp.gui.widgets import button, disable_because

_UNITS = {"flux_w_m2": "W/m²", "power_w": "W", "voltage_v": "V"}
_STEPS = ("programme",)
_OFF = "off"


def build(form: Form) -> None:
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
