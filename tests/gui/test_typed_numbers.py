"""A mark that may group thousands is asked about, in the window and on the command line."""

import pytest

from labapp.cli.typed import number
from labapp.errors import DataError
from labapp.gui.setup.fields import typed_number
from labapp.gui.widgets import NumberField


@pytest.mark.parametrize(
    ("language", "typed", "readings"),
    [
        ("pt_BR", "2.700", ("2700", "2,7")),
        ("en", "2,700", ("2700", "2.7")),
        ("en", "-10,000", ("-10000", "-10")),
    ],
)
def test_a_number_with_two_readings_is_asked_about(qtbot, monkeypatch, language, typed, readings):
    monkeypatch.setenv("LANGUAGE", language)
    field = NumberField()
    qtbot.addWidget(field)
    qtbot.keyClicks(field, typed)
    field.editingFinished.emit()
    assert (field.value(), field.text(), typed_number(typed)) == (None, typed, typed)
    assert set(readings) <= set(field.problem().replace("?", "").split())
    with pytest.raises(DataError, match=readings[0]):
        number(typed, "--density")


@pytest.mark.parametrize(
    ("language", "typed", "value"),
    [
        ("pt_BR", "2,700", 2.7),
        ("pt_BR", "2.7", 2.7),
        ("pt_BR", "2.7000", 2.7),
        ("pt_BR", "0.125", 0.125),
        ("pt_BR", "1234.567", 1234.567),
        ("pt_BR", "25.013", 25.013),  # 25013 is over the maximum
        ("en", "2.700", 2.7),
        ("en", "2,70", 2.7),
    ],
)
def test_a_number_with_one_reading_is_taken(qtbot, monkeypatch, language, typed, value):
    monkeypatch.setenv("LANGUAGE", language)
    field = NumberField(maximum=5000)
    qtbot.addWidget(field)
    qtbot.keyClicks(field, typed)
    assert field.value() == number(typed, "--initial", 5000) == value
