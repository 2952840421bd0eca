"""How the flux is worked out from the temperatures."""

from gettext import gettext as _
from typing import Any

from labapp.analysis.wording import method_name
from labapp.gui.setup.fields import typed_number, typed_numbers
from labapp.gui.setup.form import Form
from labapp.setup import edits
from labapp.setup.estimate import METHODS, SEQUENTIAL_METHODS, EstimateSettings
from labapp.setup.properties import InputUncertainty


def build(form: Form) -> None:
    estimate, automatic = form.fields(("estimate",), EstimateSettings), _("automatic")
    method = estimate.get("method") or "sfsm"
    form.add(_("Method"), estimate.choice("method", {each: method_name(each) for each in METHODS}))
    if method not in SEQUENTIAL_METHODS:
        form.note(_("This method needs the whole record. During a run, the sequential one is shown."))
    if method in ("tikhonov", "total-variation"):
        form.add(_("Weight"), estimate.number("weight", "", automatic), tip=_("More gives a smoother flux."))
    elif method == "conjugate-gradient":
        form.add(_("Iterations"), estimate.number("iterations", "", automatic, whole=True))
    elif method == "levenberg-marquardt":
        tip = _("How many, or their times in seconds with semicolons between.")
        form.add(_("Knots"), estimate.text("knots", automatic, stored=_knots), tip=tip)
    elif method == "grid-search":
        shapes = {"auto": _("Whichever fits"), "constant": _("Constant"), "exponential": _("Exponential")}
        form.add(_("Shape of the flux"), estimate.choice("shape", shapes))
    form.add(_("Future steps, r"), estimate.number("future_steps", "", automatic, whole=True))
    form.note(
        _("Each flux value waits for r readings. A larger r gives less noise, but later and blunter values.")
    )
    document = form.draft.document
    names = edits.channel_names(document)[: document.count("sensor")]
    form.add(
        _("Use only"), estimate.toggles("sensors", names), tip=_("With none chosen, all sensors are used.")
    )

    more = form.fold(_("Noise, time step and span"), "estimate")
    more.add(_("Noise of all sensors"), estimate.number("noise_k", "K", _("measured")))
    more.add(_("Time step"), estimate.number("step_s", "s", automatic))
    more.add(_("Only the times"), *estimate.pair("span_s", "s"))
    more.wide(estimate.check("full_model", _("Use the full mesh (slow)")))

    more = form.fold(_("Uncertainties, for measuring k and cp"), "uncertainty")
    known = form.fields(("properties", "uncertainty"), InputUncertainty)
    more.note(_("Standard uncertainties of your bench. They widen the intervals of k and cp."))
    more.add(_("Power"), known.number("power_percent", "%"))
    more.add(_("Heated area"), known.number("area_percent", "%"))
    more.add(_("Dimensions"), known.number("dimensions_mm", "mm"))
    more.add(_("Density"), known.number("density_percent", "%"))
    more.add(_("Sensors' places"), known.number("position_mm", "mm"))
    more.add(_("Temperature rise"), known.number("calibration_percent", "%"))
    more.add(_("Lag"), known.number("lag_s", "s"))


def _knots(text: str) -> Any:
    if ";" in text:
        return typed_numbers(text)
    return typed_number(text, whole=True) if text else None
