"""Runs on an insulated slab whose temperatures come from the exact series solution."""

from dataclasses import replace

import numpy as np

from labapp.files.session import Event, EventKind, SessionHeader, SessionWriter, WriteBatch
from labapp.inverse.estimate import estimate_flux
from labapp.series.readings import Readings
from labapp.setup import parse_setup

THICKNESS_M, CONDUCTIVITY, CAPACITY_J_M3_K, START_C = 0.005, 15.0, 8000 * 500.0, 20.0
MATERIAL = "{ conductivity = 15.0, specific_heat = 500.0, density = 8000.0 }"
SLAB = f"""
name = "Slab"
sample = {{ shape = "slab", thickness_mm = 5.0, material = {MATERIAL} }}
heater = {{ face = "z-" }}
sensor = [{{ name = "A", depth_mm = 2.0 }}, {{ name = "B", depth_mm = 5.0 }}]
estimate = {{ future_steps = 4 }}
"""
# Heated over its whole face, so that it has the slab's temperatures.
BOX = f"""
name = "Box"
sample = {{ shape = "box", size_mm = [20.0, 10.0, 5.0], material = {MATERIAL} }}
heater = {{ face = "z-" }}
sensor = [{{ name = "A", position_mm = [5.0, 3.0, 2.0] }}, {{ name = "B", position_mm = [15.0, 4.0, 5.0] }}]
estimate = {{ future_steps = 4 }}
"""


def exact_c(depth_mm, time_s, flux_w_m2=10_000.0, on_s=10.0, heating_s=40.0):
    """Carslaw and Jaeger, section 3.8, for a pulse. Depths and times broadcast."""

    def step_k(elapsed_s):
        fourier = np.maximum(elapsed_s, 0) * CONDUCTIVITY / CAPACITY_J_M3_K / THICKNESS_M**2
        x = np.asarray(depth_mm) / 1e3 / THICKNESS_M
        modes = sum(
            np.cos(n * np.pi * x) * np.exp(-((n * np.pi) ** 2) * fourier) / n**2 for n in range(1, 60)
        )
        return (fourier > 0) * (fourier + 1 / 3 - x + x**2 / 2 - 2 * modes / np.pi**2)

    scale_k = flux_w_m2 * THICKNESS_M / CONDUCTIVITY
    return START_C + scale_k * (step_k(time_s - on_s) - step_k(time_s - on_s - heating_s))


def made_readings(flux_w_m2=10_000.0, on_s=10.0, seed=0, count=161):
    time_s = np.arange(count) / 2
    values = exact_c(np.array([2.0, 5.0]), time_s[:, None], flux_w_m2, on_s)
    values += np.random.default_rng(seed).normal(0, 0.01, values.shape)
    return Readings(time_s, ("A", "B"), values, None, flux_w_m2 * ((time_s > on_s) & (time_s <= on_s + 40)))


def made_run(
    path, setup=SLAB, flux_w_m2=10_000.0, on_s=10.0, seed=0, events=(), finish=True, count=161, **header
):
    """Returns the path; or the writer, of a run that is not finished."""
    header = SessionHeader(parse_setup(setup, path.parent), **{"simulated": True} | header)
    readings = replace(made_readings(flux_w_m2, on_s, seed, count), names=header.setup.sensor_names)
    live = estimate_flux(header.setup, readings)
    switched = [
        Event(on_s, EventKind.HEATER_ON, "Heater on."),
        Event(on_s + 40, EventKind.HEATER_OFF, "Heater off."),
    ]
    rows = live.rows if finish else live.rows[:-3]
    writer = SessionWriter(path, header)
    writer.write(
        WriteBatch(readings=[readings], flux=[rows], events=[*switched, *events], live_setup=live.setup)
    )
    if not finish:
        return writer
    writer.finish()
    return path


def made_csv(path, header="time_s,A,B,flux_w_m2", **run):
    readings = made_readings(**run)
    table = np.column_stack([readings.time_s, readings.values, readings.supplied_w_m2])
    np.savetxt(path, table, "%.4f", ",", header=header, comments="")
    return path


def pdf_pages(path):
    from pypdf import PdfReader

    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]
