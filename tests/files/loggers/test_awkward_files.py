"""Made-up files in the layouts of real loggers and solvers, and others of their kinds."""

from pathlib import Path

import numpy as np
import pytest

from labapp import estimate, plan_experiment
from labapp.errors import DataError, SetupError
from labapp.files.data import open_data
from labapp.files.loggers import NeedsOption, ReadOptions, read_log
from labapp.setup import parse_setup
from tests.files.helpers import assert_log, written

FILES = Path(__file__).parent / "files" / "awkward"


def ramp(start, step, count):
    return start + step * np.arange(count)


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("control.csv", "T1"),
        ("unit-column-before-value.csv", "Value"),
        ("time-unit-mid-name.csv", "2"),
        ("unit-in-preamble.xls", "Temperature"),
    ],
)
def test_the_same_flux_comes_out_whatever_the_units(name, column):
    data = open_data(FILES / name, ReadOptions(mapping=(("T1", column),)), setup=FILES / "slab.toml")
    result = estimate(data)
    heated = (data.time_s > 100) & (data.time_s < 260)
    assert result.rows.flux_w_m2[heated].mean() == pytest.approx(1000, rel=0.01) and data.warnings == ()


@pytest.mark.parametrize(
    ("name", "time_s", "channels", "warning"),
    [
        ("quoted-names-in-brackets.out", ramp(0, 0.5, 8), {"probe-a": ramp(295.15, 0.1, 8)}, "as seconds"),
        (
            "fixed-width-header.txt",
            ramp(0, 900, 8),
            {"Temperature, Point: 111": ramp(22, 0.1, 8), "Temperature, Point: 222": ramp(21, 0.1, 8)},
            "",
        ),
        ("nul-in-middle.csv", ramp(0, 1, 12), {"T1": ramp(21.5, 0.1, 12)}, "Line 8 holds zero bytes"),
        ("timer-beside-coarse-clock.csv", ramp(0, 0.5, 8), {"T1": ramp(21.5, 0.1, 8)}, ""),
        ("sound.ods", ramp(0, 1, 3), {"T1": ramp(21.5, 0.1, 3)}, ""),
        ("four-header-lines.dat", ramp(0, 1, 6), {"RECORD": ramp(0, 1, 6), "T1": ramp(21.5, 0.1, 6)}, ""),
        (
            "names-in-later-rows.csv",
            ramp(0, 60, 6),
            {"1 <Wall Temperature>": ramp(21.5, 0.1, 6), "2 <Wall Humidity>": ramp(40, 0, 6)},
            "",
        ),
        ("letter-column.csv", ramp(0, 1, 6), {"T1": ramp(21.5, 0.1, 6)}, ""),
        (
            "names-units-kinds.csv",
            ramp(0, 300, 8),
            {"Q_a": ramp(10, 0.1, 8), "T_a": ramp(20, 0.1, 8), "T_b": ramp(15, -0.1, 8)},
            "",
        ),
    ],
)
def test_loggers_layouts(name, time_s, channels, warning):
    log = read_log(FILES / name)
    assert_log(log, time_s, **channels)
    assert len(log.warnings) == bool(warning) and warning in "".join(log.warnings)


def test_a_timer_refines_a_clock_that_alone_would_pass():
    log = read_log(FILES / "timer-beside-clock.csv")
    np.testing.assert_allclose(log.time_s, ramp(0, 1.4, 100))
    assert log.started.hour == 10


@pytest.mark.parametrize(("name", "step"), [("Timer", 400), ("ticks", 0.4), ("Elapsed", 400), ("ms", 400)])
def test_the_clock_shows_the_unit_of_a_counter(tmp_path, name, step):
    rows = "".join(f"{(row + 7) * step:g},10:00:0{row * 2 // 5},21\n" for row in range(12))
    log = read_log(written(tmp_path, f"{name},Time,T1\n{rows}"))
    assert_log(log, ramp(0, 0.4, 12), T1=[21] * 12)
    assert log.warnings == ()


def test_a_timer_that_counts_something_else_is_a_channel(tmp_path):
    rows = "".join(f"10:00:{2 * row:02},{0.3 * row:.1f},21\n" for row in range(12))
    log = read_log(written(tmp_path, f"Time,Timer (s),T1\n{rows}"))
    assert_log(log, ramp(0, 2, 12), Timer=ramp(0, 0.3, 12), T1=[21] * 12)


def test_numbered_names_are_two_sensors():
    readings = open_data(FILES / "array-names.csv", setup=FILES / "array-names.toml").readings()
    assert readings.names == ("TC(1)", "TC(2)") and readings.values[0].tolist() == [22.05, 22.0]


