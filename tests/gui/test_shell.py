import gettext
import os
import shlex
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from babel.messages import Catalog
from babel.messages.mofile import write_mo
from PySide6.QtCore import QCoreApplication, QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QColor, QDropEvent
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QDialog,
    QLineEdit,
    QListView,
    QListWidget,
    QPlainTextEdit,
)

from labapp import language
from labapp.cli.main import run
from labapp.gui.app import open_context
from labapp.gui.context import HeaterDisplay
from labapp.gui.launcher import create_launcher, desktop_entry
from labapp.gui.safety_net import SafetyNet
from labapp.gui.theme import DARK, LIGHT, theme
from labapp.gui.widgets import ask, pick_file, tell
from labapp.gui.widgets.dialogs import Message
from labapp.gui.window import MainWindow
from labapp.setup import load_setup, section_to_toml
from tests.gui.helpers import WAIT_MS, pixels_near


def write_setup(path, name):
    path.write_text(section_to_toml(load_setup("steel-plate").changed(name=name)), encoding="utf-8")
    return path


@pytest.fixture
def portuguese_catalogue(tmp_path, monkeypatch):
    catalogue = Catalog("pt_BR")
    catalogue.add("Start", "Iniciar")
    path = tmp_path / "translations/pt_BR/LC_MESSAGES/labapp.mo"
    path.parent.mkdir(parents=True)
    with path.open("wb") as file:
        write_mo(file, catalogue)
    monkeypatch.setattr(language, "resources_folder", lambda: tmp_path)
    yield
    gettext.textdomain("messages")


def test_a_first_start_is_the_simulated_plate_and_fits_a_small_screen(window):
    assert window.windowTitle() == "AISI 304 plate (simulated) – labapp"
    assert list(window.shell.views) == ["run"]
    assert window.show_place("run").bench.start_button.isEnabled()
    for key in window.shell.places:
        window.show_place(key)
        assert window.shell.heater.off_button.isVisible()
    least = window.minimumSizeHint()
    assert least.width() <= 1366
    assert least.height() <= 700


@pytest.mark.parametrize("kind", ["message", "question", "file picker", "menu", "drop-down"])
def test_nothing_blocks_heater_off(qtbot, window, tmp_path, kind):
    if kind == "menu":
        window.menus.themes.popup(window.pos())
    elif kind == "drop-down":
        window.show_place("run").bench.benches.showPopup()
    else:
        shown = {
            "message": lambda: tell(window, "Title", "Text"),
            "question": lambda: ask(window, "Title", "Text", "Yes", pytest.fail),
            "file picker": lambda: pick_file(window, "Title", tmp_path, "All (*)", pytest.fail),
        }[kind]()
        qtbot.waitUntil(shown.isActiveWindow, timeout=WAIT_MS)
    front = QApplication.activePopupWidget() or QApplication.activeWindow()
    assert front is not window
    assert QApplication.activeModalWidget() is None
    with qtbot.waitSignal(window.context.heater_off_requested, timeout=2000):
        qtbot.keyClick(front, Qt.Key.Key_F12)
    front.close()


def test_a_mistyped_file_name_is_told_without_blocking(window, tmp_path):
    picker = pick_file(window, "Open", tmp_path, "All (*)", pytest.fail)
    picker.findChild(QLineEdit, "fileNameEdit").setText("missing.csv")
    picker.accept()  # would never return from Qt's own modal box
    assert QApplication.activeModalWidget() is None
    assert "missing.csv" in picker.findChild(Message).label.text()


@pytest.mark.skipif(os.name == "nt", reason="only POSIX drops a process's locks when it closes any handle")
def test_the_file_picker_leaves_a_recordings_locks_alone(qtbot, window, tmp_path):
    import fcntl

    path = tmp_path / "run.labrun"
    with path.open("w") as recording:
        recording.write("data")
        recording.flush()
        fcntl.lockf(recording, fcntl.LOCK_EX)
        picker = pick_file(window, "Open", tmp_path, "All (*)", pytest.fail)
        files = picker.findChild(QListView, "listView")
        qtbot.waitUntil(lambda: files.model().rowCount(files.rootIndex()) == 1, timeout=WAIT_MS)
        picker.grab()
        take = "import fcntl, sys; fcntl.lockf(open(sys.argv[1], 'a'), fcntl.LOCK_EX | fcntl.LOCK_NB)"
        assert subprocess.run([sys.executable, "-c", take, path], capture_output=True).returncode != 0


def test_the_alarm_shows_in_every_view(qtbot, window):
    for key in window.shell.places:
        window.show_place(key)
        window.context.heater_changed.emit(HeaterDisplay("alarm", "May be on", alarm="Pull the plug."))
        assert window.shell.alarm.isVisible()
        assert window.shell.alarm.label.text() == "Pull the plug."
    window.context.heater_changed.emit(HeaterDisplay("idle", "Off"))
    assert not window.shell.alarm.isVisible()


@pytest.mark.parametrize("where", ["slot", "thread"])
def test_an_unexpected_error_turns_the_heater_off_and_is_told_plainly(qtbot, window, caplog, where):
    def fail():
        raise ZeroDivisionError("<b>oops</b>")

    with SafetyNet(window).in_force():
        with qtbot.waitSignal(window.context.heater_off_requested, timeout=WAIT_MS):
            QTimer.singleShot(0, fail) if where == "slot" else threading.Thread(target=fail).start()
        assert window.isVisible()
        assert "ZeroDivisionError: <b>oops</b>" in window.shell.banner.text()
        assert "Traceback" not in window.shell.banner.text()
    assert "Traceback" in caplog.text


