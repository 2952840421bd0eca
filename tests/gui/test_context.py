"""A calibration stays with its bench."""

from labapp.gui.app import open_context
from labapp.setup import load_setup
from labapp.setup.files import setup_path


def test_a_bench_with_the_same_sensors_does_not_inherit_a_calibration(qapp, tmp_path):
    calibration, twin = tmp_path / "cal.json", tmp_path / "twin.toml"
    twin.write_bytes(setup_path("steel-plate").read_bytes())
    context, said = open_context("steel-plate"), []
    own = context.setup, context.setup_path
    context.notified.connect(lambda text, level: said.append(text))
    context.use_calibration(calibration)

    context.use_setup(load_setup(twin), twin)
    assert context.calibration_path is None and "cal is not used on this bench" in said[0]
    assert open_context().calibration_path is None
    context.use_setup(*own)
    assert context.calibration_path == open_context().calibration_path == calibration

    edited = context.setup.with_estimate(future_steps=9)
    context.use_setup(edited, None, own[1])
    context.set_simulated(False)
    assert context.calibration_path == calibration
    context.save_setup_as(edited, tmp_path / "mine.toml")
    assert context.calibration_path == calibration and len(said) == 1


def test_a_new_calibration_goes_to_the_bench_that_it_was_made_on(qapp, tmp_path):
    context = open_context("steel-plate")
    made_on = context.bench_key
    context = open_context("properties-slab")
    context.keep_calibration(tmp_path / "cal.json", made_on, simulated=True)
    assert context.calibration_path is None
    context.replace_calibration(tmp_path / "cal.json", tmp_path / "revised.json")
    context = open_context("steel-plate")
    assert context.calibration_path == tmp_path / "revised.json"
    context.set_simulated(False)
    assert context.calibration_path is None