@pytest.mark.parametrize("names", [("T[0]", "T[1]"), ("TC(A)", "TC(B)"), ("T (top)", "T (back)")])
@pytest.mark.parametrize("unit", ["", " (°C)"])
def test_a_bracket_that_is_no_unit_tells_sensors_apart(tmp_path, names, unit):
    setup = parse_setup(
        (FILES / "array-names.toml").read_text().replace("TC(1)", names[0]).replace("TC(2)", names[1])
    )
    data = open_data(written(tmp_path, f"time_s,{names[1]}{unit},{names[0]}{unit}\n0,22,21\n"), setup=setup)
    assert data.readings().values.tolist() == [[21, 22]] and data.warnings == ()
    with pytest.raises(NeedsOption, match="no column of numbers"):
        open_data(written(tmp_path, f"time_s,{names[1]}{unit}\n0,22\n"), setup=setup)


@pytest.mark.parametrize(
    "header",
    [
        "!t\tT1",
        "t_in_ms\tT1",
        "TIME (s +-0.05s)\tT1",
        "% Time (s) Front face (C)",
        'VARIABLES = "time", "T1"',
        '["time" "T1"]',
        ";time\tT1",
    ],
)
def test_names_for_the_time(tmp_path, header):
    body = "0\t20\n2\t21\n4\t22\n".replace("\t", "\t" if "\t" in header else " ")
    log = read_log(written(tmp_path, f"{header}\n{body}"))
    assert log.time_s[-1] == (0.004 if "ms" in header else 4) and log.channels[0].values.tolist() == [
        20,
        21,
        22,
    ]


@pytest.mark.parametrize(("name", "rows"), [("water-25mm.txt", 201), ("oil-50mm.txt", 1401)])
def test_measured_quenches_open_with_no_option(shared, name, rows):
    log = read_log(shared / "measured" / "steel-quench" / name)
    assert log.time_s.tolist() == ramp(0, 0.5, rows).tolist()
    assert [each.name for each in log.channels] == ["t1", "t2", "t3", "t4"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le"])
def test_a_line_that_zeros_interrupt_is_lost_and_no_other(tmp_path, encoding):
    text = "time_s,T1\n0,21.5\n1,21.6\n2,2" + "\0" * 4096 + "3,21.8\n"
    log = read_log(written(tmp_path, text.encode(encoding)))
    assert_log(log, [0, 1, 3], T1=[21.5, 21.6, 21.8])
    assert "Line 4" in log.warnings[0]


@pytest.mark.parametrize("line", ["a note", "setting,5", "# 12 channels"])
def test_too_long_a_preamble_names_the_limit(tmp_path, line):
    text = (FILES / "long-preamble.csv").read_text().replace("a note", line)
    with pytest.raises(DataError, match="limit of 1500 lines"):
        read_log(written(tmp_path, text))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("clock-jumps-an-hour.csv", "Line 27: the clock jumps by an hour"),
        ("twelve-hour-clock.csv", "Line 8: .*12-hour clock"),
        (("02:59:58", "02:59:59", "02:00:00", "02:00:01"), "Line 4: .* by an hour"),
        (
            ("2025-3-14 11:59:58", "2025-3-14 11:59:59", "2025-3-15 12:00:00", "2025-3-15 12:00:01"),
            "Line 4: .*12-hour clock",
        ),
    ],
)
def test_a_jump_of_the_clock_is_named_and_can_be_taken_out(tmp_path, source, cause):
    is_file = isinstance(source, str)
    path = FILES / source if is_file else written(tmp_path, "time,T1\n" + ",21\n".join([*source, ""]))
    with pytest.raises(NeedsOption, match=cause):
        read_log(path)
    assert set(np.diff(read_log(path, ReadOptions(fix_times="join")).time_s)) == {1}


def test_a_pause_of_an_hour_can_be_kept():
    assert (
        np.diff(read_log(FILES / "clock-jumps-an-hour.csv", ReadOptions(fix_times="sort")).time_s).max()
        == 3601
    )


@pytest.mark.parametrize(("duration", "length"), [("1e9", "1e\\+09 s"), ("99990", "100000 s")])
def test_a_programme_too_long_to_plan_names_its_length(duration, length):
    setup = parse_setup((FILES / "long-programme.toml").read_text().replace("1e9", duration))
    with pytest.raises(SetupError, match=f"programme's length .* {length}"):
        plan_experiment(setup)


@pytest.mark.parametrize("mark", ["!", "#", "% "])
def test_a_first_column_answers_to_its_name_with_the_comment_mark_too(tmp_path, mark):
    (path := tmp_path / "marked.txt").write_text(f"{mark}x\tT1\n0\t20\n2\t21\n4\t22\n")
    assert open_data(path, ReadOptions(time_column=f"{mark}x")).time_s.tolist() == [0, 2, 4]
