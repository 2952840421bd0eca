"""An error in an event handler must reach the safety net at once."""

import ast
from pathlib import Path

import labapp.gui
from labapp.bench.guardian.word import Word, take_notes
from labapp.gui.safety_net import SafetyNet
from labapp.gui.setup.preview import ForecastPanel


def test_every_event_handler_is_guarded():
    handlers = {
        f"{path.name}:{node.lineno}": [ast.unparse(each) for each in node.decorator_list]
        for path in Path(labapp.gui.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.FunctionDef) and node.name.endswith("Event")
    }
    assert len(handlers) > 20
    assert [place for place, decorators in handlers.items() if "guarded" not in decorators] == []


def test_an_error_while_a_view_is_shown_turns_the_heater_off(qtbot, window, monkeypatch):
    monkeypatch.setattr(ForecastPanel, "_follow", lambda preview: preview.isVisible() and 1 / 0)
    with SafetyNet(window).in_force():
        with qtbot.waitSignal(window.context.heater_off_requested, timeout=60_000):
            window.shell.tabs["setup"].click()
        assert "division by zero" in window.shell.banner.text()


def test_the_window_opens_with_what_the_guardian_did(window):
    word = Word()
    word.tell("trip", "The guardian switched the heater off.")
    word.finish()
    with SafetyNet(window).in_force():
        assert "The guardian switched the heater off." in window.shell.banner.text()
    assert take_notes() == []
