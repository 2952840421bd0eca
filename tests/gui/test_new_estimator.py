"""The forms offer a method that they have never heard of, with its own setting."""

import pytest

from labapp.setup import load_setup
from tests.analysis.helpers import SLAB, made_run
from tests.gui.review_helpers import Operator
from tests.gui.setup_helpers import User


def test_in_setup(toy_estimator, qtbot, window, tmp_path):
    user, path = User(qtbot, window), tmp_path / "bench.toml"
    path.write_text(SLAB)
    user.open(path)
    user.view.show_page("estimation")
    user.choose("Method", "Staircase")
    user.type("Levels", "101")
    assert ["at most 100" in message for message in user.messages] == [True]
    user.type("Levels", "8")
    user.save()
    saved = load_setup(path).estimate
    assert (saved.method, saved.levels, saved.future_steps) == ("staircase", 8, 4)


def test_in_review(toy_estimator, qtbot, window, tmp_path):
    operator = Operator(qtbot, window)
    operator.open(made_run(tmp_path / "run.labrun"))
    operator.choose(operator.form.method, "Staircase")
    (row,) = operator.form.settings.rows
    assert row.field.accessibleName() == "Levels" and row.automatic.isChecked()
    operator.type(row.field, "8")
    assert operator.mean() == pytest.approx(10_000, rel=0.002) and row.slider.value() == 8
    operator.click(operator.form.save_button)
    operator.click(operator.form.reproduce_button)
    assert operator.view.banner.text().startswith("Reproduced")
    assert operator.form.which.currentText() == "1. Staircase, levels: 8"
    operator.go_to("methods")
    assert operator.view.pages.methods.method_results[-1].title == "Staircase"
