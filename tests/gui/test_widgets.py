import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QLocale, QObject, Qt
from PySide6.QtGui import QTextDocumentFragment
from PySide6.QtWidgets import QDialog

from labapp.errors import DataError
from labapp.gui.jobs import JobBar, JobRunner
from labapp.gui.plots import PlotCard, link_time
from labapp.gui.plots.axes import TimeAxis
from labapp.gui.theme import DARK, LIGHT, theme
from labapp.gui.widgets import (
    Label,
    NumberField,
    button,
    disable_because,
    format_number,
    parse_number,
    pick_save_path,
)
from labapp.series.decimation import Envelope
from tests.gui.helpers import WAIT_MS, pixels_near


def shown_text(markup):
    return QTextDocumentFragment.fromHtml(markup).toPlainText()


@pytest.mark.parametrize("locale", ["en_US", "pt_BR", "de_DE"])
@pytest.mark.parametrize("typed", ["1,5", "1.5", " 1,50 ", "15e-1"])
def test_one_and_a_half_is_never_fifteen(qtbot, locale, typed):
    field = NumberField("V")
    qtbot.addWidget(field)
    field.setLocale(QLocale(locale))
    qtbot.keyClicks(field, typed)
    assert field.value() == 1.5


@pytest.mark.parametrize(
    "text", ["1.234,5", "1,234.5", "1 500", "1_5", "1,,5", "nan", "inf", "1e999", "5 V", "-"]
)
def test_what_is_not_one_plain_number_is_refused(qtbot, text):
    field = NumberField("V")
    qtbot.addWidget(field)
    qtbot.keyClicks(field, text)
    assert field.value() is None
    assert field.property("invalid")


def test_a_number_is_shown_again_as_it_was_understood(qtbot):
    field = NumberField("W/m²", maximum=100)
    qtbot.addWidget(field)
    qtbot.keyClicks(field, "2.000")
    qtbot.keyClick(field, Qt.Key.Key_Return)
    assert field.text() == "2"
    field.setText("101")
    assert field.value() is None
    assert "100" in field.problem()


@given(st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300))
def test_a_shown_number_reads_back(value):
    assert parse_number(format_number(value)) == pytest.approx(value, rel=1e-11)


def test_portuguese_shows_a_decimal_comma(monkeypatch):
    monkeypatch.setenv("LANGUAGE", "pt_BR")
    assert format_number(1234.5, 2) == "1234,50"


def test_users_text_is_not_markup(qtbot):
    text = "<b>T1</b> & <img src=x>"
    control = button("Start", tooltip="usual")
    qtbot.addWidget(control)
    disable_because(control, text)
    assert not control.isEnabled()
    assert shown_text(control.toolTip()) == text
    disable_because(control, "")
    assert control.isEnabled()
    assert shown_text(control.toolTip()) == "usual"
    assert Label(text).sizeHint().width() > 3 * Label("T1 &").sizeHint().width()


def test_saving_over_a_file_asks_without_blocking(qtbot, window, tmp_path):
    (tmp_path / "a.csv").write_text("kept")
    picked = []
    pick_save_path(window, "Save", tmp_path / "a.csv", "CSV (*.csv)", picked.append).accept()
    (question,) = [each for each in window.findChildren(QDialog) if each.isVisible()]
    assert not question.isModal()
    assert not picked
    question.accept()
    assert picked == [tmp_path / "a.csv"]


def test_a_new_job_replaces_the_one_before(qtbot):
    owner, results, release = QObject(), [], threading.Event()
    runner = JobRunner(owner)
    runner.start(lambda progress: release.wait(), results.append)
    runner.start(lambda progress: "skipped", results.append)
    runner.start(lambda progress: {1: (threading.current_thread().name,)}, results.append)
    release.set()
    qtbot.waitUntil(lambda: not runner.busy, timeout=WAIT_MS)
    assert results == [{1: ("labapp-job",)}]


def test_cancel_ends_a_job_quietly(qtbot):
    def endless(progress):
        while not threading.Event().wait(0.005):
            progress(0.5)

    owner, heard = QObject(), []
    runner = JobRunner(owner)
    bar = JobBar(runner)
    qtbot.addWidget(bar)
    runner.failed.connect(heard.append)
    with qtbot.waitSignal(runner.progressed, timeout=WAIT_MS):
        runner.start(endless, heard.append)
    assert bar.isVisible()
    bar.cancel_button.click()
    qtbot.waitUntil(lambda: not bar.isVisible(), timeout=WAIT_MS)
    assert not heard


def test_a_failed_job_gives_its_message(qtbot):
    def fail(progress):
        raise DataError("No such column.")

    owner = QObject()
    runner = JobRunner(owner)
    with qtbot.waitSignal(runner.failed, timeout=WAIT_MS) as failure:
        runner.start(fail, pytest.fail)
    assert failure.args == ["No such column."]


def test_thinning_keeps_peaks_and_gaps():
    x = np.arange(1_000_000.0)
    y = np.zeros_like(x)
    y[::7] = np.nan
    y[123_457], y[876_543], y[400_000:450_000] = 9.0, -4.0, np.nan
    thin_x, thin_y = Envelope.of_rows(x, y).at_most(1000).line()
    assert len(thin_x) <= 1002
    assert (np.nanmax(thin_y), np.nanmin(thin_y), thin_x[-1]) == (9.0, -4.0, x[-1])
    assert np.all((thin_x[np.isnan(thin_y)] >= 398_000) & (thin_x[np.isnan(thin_y)] <= 450_000))
    assert np.isnan(thin_y).sum() >= 48


def test_curves_and_bands_reach_the_screen_in_both_themes(qtbot):
    card = PlotCard("Flux", "W/m²")
    qtbot.addWidget(card)
    card.resize(600, 400)
    card.show()
    x = np.linspace(0, 100, 200_000)
    card.curve(0, "T1").set_data(x, np.sin(x / 8))
    for choice, colours in (("dark", DARK), ("light", LIGHT)):
        theme.choose(choice)
        assert pixels_near(card.plot, colours.curves.colour(0)) > 500
    blank = pixels_near(card.plot, LIGHT.card, 2)
    card.band("estimate").set_data(x, np.full_like(x, -0.5), np.where(x < 50, 0.5, np.nan))
    assert pixels_near(card.plot, LIGHT.card, 2) / blank == pytest.approx(0.82, abs=0.06)


def test_zooming_shows_every_row_and_moves_linked_plots(qtbot):
    cards = [PlotCard("A", ""), PlotCard("B", "")]
    for card in cards:
        qtbot.addWidget(card)
    link_time(*(card.plot for card in cards))
    x = np.arange(500_000.0)
    curve = cards[1].curve(0)
    curve.set_data(x, x % 10)
    cards[0].plot.setXRange(1000, 1100, padding=0)
    assert cards[1].plot.view.viewRange()[0] == [1000, 1100]
    assert set(x[1000:1101]) <= set(curve.xData)


def test_a_long_run_is_ticked_in_hours():
    axis = TimeAxis("bottom")
    axis.setRange(0, 86400)
    assert axis.tickStrings([0, 21600], 1, 21600) == ["0 h", "6 h"]
    assert axis.tickStrings([5400], 1, 1800) == ["1:30 h"]
