"""A material, and the forms in which a property may depend on temperature."""

import math
from gettext import gettext as _
from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from labapp.setup.section import CelsiusRange, KeyProblem, Positive, Section

# A number, polynomial coefficients in °C from the constant up, or (°C, value) pairs.
CurveValues = float | tuple[float, ...] | tuple[tuple[float, float], ...]

ROOM_C = 20.0

# No solid's k or cp changes this much from 0 to 100 °C; [13,5] typed for 13.5 does.
_MAX_CHANGE = 3.0


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _checked_curve(value: Any) -> CurveValues:
    if _is_number(value):
        if value <= 0:
            raise ValueError(_("It must be more than 0, not {value}.").format(value=value))
        return float(value)
    if isinstance(value, list | tuple) and value:
        if all(_is_number(item) for item in value):
            return _checked_polynomial(tuple(map(float, value)))
        if all(
            isinstance(row, list | tuple) and len(row) == 2 and all(map(_is_number, row)) for row in value
        ):
            return _checked_table(tuple((float(celsius), float(level)) for celsius, level in value))
    raise ValueError(_("It must be a number, a list of polynomial coefficients, or [°C, value] pairs."))


def _checked_polynomial(coefficients: tuple[float, ...]) -> tuple[float, ...]:
    levels = [
        sum(coefficient * celsius**power for power, coefficient in enumerate(coefficients))
        for celsius in (0, 50, 100)
    ]
    if min(levels) <= 0 or max(levels) > _MAX_CHANGE * min(levels):
        raise ValueError(
            _(
                "This polynomial goes from {cold:g} at 0 °C to {hot:g} at 100 °C. Coefficients start with "
                "the constant and use decimal points; give [°C, value] pairs for so steep a curve."
            ).format(cold=levels[0], hot=levels[-1])
        )
    return coefficients


def _checked_table(rows: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(rows)):
        raise ValueError(_("The temperatures of the [°C, value] pairs must rise."))
    if any(level <= 0 for _celsius, level in rows):
        raise ValueError(_("Every value of the [°C, value] pairs must be more than 0."))
    return rows


PropertyCurve = Annotated[CurveValues, BeforeValidator(_checked_curve)]


class Orthotropic(Section):
    x: PropertyCurve
    y: PropertyCurve
    z: PropertyCurve


def _checked_conductivity(value: Any) -> Any:
    if isinstance(value, dict | Orthotropic):
        return Orthotropic.model_validate(value)
    return _checked_curve(value)


class Material(Section):
    name: str = ""
    source: str = ""
    conductivity: Annotated[CurveValues | Orthotropic, BeforeValidator(_checked_conductivity)]
    specific_heat: PropertyCurve | None = None
    density: Positive | None = None
    diffusivity: Positive | None = None
    valid_c: CelsiusRange | None = None

    @property
    def conductivities(self) -> tuple[CurveValues, ...]:
        """One curve, or three for an orthotropic material."""
        k = self.conductivity
        return (k.x, k.y, k.z) if isinstance(k, Orthotropic) else (k,)

    @property
    def reference_c(self) -> float:
        """The temperature nearest to the room's at which its values hold."""
        return min(max(ROOM_C, self.valid_c[0]), self.valid_c[1]) if self.valid_c else ROOM_C

    @model_validator(mode="after")
    def _stores_heat(self) -> Self:
        if self.diffusivity is None:
            for key in ("specific_heat", "density"):
                if getattr(self, key) is None:
                    raise KeyProblem(key, _("Give both density and specific_heat, or else diffusivity."))
        elif self.specific_heat is not None:
            raise KeyProblem("diffusivity", _("Give either diffusivity or specific_heat, not both."))
        elif isinstance(self.conductivity, Orthotropic):
            raise KeyProblem("diffusivity", _("An orthotropic material needs density and specific_heat."))
        elif self.diffusivity > 0.01:
            raise KeyProblem("diffusivity", _("It is in m²/s: steel has about 4e-6."))
        return self
