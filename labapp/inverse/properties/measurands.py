"""The quantities that a fit may move, and the setup that a set of their values stands for."""

from dataclasses import dataclass, replace
from gettext import gettext as _

import numpy as np

from labapp.arrays import Array
from labapp.conduction.assembly import sensor_points_mm
from labapp.conduction.contact import heater_conductance_w_m2_k
from labapp.conduction.laws import conduction_laws, enthalpy_law, slope_at
from labapp.errors import SetupError
from labapp.problems import Problem, Remedy
from labapp.setup import Setup
from labapp.setup.material import Material, Orthotropic
from labapp.setup.shapes import AXES

UNITS = {
    "conductivity": "W/(m K)",
    "specific_heat": "J/(kg K)",
    "diffusivity": "m²/s",
    "convection": "W/(m² K)",
    "contact_conductance": "W/(m² K)",
    "position": "mm",
}
DEGREES = {"constant": 0, "linear": 1, "quadratic": 2}

# How far a fit may take a quantity from its guess. One that ends there has run away.
MAX_LOG_FACTOR = np.log(30.0)


@dataclass(frozen=True)
class Measurand:
    """A curve is held as the logarithms of its values at a few temperatures: positive, and well scaled."""

    name: str
    guess: float
    anchors_c: tuple[float, ...] = (0.0,)
    length_mm: float | None = None  # a position is a plain share of this length instead

    def values(self, parameters: Array) -> Array:
        return self.guess + parameters * self.length_mm if self.length_mm else self.guess * np.exp(parameters)

    def coefficients(self, parameters: Array) -> Array:
        return self._to_coefficients @ self.values(parameters)

    def coefficient_slopes(self, parameters: Array) -> Array:
        return self._to_coefficients * (self.length_mm or self.values(parameters))

    @property
    def bounds(self) -> tuple[float, float]:
        if self.length_mm:
            return -self.guess / self.length_mm, 1 - self.guess / self.length_mm
        return -MAX_LOG_FACTOR, MAX_LOG_FACTOR

    @property
    def degree(self) -> int:
        return len(self.anchors_c) - 1

    def form_in(self, setup: Setup) -> str:
        """What the setup asks for. Only k and cp can be curves."""
        return getattr(setup.properties, self.name, "constant")

    def of_degree(self, degree: int, range_c: tuple[float, float]) -> "Measurand":
        return replace(self, anchors_c=tuple(np.linspace(*range_c, degree + 1).tolist()))

    @property
    def _to_coefficients(self) -> Array:
        return np.linalg.inv(np.vander(np.array(self.anchors_c), increasing=True)).astype(float)


def fitted_material(setup: Setup) -> Material:
    materials = list(setup.sample.materials)
    if setup.properties.layer > len(materials):
        raise SetupError(_("properties.layer: the sample has no such layer."))
    return materials[setup.properties.layer - 1]


def with_material(setup: Setup, material: Material) -> Setup:
    """Unchecked, since a fit passes through values that no file should hold."""
    layers = list(setup.sample.layer)
    if not layers:
        return setup.model_copy(update={"sample": setup.sample.model_copy(update={"material": material})})
    index = setup.properties.layer - 1
    layers[index] = layers[index].model_copy(update={"material": material})
    return setup.model_copy(update={"sample": setup.sample.model_copy(update={"layer": tuple(layers)})})


def with_specific_heat(setup: Setup) -> Setup:
    """The same sample, its material given by density and specific heat."""
    material = fitted_material(setup)
    if isinstance(material.conductivity, Orthotropic):
        raise SetupError(_("Properties are fitted for isotropic materials only."))
    density = setup.properties.density or material.density
    if density is None:
        remedy = Remedy("density", _("Give {setting}, or density in the material."))
        raise SetupError(Problem(_("Specific heat needs the density."), remedy))
    specific_heat = material.specific_heat or slope_at(enthalpy_law(material)) / density
    changes = {"density": density, "specific_heat": specific_heat, "diffusivity": None}
    return with_material(setup, material.model_copy(update=changes))


def first_guesses(setup: Setup, celsius: float) -> list[Measurand]:
    """Everything that the setup asks to have fitted, as constants."""
    material, settings = fitted_material(setup), setup.properties
    conductivity, capacity = (
        slope_at(law, celsius) for law in (conduction_laws(material)[-1], enthalpy_law(material))
    )
    if settings.method == "diffusivity":
        measurands = [Measurand("diffusivity", conductivity / capacity)]
    else:
        assert material.density
        measurands = [
            Measurand("conductivity", conductivity),
            Measurand("specific_heat", capacity / material.density),
        ]
    if settings.fit_convection:
        if not (convection := max((each.convection for each in setup.boundary), default=0.0)):
            raise SetupError(_("To fit convection, give a boundary a first guess of it."))
        measurands.append(Measurand("convection", convection))
    if settings.fit_contact:
        if not setup.heater.body:
            raise SetupError(_("To fit the contact conductance, describe the heater under [heater.body]."))
        measurands.append(
            Measurand("contact_conductance", heater_conductance_w_m2_k(setup.heater.body, conductivity))
        )
    if settings.fit_position_of:
        axis = AXES.index(settings.position_axis)
        size_mm = setup.sample.size_mm or (0.0, 0.0, sum(each.thickness_mm for each in setup.sample.layers))
        if not size_mm[axis] or settings.fit_position_of not in setup.sensor_names:
            raise SetupError(
                _("Only the position of a sensor inside a box, or its depth in a slab, can be fitted.")
            )
        place_mm = sensor_points_mm(setup)[setup.sensor_names.index(settings.fit_position_of), axis]
        measurands.append(Measurand("position", place_mm, length_mm=size_mm[axis]))
    return measurands


def with_value(setup: Setup, name: str, coefficients: Array, anchors_c: tuple[float, ...] = ()) -> Setup:
    value, material = float(coefficients[0]), fitted_material(setup)
    if name == "diffusivity":  # the conductivity then only sets the scale
        conductivity = slope_at(conduction_laws(material)[-1])
        changes = {"conductivity": conductivity, "diffusivity": value, "specific_heat": None}
        return with_material(setup, material.model_copy(update=changes))
    if name == "convection":
        faces = [
            each.model_copy(update={"convection": value if each.convection else 0.0})
            for each in setup.boundary
        ]
        return setup.model_copy(update={"boundary": tuple(faces)})
    if name == "contact_conductance":
        assert setup.heater.body
        body = setup.heater.body.model_copy(update={"contact_conductance": value, "contact": None})
        return setup.model_copy(update={"heater": setup.heater.model_copy(update={"body": body})})
    if name == "position":
        points_mm, settings = sensor_points_mm(setup), setup.properties
        points_mm[setup.sensor_names.index(settings.fit_position_of), AXES.index(settings.position_axis)] = (
            value
        )
        return with_sensors_at(setup, points_mm)
    if len(anchors_c) > 1:  # far from its anchors, even at room temperature, a curve may be negative
        material = material.model_copy(update={"valid_c": (anchors_c[0], anchors_c[-1])})
    return with_material(setup, material.model_copy(update={name: tuple(coefficients.tolist())}))


def with_sensors_at(setup: Setup, points_mm: Array) -> Setup:
    sensors = [
        sensor.model_copy(
            update={"position_mm": tuple(point)} if sensor.position_mm else {"depth_mm": point[2]}
        )
        for sensor, point in zip(setup.sensor, points_mm.tolist(), strict=True)
    ]
    return setup.model_copy(update={"sensor": tuple(sensors)})
