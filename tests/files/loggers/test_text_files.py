"""Files that have one plain meaning, however they are written."""

import pickle
import re
from datetime import datetime
from math import nan

import pytest

from labapp.errors import DataError
from labapp.files.import_check import preview
from labapp.files.loggers import NeedsOption, ReadOptions, limits, read_log, read_table
from tests.files.helpers import assert_log, written
from tests.files.session.helpers import made_session

# Each holds 0, 1.5 and 3 s, and T1 = 20.5, 21 and 22.25 °C.
PLAIN = {
    "clean": "time_s,T1\n0,20.5\n1.5,21\n3,22.25\n",
    "no last line end": "time_s,T1\n0,20.5\n1.5,21\n3,22.25",
    "old Mac": "time_s,T1\r0,20.5\r1.5,21\r3,22.25\r",
    "Portuguese Excel": "Ensaio nº 3;;\r\n;;\r\nTempo (s);T1 (ºC);\r\n0;20,5;\r\n1,5;21;\r\n3;22,25;\r\n"
    ";;\r\n",
    "sep line": "sep=;\ntime_s;T1\n0;20,5\n1,5;21\n3;22,25\n",
    "quoted commas": '"time_s","T1"\n"0","20,5"\n"1,5","21"\n"3","22,25"\n',
    "spaces": "#  t [s]   T1 [C]\n   0.0   20.50\n   1.5   21.00\n   3.0   22.25\n",
    "spaces and commas": "tempo(s) T1\n0,0 20,5\n1,5 21,0\n3,0 22,25\n",
    "Markdown": "| time (s) | T1 |\n|---|---|\n| 0 | 20.5 |\n| 1.5 | 21 |\n| 3 | 22.25 |\n",
    "time last": "T1\ttime (ms)\n20.5\t0\n21\t1500\n22.25\t3000\n",
    "minutes": "Tempo em minutos;T1\n0;20,5\n0,025;21\n0,05;22,25\n",
    "millis": "millis,T1\n0,20.5\n1500,21\n3000,22.25\n",
    "units row": "Time,T1\n[s],[K]\n0,293.65\n1.5,294.15\n3,295.4\n",
    "units above": "s,deg F\nTime,T1\n0,68.9\n1.5,69.8\n3,72.05\n",
    "unit as a setting": "Units:,°F\ntime_s,T1\n0,68.9\n1.5,69.8\n3,72.05\n",
    "unit as a suffix": "t_s,T1_K\n0,293.65\n1.5,294.15\n3,295.4\n",
    "unit in cells": "time,T1\n0 s,68.9 °F\n1.5 s,69.8 °F\n3 s,72.05 °F\n",
    "unit in the next column": "time_s,T1,Unit\n0,68.9,DEGREE F\n1.5,69.8,DEGREE F\n3,72.05,DEGREE F\n",
    "group above": "Clock,Temperatures (K)\ntime_s,T1\n0,293.65\n1.5,294.15\n3,295.4\n",
    "unit within": 'time_s,"T1, °F"\n0,68.9\n1.5,69.8\n3,72.05\n',
    "spaced sign": "time_s,T1\n0,+ 20.5\n1.5,+ 21\n3,+ 22.25\n",
    "aligned words": "Tempo total (s)   T1\n0,0   20,5\n1,5   21,0\n3,0   22,25\n",
    "split clock": "hora;min;seg;T1\n23;59;58,5;20,5\n0;0;0;21\n0;0;1,5;22,25\n",
    "days": "time,T1\n0 days 23:59:58.5,20.5\n1 days 00:00:00,21\n1 days 00:00:01.5,22.25\n",
    "a label a line": "Ready\nmillis = 0\nT1 = 20.5\nmillis = 1500\nT1 = 21\nmillis = 3000\nT1 = 22.25\n",
    "garbled degree": "time_s,T1 (Â°C)\n0,20.5\n1.5,21\n3,22.25\n",
    "wide brackets": "time（s）,T1（℃）\n0,20.5\n1.5,21\n3,22.25\n",
    "settings with numbers": "Rate,10\nDate,2024-05-02\nGain,1.5\n\nTime (s),T1\n0,20.5\n1.5,21\n3,22.25\n",
    "comments": "# run 4, day 2\ntime_s,T1\n0,20.5\n# heater on, 5 V\n\n1.5,21\n3,22.25\n",
    "header again": "time_s,T1\n0,20.5\ntime_s,T1\n1.5,21\n3,22.25\n",
    "note over lines": 'time_s,T1,note\n0,20.5,"on,\n5,5"\n1.5,21,\n3,22.25,off\n',
    "stray quote": 'time_s,T1,note\n0,20.5,"5 inch\n1.5,21,a\n3,22.25,b\n',
    "power cut": "time_s,T1\n0,20.5\n1.5,21\n3,22.25\n\0\0\0\0\0",
    "midnight": "Hora;T1\n23:59:58,5;20,5\n00:00:00,0;21\n00:00:01,5;22,25\n",
    "noon": "Time,T1\n11:59:58.5 AM,20.5\n12:00:00 PM,21\n12:00:01.5 PM,22.25\n",
    "date and time": "Data;Hora;T1\n31/12/2023;23:59:58,5;20,5\n01/01/2024;00:00:00;21\n;00:00:01,5;22,25\n",
    "Excel's day numbers": "Date,Time,T1\n45730,23:59:58.5,20.5\n45731,00:00:00,21\n45731,00:00:01.5,22.25\n",
    "one ambiguous day": "when,T1\n01/02/2024 10:00:00,20.5\n01/02/2024 10:00:01.5,21\n"
    "01/02/2024 10:00:03,22.25\n",
    "summer time": "time,T1\n2024-10-27T02:59:58.5+02:00,20.5\n2024-10-27T02:00:00+01:00,21\n"
    "2024-10-27T01:00:01.5Z,22.25\n",
    "month names": "Data;T1\n29 de fev de 2024 23:59:58,5;20,5\n1-mar-24 00:00:00;21\n"
    "Mar 1, 2024 0:00:01.5;22,25\n",
    "spaced stamp": "timestamp T1\n2024-05-02 09:00:00.0 20.5\n2024-05-02 09:00:01.5 21\n"
    "2024-05-02 09:00:03.0 22.25\n",
    "shortened by Excel": "Time,T1\n59:58.5,20.5\n00:00.0,21\n00:01.5,22.25\n",
    "Unix time": "timestamp,T1\n1714641300000,20.5\n1714641301500,21\n1714641303000,22.25\n",
    "counter beside a coarse clock": "Clock,Elapsed (s),T1\n10:00,0,20.5\n10:00,1.5,21\n10:00,3,22.25\n",
    "Graphtec": "Date&Time,ms,T1\n2024/05/02 09:00:00,0,20.5\n2024/05/02 09:00:01,500,21\n"
    "2024/05/02 09:00:03,0,22.25\n",
    "serial monitor": "09:00:00.000 -> T1: 20.50 *C\n09:00:01.500 -> T1: 21.00 *C\n"
    "09:00:03.000 -> T1: 22.25 *C\n",
    "labels": "Time (ms)=0, T1=20.5\nTime (ms)=1500, T1=21\nTime (ms)=3000, T1=22.25\n",
    "stamped CSV": "09:00:00.000 -> millis,T1\n09:00:00.010 -> 0,20.5\n09:00:01.490 -> 1500,21\n"
    "09:00:03.020 -> 3000,22.25\n",
}


