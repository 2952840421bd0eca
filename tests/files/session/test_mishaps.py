import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from labapp.errors import DataError
from labapp.files.session import WriteBatch, database, is_session, migrations, open_session, read_summary
from tests.files.session.helpers import assert_same_readings, made_readings, made_session

WRITE_FOR_EVER = """
import sys
from labapp.files.session import WriteBatch
from tests.files.session.helpers import load_setup, made_readings, made_session
writer, setup = made_session(sys.argv[1], finish=False), load_setup("carbide-insert")
while True:
    writer.write(WriteBatch(readings=[made_readings(setup, 37, writer.row_count)]))
    print(writer.row_count, flush=True)
"""


def test_a_session_never_replaces_a_file(tmp_path):
    (tmp_path / "run.labrun").write_text("thesis")
    with pytest.raises(DataError, match="exists already"):
        made_session(tmp_path / "run.labrun")
    assert (tmp_path / "run.labrun").read_text() == "thesis"


def test_a_kill_in_mid_write_loses_nothing_that_was_written(tmp_path):
    path = tmp_path / "run.labrun"
    command = [sys.executable, "-c", WRITE_FOR_EVER, str(path)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=Path(__file__).parents[3]) as recorder:
        try:
            while (written := int(recorder.stdout.readline())) < 1500:
                pass
            assert read_summary(path).recording
            assert len(open_session(path).raw_readings()) >= written
        finally:
            recorder.kill()
    session = open_session(path)
    summary = session.summary()
    assert summary.interrupted and summary.row_count >= written
    assert_same_readings(session.raw_readings(), made_readings(session.setup, summary.row_count))
    assert list(tmp_path.iterdir()) == [path]


def test_a_reader_that_never_lets_go_does_not_hold_up_the_run(tmp_path):
    writer = made_session(tmp_path / "run.labrun", finish=False)
    session = open_session(writer.path)
    with closing(sqlite3.connect(writer.path, isolation_level=None)) as other:
        other.execute("BEGIN")
        other.execute("SELECT * FROM chunk").fetchall()
        writer.write(WriteBatch(readings=[made_readings(session.setup, 5, 10)]))
        assert len(session.raw_readings()) == 15
    writer.finish()
    assert list(tmp_path.iterdir()) == [writer.path]


def test_the_file_alone_is_whole_and_opens_from_read_only_media(tmp_path, monkeypatch):
    writer = made_session(tmp_path / "run.labrun", finish=False)
    copy = Path(shutil.copy(writer.path, tmp_path / "copy.labrun"))
    writer.finish()
    real_connect = database.connect

    def connect_without_side_files(path, options, wait_s=0):
        # Permissions would not stop root, so the refusal that read-only media give is made here.
        return real_connect(path if options == "immutable=1" else path.with_name("absent"), options)

    monkeypatch.setattr(database, "connect", connect_without_side_files)
    before = copy.read_bytes()
    assert len(open_session(copy).raw_readings()) == 10
    assert read_summary(copy).interrupted
    assert copy.read_bytes() == before


def test_a_newer_session_is_refused_untouched(tmp_path):
    path = made_session(tmp_path / "run.labrun").path
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(DataError, match="newer labapp"):
        open_session(path)
    assert path.read_bytes() == before


def test_an_older_session_is_read_as_it_is_and_migrated_when_edited(tmp_path, monkeypatch):
    path = made_session(tmp_path / "run.labrun").path
    monkeypatch.setattr(migrations, "STEPS", [*migrations.STEPS, ("UPDATE session SET sample = 'new'",)])
    before = path.read_bytes()
    assert read_summary(path).sample == "new"
    assert path.read_bytes() == before
    open_session(path).describe(notes="edited")
    assert int.from_bytes(path.read_bytes()[60:64]) == len(migrations.STEPS)


def test_damage_never_gives_wrong_readings_and_changes_nothing(tmp_path):
    whole = made_session(tmp_path / "run.labrun", 1200).path.read_bytes()
    path, choose, refused = tmp_path / "damaged.labrun", random.Random(1), 0
    expected = open_session(tmp_path / "run.labrun").raw_readings()
    for trial in range(80):
        at = choose.randrange(len(whole))
        content = whole[:at] if trial % 4 == 0 else whole[:at] + choose.randbytes(64) + whole[at + 64 :]
        path.write_bytes(content)
        try:
            assert_same_readings(open_session(path).raw_readings(), expected)
        except DataError:
            refused += 1
        assert path.read_bytes() == content
    assert refused > 40


def test_sessions_are_known_by_content(tmp_path):
    path = made_session(tmp_path / "run.labrun").path.rename(tmp_path / "run.dat")
    (tmp_path / "table.dat").write_text("time,T1\n")
    assert is_session(path)
    assert not is_session(tmp_path / "table.dat")
    with pytest.raises(DataError, match="not a labapp session"):
        open_session(tmp_path / "table.dat")
