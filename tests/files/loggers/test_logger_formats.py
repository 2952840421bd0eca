"""Workbooks, and the files of Keysight's and National Instruments' programs."""

import zipfile
from datetime import datetime, time, timedelta
from math import nan
from pathlib import Path

import numpy as np
import pytest

from labapp.errors import DataError
from labapp.files.import_check import preview
from labapp.files.loggers import NeedsOption, ReadOptions, read_log
from tests.files.helpers import assert_log, columns_of, labapp, workbook, written

BENCHLINK = Path(__file__).parent / "files" / "benchlink-made-up.csv"


@pytest.mark.parametrize(
    ("name", "options", "column", "rows", "first", "last"),
    [
        ("Linz.csv", [], "Tf", 4658, (35820, 21.86363519), (315240, 25.63663705)),
        ("with_comments.lvm", [], "Temperatura", 9, (0, 5.479238), (9.723275, 5.407475)),
        ("example-log.csv", [], "Temperature", 2565, (0, 42.53), (256.4, 45.16)),
        ("MaCFP-PMMA_Gasification_q50_Temp_R3.csv", [], "T_back_1", 209, (0, 292.1 - 273.15), (208, nan)),
        ("data_step_test.xlsx", ["--columns", "time_s,heater,T (K)"], "T", 571, (0, 26.38), (572.14, 66.66)),
        ("multi_time_column.lvm", [], "Acceleration (g)", 3, (0, 0.532608), (3.90625e-5, 0.467541)),
        ("with_empty_fields.lvm", [], "Dev0/Ai0 1", 7, (0, -0.011923), (0.006, -0.020074)),
        ("benchlink-made-up.csv", [], "101 <top>", 10, (0, 21.5), (18.009, 23.75)),
    ],
)
def test_other_peoples_files_give_their_published_answers(
    shared, tmp_path, name, options, column, rows, first, last
):
    assert labapp("export", shared / "formats" / name, "--out", tmp_path / "out.csv", *options) == 0
    found = columns_of(tmp_path / "out.csv")
    assert len(found["time_s"]) == rows
    np.testing.assert_allclose(
        [found["time_s"][[0, -1]], found[column][[0, -1]]], np.transpose([first, last])
    )
    if name.startswith("MaCFP"):
        assert [np.isnan(found[f"T_back_{number}"]).sum() for number in (1, 2, 3)] == [79, 23, 11]
        assert found[column][129] == pytest.approx(386.9 - 273.15)


def test_the_published_workbook_without_a_header_asks_for_names(shared, tmp_path, capsys):
    assert labapp("export", shared / "formats" / "data_step_test.xlsx", "--out", tmp_path / "out.csv") == 1
    assert "--columns" in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.parametrize("separator", [",", "\t", ";"])
def test_benchlink(tmp_path, separator):
    text = BENCHLINK.read_text("utf-16").replace(",", separator)
    log = read_log(BENCHLINK if separator == "," else written(tmp_path, text))
    top_c, other_c = 21.5 + np.arange(10) / 4, 22 + np.arange(10) / 10
    other_c[3:5] = nan
    assert_log(log, np.arange(10) * 2.001, **{"101 <top>": top_c, "102": other_c})
    assert log.started == datetime(2024, 5, 2, 9, 15, 0, 120000)  # settled by the month-first Name
    assert ("Owner", "operator") in log.metadata and log.warnings == ()


def test_the_usb_stick_log_of_a_34972a(tmp_path):
    text = "Sweep #,Time,Chan 201 (C)\n1,01/26/2009 08:07:12:237,20.5\n2,01/26/2009 08:07:13:005,+2.1E+01\n"
    log = read_log(written(tmp_path, text))
    assert_log(log, [0, 0.768], **{"Chan 201": [20.5, 21]})
    assert "201" in log.channels[0].aliases


def benchvue_rows():
    start = datetime(2024, 2, 2, 14, 6, 30, 250000)
    rows = [
        ["Address", "USB0::INSTR"],
        ["Start Time", start],
        ["Channel Configuration"],
        ["Channels", "Name", "Function", "NPLC", "Channel Delay (Seconds)"],
        *([channel, "", "Temperature", 1, 0.0006] for channel in range(101, 121)),
        ["Stop Data Logging", "Immediately with Stop Button"],
        [],
        [
            "Scan Sweep Time (Sec)",
            "Scan Number",
            "101Time (Sec)",
            "101 (°C)",
            "102Time (Sec)",
            "102 (K)- back",
        ],
    ]
    for scan in range(3):
        at = start + timedelta(seconds=1.5 * scan)
        rows.append([at, scan + 1, at, 20.125 + scan, at + timedelta(seconds=0.25), 300.15 + scan])
    return rows