@pytest.mark.parametrize("text", PLAIN.values(), ids=PLAIN)
def test_plain_files_need_no_option_and_give_no_warning(tmp_path, text):
    log = read_log(written(tmp_path, text))
    assert_log(log, [0, 1.5, 3], T1=[20.5, 21, 22.25])
    assert log.warnings == ()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(tmp_path, encoding):
    text = "Tempo (s)\tPosição (°F)\r\n0\t32\r\n1\t212\r\n"
    assert_log(read_log(written(tmp_path, text.encode(encoding))), [0, 1], Posição=[0, 100])


def test_another_code_page_is_doubted_and_can_be_named(tmp_path):
    path = written(tmp_path, "time_s,Датчик\n0,20\n1,21\n".encode("cp1251"))
    assert "`encoding`" in read_log(path).warnings[0]
    assert_log(read_log(path, ReadOptions(encoding="cp1251")), [0, 1], Датчик=[20, 21])
    with pytest.raises(NeedsOption, match="`encoding`"):
        read_log(path, ReadOptions(encoding="klingon"))


@pytest.mark.parametrize(
    "cell", ["", "NaN", "n/a", "#DIV/0!", "#N/D", "-9.9E+37", "9.91e37", "inf", "OVLD", "----"]
)
def test_marks_for_no_reading_are_missing(tmp_path, cell):
    log = read_log(written(tmp_path, f"time_s,T1,T2\n0,{cell},20\n1,21,{cell}\n2,22,23\n"))
    assert_log(log, [0, 1, 2], T1=[nan, 21, 22], T2=[20, nan, 23])
    assert log.warnings == ()


