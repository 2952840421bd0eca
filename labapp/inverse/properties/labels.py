"""Names of the fitted quantities and of their sources of uncertainty, for people."""

from gettext import gettext as _


def quantity_label(name: str) -> str:
    return {
        "conductivity": _("Conductivity"),
        "specific_heat": _("Specific heat"),
        "diffusivity": _("Diffusivity"),
        "convection": _("Convection coefficient"),
        "contact_conductance": _("Contact conductance"),
        "position": _("Sensor position"),
    }[name]


def source_label(name: str) -> str:
    return {
        "fit": _("Noise and misfit"),
        "power": _("Power"),
        "area": _("Heater area"),
        "dimensions": _("Dimensions"),
        "density": _("Density"),
        "position": _("Sensor position"),
        "calibration": _("Calibration"),
        "lag": _("Lag of heater and sensors"),
        "held": _("Quantities not determined"),
    }[name]
