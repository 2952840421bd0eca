"""What switches the heater off."""

from gettext import gettext as _

from labapp.gui.setup.form import Form
from labapp.setup.bench import Limits


def build(form: Form) -> None:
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