@pytest.mark.parametrize(
    "cells",
    [
        ("1.234,5", "-2.000"),
        ("1,234.5", "-2,000"),
        ("1 234,5", "−2 000"),
        ("1234.5", "(2000)"),
        ("1,2345E3", "2000-"),
    ],
)
def test_grouped_and_negative_numbers(tmp_path, cells):
    log = read_log(written(tmp_path, "time_s;P (W)\n0;{}\n1;{}\n".format(*cells)))
    assert_log(log, [0, 1], P=[1234.5, -2000])


def test_fluxes_become_w_m2(tmp_path):
    log = read_log(
        written(tmp_path, "time_s,a (kW/m²),b [W/cm2],flux_kw_m2,d (mW/cm^2),e (MW m-2)\n0,2,2,2,2,2\n")
    )
    assert_log(log, [0], a=[2e3], b=[2e4], flux_w_m2=[2e3], d=[20], e=[2e6])
    assert {channel.unit for channel in log.channels} == {"W/m²"}


def test_what_only_looks_like_a_unit_is_left_alone(tmp_path):
    log = read_log(written(tmp_path, "t,T_f,T_s,t1,dT (K),Uc_T (°F)\n0,70,30,31,1.5,1.8\n1,71,32,33,2,3.6\n"))
    assert_log(log, [0, 1], T_f=[70, 71], T_s=[30, 32], t1=[31, 33], dT=[1.5, 2], Uc_T=[1, 2])


def test_a_unit_anywhere_in_a_heading_counts(tmp_path):
    log = read_log(written(tmp_path, 'time_s,"Temp, °F (S/N: 12)",T2 (K) mean,°F\n0,68,293.15,68\n'))
    assert_log(log, [0], **{"Temp (S/N: 12)": [20], "T2 mean": [20], "T": [20]})


def test_names_under_merged_groups(tmp_path):
    log = read_log(
        written(tmp_path, "Time (s),Temperatures (K),,Power\n,front,back,P (W)\n0,300,310,5\n1,301,311,5\n")
    )
    assert_log(log, [0, 1], front=[26.85, 27.85], back=[36.85, 37.85], P=[5, 5])


def test_namesakes_are_told_apart(tmp_path):
    log = read_log(written(tmp_path, "time_s,T (top),T (back),V,V\n0,1,2,3,4\n"))
    assert [channel.name for channel in log.channels] == ["T (top)", "T (back)", "V #4", "V #5"]


def test_constants_on_the_first_row_only(tmp_path):
    log = read_log(written(tmp_path, "time_s,T1,rho\n5,20,7850\n6,21\n7,22\n"))
    assert_log(log, [5, 6, 7], T1=[20, 21, 22], rho=[7850, nan, nan])
    assert log.warnings == ()


def test_channels_logged_at_different_paces_keep_their_own_times(tmp_path):
    log = read_log(written(tmp_path, "time (s),A,time (s),B\n0,1,0,5\n1,2,2.5,6\n2,3,,\n"))
    assert_log(log, [0, 1, 2, 2.5], A=[1, 2, 3, nan], B=[5, nan, nan, 6])


def test_start_is_known_only_if_the_date_is_certain(tmp_path):
    assert read_log(written(tmp_path, PLAIN["date and time"])).started == datetime(
        2023, 12, 31, 23, 59, 58, 500000
    )
    assert read_log(written(tmp_path, PLAIN["one ambiguous day"])).started is None


HEAD = "time_s,T1\n" + "".join(f"{second},2{second}.25\n" for second in range(6))
STEADY = [20.25 + second for second in range(6)]


@pytest.mark.parametrize(
    ("tail", "more_s", "more_c", "warning"),
    [
        ("6,about 26\n", [6], [nan], 'Line 8: "about 26" in the column "T1" is not a number'),
        ("6,2_6\n", [6], [nan], 'Line 8: "2_6"'),
        ("6,-999\n7,-127\n", [6, 7], [nan, nan], "Line 8: -999 .* 1 more line"),
        ("6,26.2", [], [], r"last line \(8\) is cut short"),
        ("6,2", [], [], "cut short"),
        ("6", [], [], "cut short"),
        ("6\n", [6], [nan], "Line 8 ends early"),
        ("6,26.257,27.25\n", [], [], "Line 8 has 3 cells for 2 columns"),
        (",26.25\n", [], [], "Line 8 has no readable time"),
        ("Mean,22.75\n", [], [], "Line 8 is not a row of readings"),
        ("5,25.25\n", [], [], "Line 8 repeats the time before"),
    ],
)
def test_a_damaged_row_is_named_and_never_becomes_a_reading(tmp_path, tail, more_s, more_c, warning):
    log = read_log(written(tmp_path, HEAD + tail))
    assert_log(log, [*range(6), *more_s], T1=STEADY + more_c)
    assert len(log.warnings) == 1 and re.search(warning, log.warnings[0])