@pytest.mark.parametrize("form", ["xlsx", "comma", "semicolon"])
def test_benchvue(tmp_path, form):
    if form == "xlsx":
        path = workbook(tmp_path / "log.xlsx", Sheet=benchvue_rows())
    else:
        text = "".join(",".join(map(str, row)) + "\r\n" for row in benchvue_rows())
        path = written(tmp_path, text if form == "comma" else text.replace(",", ";").replace(".", ","))
    log = read_log(path)
    assert_log(log, [0, 1.5, 3], **{"101": [20.125, 21.125, 22.125], "102 <back>": [27, 28, 29]})
    np.testing.assert_allclose(log.channels[1].stamps_s, [0.25, 1.75, 3.25])
    assert log.warnings == ()


def lvm(x_columns, *segments, separator="\t"):
    text = f"LabVIEW Measurement|\nDecimal_Separator|,\nX_Columns|{x_columns}\n***End_of_Header***|\n|\n"
    for clock, names, rows in segments:
        text += (
            f"Channels|2||\nSamples|2|2|\nDate|2024/05/02|2024/05/02|\nTime|{clock}|{clock}|\n"
            "Y_Unit_Label|Kelvin|Volts|\nX_Dimension|Time|Time|\nX0|0,000E+0|0,000E+0|\nDelta_X|0,500|0,500|\n"
            f"***End_of_Header***|||\n{names}\n{rows}\n"
        )
    return text.replace("|", separator)


def test_labview_without_times_and_with_several_segments(tmp_path):
    names = "X_Value|T1|U|Comment"
    first = ("09:00:00,1234567890123456789", names, "|300,150|1,250|start\n|301,150|\n")
    second = ("09:00:10,1234567890123456789", names, "|302,150|1,500\n")
    log = read_log(written(tmp_path, lvm("No", first, second), "log.lvm"))
    assert_log(log, [0, 0.5, 10], T1=[27, 28, 29], U=[1.25, nan, 1.5])


def test_labview_with_a_time_column(tmp_path):
    text = lvm(
        "One",
        (
            "09:00:00",
            "X_Value|Pressão (K)|U|Comment",
            "0,000|278,650|1,000|LOST LINK\n1,208|278,900|2,000|OK\n",
        ),
    )
    log = read_log(written(tmp_path, text.encode("latin-1"), "log.lvm"))
    assert_log(log, [0, 1.208], Pressão=[5.5, 5.75], U=[1, 2])


def test_labview_segments_with_other_channels_are_refused(tmp_path):
    text = lvm("One", ("9:00:00", "X_Value|A|B", "0|300|2\n"), ("9:00:01", "X_Value|B|A", "1|300|2\n"))
    with pytest.raises(DataError, match="another table"):
        read_log(written(tmp_path, text))


def test_workbook_cells_of_every_kind(tmp_path):
    day = datetime(2024, 5, 2)
    rows = [
        ["Ensaio 3"],
        [],
        [None, "Data", "Hora", "T1 (°C)", "P (W)"],
        [None, day, time(23, 59, 59), 21.125, 998],
        [None, day + timedelta(1), time(0, 0, 0), "21,5", 1.002],
        [None, day + timedelta(1), time(0, 0, 1, 500000), "#DIV/0!", None],
    ]
    log = read_log(workbook(tmp_path / "log.xlsx", Notes=[["Made on day", 3]], Run=rows))
    assert_log(log, [0, 1, 2.5], T1=[21.125, 21.5, nan], P=[998, 1.002, nan])
    assert log.warnings == ()


def test_two_sheets_of_readings_need_a_choice(tmp_path):
    path = workbook(tmp_path / "log.xlsx", A=[["time_s", "T1"], [0, 1]], B=[["time_s", "T1"], [0, 2]])
    with pytest.raises(NeedsOption, match="`sheet`: A, B"):
        read_log(path)
    assert preview(path).sheets == ("A", "B")
    for sheet in ("b", "2"):
        assert_log(read_log(path, ReadOptions(sheet=sheet)), [0], T1=[2])


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (b"<row/>" * 3_000_000, "unpacks to more than the limit"),
        (b'<row r="999999999"><c r="A999999999"><v>1</v></c></row>', "row number"),
        (b'<row r="9"><c r="XFD9"><v>1</v></c></row>', "limit of 2000 columns"),
        (b"<row><c>", "damaged"),
    ],
    ids=["packed", "far row", "far column", "broken"],
)
def test_a_workbook_out_of_all_proportion_is_refused(tmp_path, rows, cause):
    source = zipfile.ZipFile(workbook(tmp_path / "small.xlsx", A=[["time_s", "T1"], [0, 1]]))
    with source, zipfile.ZipFile(tmp_path / "log.xlsx", "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    with pytest.raises(DataError, match=cause):
        read_log(tmp_path / "log.xlsx")