def test_help_shows_the_log(qtbot, window, labapp_home):
    (labapp_home / "state").mkdir(exist_ok=True)
    (labapp_home / "state/labapp.log").write_text("the last line", encoding="utf-8")
    window.menus.show_log()
    qtbot.waitUntil(lambda: bool(window.findChildren(QDialog)), timeout=WAIT_MS)
    assert window.findChild(QDialog).findChild(QPlainTextEdit).toPlainText() == "the last line"


def test_a_dropped_setup_becomes_the_bench_and_choices_are_remembered(qtbot, window, tmp_path):
    path = write_setup(tmp_path / "mine, too.toml", "<i>Mine</i>")
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path)])
    with qtbot.waitSignal(window.context.setup_changed, timeout=WAIT_MS):
        window.dropEvent(
            QDropEvent(
                QPointF(),
                Qt.DropAction.CopyAction,
                data,
                Qt.MouseButton.NoButton,
                Qt.KeyboardModifier.NoModifier,
            )
        )
    window.show_place("run").bench.source.buttons[False].click()
    window.choose_theme("dark")
    assert pixels_near(window, DARK.card, 2) > window.width() * window.height() / 2
    window.resize(1200, 650)
    window.close()
    theme.choose("light")

    again = MainWindow(open_context())
    assert (again.windowTitle(), again.context.recent_files()) == ("<i>Mine</i> – labapp", [path])
    assert (theme.colours, again.height()) == (DARK, 650)
    again.close_now()
    again.deleteLater()


def test_a_lost_setup_falls_back_to_the_simulated_bench_and_says_so(qtbot, tmp_path):
    path = write_setup(tmp_path / "gone.toml", "Gone")
    open_context(str(path)).set_simulated(False)
    path.unlink()
    context = open_context()
    with qtbot.waitSignal(context.notified) as told:
        assert (context.setup.name, context.simulated) == ("AISI 304 plate", True)
    assert "gone.toml" in told.args[0]


def test_a_bad_setup_is_explained_and_changes_nothing(qtbot, window, tmp_path):
    (tmp_path / "bad.toml").write_text("[sampel]\n")
    window.open_file(tmp_path / "bad.toml")
    view = window.show_place("run")
    qtbot.waitUntil(view.board.problem.isVisible, timeout=WAIT_MS)
    assert 'Did you mean "sample"?' in view.board.problem.text()
    assert view.bench.benches.currentText() == "AISI 304 plate"


@pytest.mark.parametrize(("word", "told"), [("estimat", "is not a command"), ("none.labrun", "none.labrun")])
def test_a_mistyped_argument_opens_no_window(capsys, word, told):
    assert run([word]) == 1
    assert told in capsys.readouterr().err


def test_the_language_changes_at_once_but_not_during_a_run(window, portuguese_catalogue):
    window.context.hold_bench("Busy.")
    assert not window.menus.languages.menuAction().isEnabled()
    window.context.release_bench()
    window.menus.languages.actions()[-1].trigger()
    assert window.show_place("run").bench.start_button.text() == "Iniciar"
    assert QCoreApplication.translate("QPlatformTheme", "Cancel") == "Cancelar"
    assert language.chosen_language() == "pt_BR"
    window.choose_language(None)
    assert window.show_place("run").bench.start_button.text() == "Start"
    assert QCoreApplication.translate("QPlatformTheme", "Cancel") == "Cancel"


@pytest.mark.parametrize(
    ("preferred", "system", "spoken"),
    [
        (None, "pt_BR.UTF-8", "pt_BR"),
        (None, "pt_PT", "pt_BR"),
        ("de:pt", "C", "pt_BR"),
        (None, "de_DE", "en"),
    ],
)
def test_the_language_follows_the_system(monkeypatch, preferred, system, spoken):
    monkeypatch.setattr(language, "_STARTED_WITH", preferred)
    monkeypatch.setenv("LC_ALL", system)
    assert language.system_language() == spoken


def test_every_control_of_run_has_a_name(window):
    kinds = (QAbstractButton, QComboBox, QLineEdit, QListWidget, QPlainTextEdit)
    controls = [each for kind in kinds for each in window.shell.findChildren(kind)]
    assert len(controls) > 20
    for control in controls:
        assert control.accessibleName() or (isinstance(control, QAbstractButton) and control.text())


def test_text_and_curves_stand_out_in_both_themes():
    def luminance(colour):
        parts = [
            c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(colour).getRgbF()[:3]
        ]
        return 0.2126 * parts[0] + 0.7152 * parts[1] + 0.0722 * parts[2]

    def contrast(*colours):  # as WCAG 2 defines it
        darker, lighter = sorted(map(luminance, colours))
        return (lighter + 0.05) / (darker + 0.05)

    for colours in (LIGHT, DARK):
        for text in (colours.text, colours.muted, colours.accent, colours.alarm):
            assert min(contrast(text, colours.card), contrast(text, colours.window)) >= 4.5
        curves = (*colours.curves.channels, colours.curves.estimate, colours.curves.supplied)
        assert len(set(curves)) == 22
        assert min(contrast(curve, colours.card) for curve in curves) >= 3


@pytest.mark.skipif(sys.platform != "linux", reason="makes a Linux desktop entry")
def test_the_launcher_starts_this_python(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: tmp_path / "no desktop")
    entry = dict(line.split("=", 1) for line in create_launcher().read_text().splitlines()[1:])
    assert shlex.split(entry["Exec"]) == [sys.executable, "-m", "labapp", "%f"]
    assert Path(entry["Icon"]).is_file()
    assert 'Exec="/my 100%% \\\\$lab/python" -m' in desktop_entry("/my 100% $lab/python")