@pytest.mark.parametrize(
    ("text", "time_s", "warning"),
    [
        ("Time,T1\n0,20\n1.5,21\n3,22\n", [0, 1.5, 3], "`time_unit`"),
        ("time_s,T1\n3,22\n2,21\n1,20\n", [1, 2, 3], "newest row comes first"),
        ("Date,T1\n45414.5,20\n45414.51,21\n45414.52,22\n", [0, 864, 1728], "Excel dates"),
        ("Time,T1\n1/2/24 23:59:59,20\n2/2/24 0:00:00,21\n2/2/24 0:00:01,22\n", [0, 1, 2], "read as dmy"),
        ("time_s T1\n0 20\n1 21\n1.5\n2 22\n", [0, 1, 2], "Line 4 has 1 cells"),
    ],
)
def test_a_likely_meaning_is_taken_with_a_warning(tmp_path, text, time_s, warning):
    log = read_log(written(tmp_path, text))
    assert_log(log, time_s, T1=[20, 21, 22])
    assert warning in log.warnings[0]


AMBIGUOUS = [
    ("0,20\n1,21\n", "no header", {"columns": ("time_s", "T1")}, [0, 1], [20, 21]),
    ("0,5,68\n1,5,86\n", "3 columns", {"columns": ("t (s)", "-", "T1 (F)")}, [0, 1], [20, 30]),
    ("n,T1\n0,20\n1,21\n", "No column is named as the time", {"time_column": "n"}, [0, 1], [20, 21]),
    ("time,T1\n0,20\n500,21\n", "advances by 500", {"time_unit": "ms"}, [0, 0.5], [20, 21]),
    ("time,T1\n10:00,20\n10:01,21\n", '"10:00"', {"time_unit": "min"}, [0, 60], [20, 21]),
    ("time,T1\n10:00,20\n10:01,21\n", '"10:00"', {"time_unit": "s"}, [0, 1], [20, 21]),
    ("date,T1\n01/02/2024,20\n01/03/2024,21\n", "Line 3", {"date_order": "dmy"}, [0, 29 * 86400], [20, 21]),
    ("date,T1\n01/02/2024,20\n01/03/2024,21\n", "Line 3", {"date_order": "mdy"}, [0, 86400], [20, 21]),
    ("Time (s),T1\n0,293.15\n1,294.15\n", "starts at 293.15", {"temperature_unit": "K"}, [0, 1], [20, 21]),
    ("Time (s),T1\n0,293.15\n1,294.15\n", "no unit", {"temperature_unit": "C"}, [0, 1], [293.15, 294.15]),
    ("time_s;T1\n0;998\n1;1.002\n", 'Line 3: in "1.002"', {"decimal": "comma"}, [0, 1], [998, 1002]),
    ("time_s\tT1\n0\t2\n1\t1,002\n", 'Line 3: in "1,002"', {"decimal": "comma"}, [0, 1], [2, 1.002]),
    ("time_s;T1\n0,5;21.500\n1;21.750\n", "Line 2", {"decimal": "point"}, [0.5, 1], [21.5, 21.75]),
    ("time_s,T1\n0,1\n2,3\n1,2\n", "Line 4: the time goes back", {"fix_times": "sort"}, [0, 1, 2], [1, 2, 3]),
    ("time_s,T1\n0,1\n1,2\n2,3\n0,4\n", "Line 5", {"fix_times": "join"}, [0, 1, 2, 3], [1, 2, 3, 4]),
    (
        "time_s,T1\n0,1\n1,2\n1,3\n2,4\n",
        "Line 4 has the same",
        {"fix_times": "spread"},
        [0.5, 1, 1.5, 2],
        [1, 2, 3, 4],
    ),
]


