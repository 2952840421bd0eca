"""A problem carries the setting that settles it, and each front end words that in its own way."""

import ast
import pickle
import re
from pathlib import Path

import pytest

import labapp
from labapp.cli.main import run
from labapp.cli.printing import flag_of, with_flags
from labapp.files.loggers import NeedsOption, ReadOptions, read_log
from labapp.files.loggers.options import CHOICES
from labapp.gui.remedies import control_of, in_window_words
from labapp.problems import Problem, Remedy, cause_of, prefixed, quoting
from tests.released import surface

ROOT = Path(__file__).parents[1]
CAUSE = 'The time column "time" has no unit, and is read as seconds.'


@pytest.fixture(scope="module")
def calls():
    """The name and the literal arguments of every call below the command line."""
    paths = [path for package in ("labapp", "calibration") for path in (ROOT / package).rglob("*.py")]
    return [
        (node.func.id, [each.value for each in node.args if isinstance(each, ast.Constant)])
        for path in paths
        if not path.is_relative_to(ROOT / "labapp" / "cli")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    ]


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("time,T1 (C)\n0,20.1\n1,20.4\n2,20.9\n")
    return path


def test_no_message_below_the_command_line_names_a_flag(calls):
    messages = [str(text) for name, texts in calls if name in ("_", "ngettext", "pgettext") for text in texts]
    assert len(messages) > 1000
    assert [text for text in messages if re.search(r"--[a-z]", text)] == []


def test_every_remedy_has_a_flag_and_a_control(calls):
    settings = {texts[0] for name, texts in calls if name == "Remedy" and texts} | set(CHOICES)
    flags = set(re.findall(r"--[a-z-]+", repr(surface.surface())))
    assert {flag_of(each).split()[0] for each in settings} <= flags
    not_asked_by_the_window = {"analysis", "initial_c"}
    assert {each for each in settings if control_of(each) == each} == not_asked_by_the_window


def test_each_front_end_words_a_warning(log, capsys):
    (warning,) = read_log(log).warnings
    assert warning == f"{CAUSE} Give its unit with `time_unit`: ms, s, min, h or d."
    assert 'with the import field "Time unit": ms' in in_window_words(warning)
    assert run(["export", str(log), "--out", str(out := log.with_name("out.xlsx"))]) == 0
    assert f"{CAUSE} Give its unit with --time-unit: ms" in capsys.readouterr().err
    assert dict(labapp.export(log, out).about)["Warning"] == CAUSE


def test_an_error_keeps_its_remedy_behind_the_files_name_and_between_processes(log):
    with pytest.raises(NeedsOption) as refusal:
        read_log(log, ReadOptions(encoding="none"))
    error = pickle.loads(pickle.dumps(refusal.value))
    assert (error.option, error.cause) == ("encoding", 'It cannot be read in the encoding "none".')
    assert cause_of(str(error)) == f"log.csv: {error.cause}"
    assert "with --encoding, such as" in with_flags(str(error))


def test_users_text_is_never_taken_for_a_setting():
    problem = Problem("{setting} --sheet", Remedy("sheet", "Set {setting} to {name}.", name="{setting}"))
    (kept,) = dict.fromkeys([prefixed("{a}.csv", problem), prefixed("{a}.csv", problem)])
    expected = "Failed. {a}.csv: {setting} --sheet Set --sheet to {setting}."
    assert with_flags(quoting("Failed. {reason}", kept)) == expected


def test_a_stored_warning_is_plain_text_and_is_shown_whole():
    stored = "Use --full-model."
    assert cause_of(stored) == in_window_words(stored) == with_flags(stored) == stored
