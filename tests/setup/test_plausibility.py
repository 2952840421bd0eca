import numpy as np
import pytest

import labapp
from labapp.inverse.estimate import estimate_flux
from labapp.setup.library import load_material, material_names
from labapp.setup.material import Material
from labapp.setup.plausibility import material_doubts
from tests.benches import STEEL, noisy, slab, slab_rise


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (STEEL | {"density": 2.7}, "density of 2.7 kg/m³"),
        (STEEL | {"density": 19.3}, "density of 19.3"),
        (STEEL | {"density": 8e6}, "density"),
        (STEEL | {"specific_heat": 0.5}, "specific heat of 0.5"),
        (STEEL | {"specific_heat": 4e6}, "specific heat"),
        (STEEL | {"specific_heat": [[20.0, 900.0], [400.0, 1.05]]}, "specific heat of 1.05"),
        (STEEL | {"conductivity": 15_000.0}, "conductivity"),
        (STEEL | {"conductivity": 0.15}, "diffusivity of 3.75e-08"),
        (STEEL | {"conductivity": {"x": 15.0, "y": 0.015, "z": 15.0}}, "diffusivity"),
        ({"conductivity": 15.0, "diffusivity": 3.75e-3}, "diffusivity"),
        ({"conductivity": 15.0, "diffusivity": 3.75e-9}, "diffusivity"),
        ({"conductivity": 0.15, "diffusivity": 3.75e-6}, "heat capacity"),
    ],
)
def test_a_slip_of_unit_is_doubted(values, words):
    (doubt,) = material_doubts(Material(**values)).values()
    assert words in doubt


def test_real_materials_are_not():
    handbook = [  # k, cp and density
        (0.035, 1300, 15),  # expanded polystyrene
        (0.015, 1000, 120),  # aerogel
        (0.13, 2000, 1100),  # rubber
        (0.055, 2300, 140),  # balsa
        (35, 129, 11_340),  # lead
        (2200, 509, 3500),  # diamond
        (0.6, 4180, 998),  # water
    ]
    materials = [Material(conductivity=k, specific_heat=cp, density=rho) for k, cp, rho in handbook]
    materials.append(Material(conductivity=1e4, specific_heat=7.0, density=8960.0, valid_c=(-260, -250)))
    assert [
        each for each in (*materials, *map(load_material, material_names())) if material_doubts(each)
    ] == []


def test_the_doubt_is_raised_wherever_the_setup_is_used():
    material = STEEL | {"density": 8.0}
    setup, time_s = slab(sample={"material": material}), np.arange(100.0)
    bench = labapp.load_setup("properties-slab")
    bench = bench.changed(sample=bench.sample.changed(material=material))
    for warnings in (
        labapp.predict(setup, (time_s, 0 * time_s + 1)).warnings,
        estimate_flux(setup, noisy(time_s, 20 + 1e3 * slab_rise(time_s, 0.01), 0.01)).warnings,
        [line.text for line in labapp.check_bench(bench, simulate=True).lines],
    ):
        assert sum("density of 8 kg/m³ is implausible" in each for each in warnings) == 1