@pytest.mark.parametrize(("text", "cause", "option", "time_s", "values"), AMBIGUOUS)
def test_an_ambiguous_file_names_the_option_that_settles_it(tmp_path, text, cause, option, time_s, values):
    path, (name,) = written(tmp_path, text), option
    with pytest.raises(NeedsOption, match=f"^log.csv: .*{cause}.*`{name}`") as refusal:
        read_log(path)
    assert refusal.value.option == name == preview(path).problem.option
    assert str(pickle.loads(pickle.dumps(refusal.value))) == str(refusal.value)
    assert_log(read_log(path, ReadOptions(**option)), time_s, T1=values)


def test_a_file_without_times_takes_an_interval(tmp_path):
    log = read_log(written(tmp_path, "T1\n20,5\n21,5\n"), ReadOptions(interval_s=0.25, decimal="comma"))
    assert_log(log, [0, 0.25], T1=[20.5, 21.5])


def test_columns_without_names_go_by_their_numbers(tmp_path):
    options = ReadOptions(time_column="2", time_unit="s", mapping=(("T1 (K)", "1"),))
    assert_log(read_log(written(tmp_path, "300,0\n301,1\n"), options), [0, 1], T1=[26.85, 27.85])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("time_s,T1\n", "no rows of numbers"),
        (bytes(range(256)) * 9, "not a table"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "damaged"),
        (b"PK\x03\x04" + bytes(99), "damaged"),
        (b"MATLAB 5.0 MAT-file" + bytes(200), "damaged"),
        ("time_s,T1\n0,20,5\n1,21,5\n", "Line 2 has 3 cells.*decimal marks"),
        ("time_s,T1\n0,20 C\n1,70 F\n", "Line 3.*°F"),
        ("time_s,A,B\n0,1,2\n1,1,2\n2,1,2\ntime_s,B,A\n3,2,1\n", "Line 5 starts another table"),
        ("time,T1\n13/01/2024 10:00,1\n01/13/2024 10:00,2\n", "Line 3.*`date_order`"),
        ("time_s,T1\n0," + "1" * 200_000, "Line 2 is longer than the limit"),
        ("time_s" + ",T" * 2500 + "\n0" + ",1" * 2500, "limit of 2000 columns"),
    ],
    ids=lambda value: str(value)[:20].encode("ascii", "replace").decode().replace("\0", ""),
)
def test_refusals_name_the_cause(tmp_path, content, cause):
    path = written(tmp_path, content)
    with pytest.raises(DataError, match=cause):
        read_log(path)
    assert preview(path).problem is not None


def test_too_large_a_file_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    with pytest.raises(DataError, match="the limit is"):
        read_log(written(tmp_path, HEAD))


@pytest.mark.parametrize("limit", ["MAX_BYTES_IN_A_RUN", "MAX_ROWS_IN_A_RUN"])
def test_a_file_that_could_hold_up_a_run_waits_until_the_run_is_over(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    path, writer = written(tmp_path, PLAIN["clean"]), made_session(tmp_path / "run.labrun", finish=False)
    with pytest.raises(DataError, match="after the run"):
        read_log(path)
    writer.finish()
    assert read_log(path).time_s.tolist() == [0, 1.5, 3]


def test_a_table_needs_no_time(tmp_path):
    table = read_table(
        written(tmp_path, "Date:;see notebook\npoint;reference_c;T1 (K)\ncold;0,01;273,25\nhot;80;353\n")
    )
    assert table.find("Reference_C").values.tolist() == [0.01, 80]
    assert table.find("t1").values.tolist() == [0.1, 79.85]
    assert table.lines.tolist() == [3, 4] and table.find("point") is None


def test_the_preview_shows_cells_even_if_the_file_is_ambiguous(tmp_path):
    path = written(tmp_path, "".join(f"{row};20,5;7\n" for row in range(300_000)))
    seen = preview(path)
    assert (seen.headings, seen.rows[:2], seen.log) == (
        ("", "", ""),
        (("0", "20,5", "7"), ("1", "20,5", "7")),
        None,
    )
    settled = preview(path, ReadOptions(columns=("time_s", "T1", "-")))
    assert settled.problem is None and len(settled.log.time_s) <= limits.HEAD_ROWS
    assert [(channel.name, channel.first) for channel in settled.log.channels] == [("T1", 20.5)]


def test_a_fault_far_down_a_long_file_is_found_by_its_line(tmp_path):
    rows = [f"{row},{20 + row % 7}.125" for row in range(90_000)]
    rows[88_000] = "88000,oops"
    log = read_log(written(tmp_path, "time_s,T1\n" + "\n".join(rows) + "\n"))
    assert len(log.time_s) == 90_000 and log.channels[0].values[-1] == 20.125 + 89_999 % 7
    assert log.warnings[0].startswith('Line 88002: "oops"')
