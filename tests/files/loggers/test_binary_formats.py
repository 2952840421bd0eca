"""XLS and ODS workbooks, number formats, TDMS, and other people's MATLAB files."""

import zipfile
from datetime import UTC, datetime, timedelta
from math import nan

import numpy as np
import openpyxl
import pytest
import scipy.io
import xlwt
from nptdms import ChannelObject, RootObject, TdmsWriter

from labapp.errors import DataError
from labapp.files.import_check import preview
from labapp.files.loggers import NeedsOption, ReadOptions, read_log
from tests.files.helpers import assert_log, workbook, written
from tests.files.session.helpers import made_session

TIME, DEGREES_F = np.array([0.0, 1.0, 2.0]), np.array([68.0, 86.0, 104.0])
ROWS = [["time", "T1"], *zip(TIME, DEGREES_F, strict=True)]


def xlsx(path, rows, units):
    book = openpyxl.load_workbook(workbook(path, Run=rows))
    for row in book["Run"].iter_rows(min_row=2):
        for cell, unit in zip(row, units, strict=True):
            cell.number_format = f'0.0 "{unit}"'
    book.save(path)


def xls(path, rows, units):
    book = xlwt.Workbook()
    sheet, styles = book.add_sheet("Run"), [xlwt.easyxf(num_format_str=f'0.0\\ "{each}"') for each in units]
    for line, row in enumerate(rows, 2):
        for index, value in enumerate(row):
            sheet.write(line, index + 1, value, styles[index])
    book.save(path)


def ods(path, rows, units):
    def cell(index, value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        style = f'table:style-name="c{index}"'
        return f'<table:table-cell {style} office:value-type="float" office:value="{value}"/>'

    spaces = {"office": "office", "table": "table", "text": "text", "style": "style", "number": "datastyle"}
    declared = " ".join(
        f'xmlns:{k}="urn:oasis:names:tc:opendocument:xmlns:{v}:1.0"' for k, v in spaces.items()
    )
    styles = "".join(
        f'<number:number-style style:name="N{i}"><number:number/><number:text> {unit}</number:text>'
        f'</number:number-style><style:style style:name="c{i}" style:data-style-name="N{i}"/>'
        for i, unit in enumerate(units)
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, range(9), row))}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {declared}><office:automatic-styles>{styles}</office:automatic-styles>"
            f'<office:body><office:spreadsheet><table:table table:name="Run">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_number_format_states_a_unit(tmp_path, write):
    path = tmp_path / f"log.{write.__name__}"
    write(path, ROWS, ("min", "°F"))
    log = read_log(path)
    assert_log(log, [0, 60, 120], T1=[20, 30, 40])
    assert log.warnings == ()
    write(path, [["time", "T1 (°C)"], *ROWS[1:]], ("s", "°F"))
    with pytest.raises(NeedsOption, match="`temperature_unit`"):
        read_log(path)


def test_another_sheet_states_a_unit(tmp_path):
    path = workbook(tmp_path / "log.xlsx", Empty=[], Run=ROWS, Settings=[["Temperature unit", "°F"]])
    assert_log(read_log(path), TIME, T1=[20, 30, 40])


def test_a_sheets_lines_and_columns_keep_their_numbers(tmp_path):
    xls(tmp_path / "log.xls", [*ROWS, [3, "oops"]], ("s", "°C"))
    log = read_log(tmp_path / "log.xls")
    assert log.channels[0].number == 3 and log.warnings[0].startswith('Line 7: "oops"')


def tdms(folder, *objects):
    with TdmsWriter(folder / "log.tdms") as writer:
        writer.write_segment(objects)
    return folder / "log.tdms"


def test_tdms_waveforms_bring_their_times_and_units(tmp_path):
    path = tdms(
        tmp_path,
        ChannelObject("Run", "T1", DEGREES_F, {"wf_increment": 0.5, "unit_string": "deg F"}),
        ChannelObject("Run", "q", np.array([1, 2]), {"wf_increment": 1.0, "NI_UnitDescription": "kW/m^2"}),
    )
    log = read_log(path)
    assert_log(log, [0, 0.5, 1], T1=[20, 30, 40], q=[1000, nan, 2000])
    assert log.warnings == () and preview(path).rows[0][:2] == ("0.0", "68.0")


@pytest.mark.parametrize(
    ("of_file", "of_channel"),
    [({"Temperature unit": "F"}, {}), ({}, {"Units": "F"}), ({}, {"description": "in Fahrenheit"})],
)
def test_tdms_with_a_channel_of_clock_times(tmp_path, of_file, of_channel):
    start = datetime(2025, 3, 14, 10)
    stamps = ChannelObject("Run", "Stamp", [start + timedelta(seconds=each / 4) for each in TIME])
    log = read_log(
        tdms(tmp_path, RootObject(of_file), stamps, ChannelObject("Run", "T1", DEGREES_F, of_channel))
    )
    assert_log(log, TIME / 4, T1=[20, 30, 40])
    assert log.started == start.replace(tzinfo=UTC)


def test_tdms_groups_are_sheets(tmp_path):
    path = tdms(tmp_path, *(ChannelObject(name, "T1", TIME + 20, {"wf_increment": 2.0}) for name in "AB"))
    with pytest.raises(NeedsOption, match="`sheet`: A, B"):
        read_log(path)
    assert_log(read_log(path, ReadOptions(sheet="B")), [0, 2, 4], T1=[20, 21, 22])


def test_a_tdms_file_that_is_cut_short_keeps_its_whole_readings(tmp_path):
    content = tdms(tmp_path, ChannelObject("Run", "T1", TIME + 20, {"wf_increment": 1.0})).read_bytes()
    log = read_log(written(tmp_path, content[:-3]))
    assert_log(log, [0, 1], T1=[20, 21])
    assert "cut short" in log.warnings[0]


def mat(folder, **variables):
    scipy.io.savemat(folder / "log.mat", variables)
    return folder / "log.mat"


def cells(*items):
    return np.array(items, dtype=object)


MATRIX = np.column_stack([TIME, DEGREES_F])
MATLAB = {
    "vectors": {"time_min": TIME, "T1_degF": DEGREES_F[:, None], "rate": 10, "gains": [1, 2]},
    "units as variables": {"t": TIME, "T1": DEGREES_F, "t_unit": "min", "T1_unit": "F"},
    "struct": {"run": {"time": TIME, "T1": DEGREES_F, "units": {"time": "min", "T1": "degF"}}},
    "a struct a channel": {"time": {"data": TIME, "unit": "min"}, "T1": {"data": DEGREES_F, "unit": "F"}},
    "named matrix": {"data": MATRIX, "names": cells("time", "T1"), "units": cells("min", "F")},
    "matrix on its side": {"log": {"values": MATRIX.T, "labels": ["time (min)", "T1 (F)"]}},
    "vectors and a list of units": {"time": TIME, "T1": DEGREES_F, "units": cells("min", "F")},
    "Simulink": {
        "out": {"time": TIME, "timeUnits": "min", "signals": {"values": DEGREES_F, "label": "T1 (F)"}}
    },
    "a struct a row": {"log": np.array(ROWS[1:], dtype=[("time_min", "O"), ("T1_F", "O")])},
    "a table of cells": {"raw": np.array([["time (min)", "T1 (F)"], *ROWS[1:]], dtype=object)},
}


@pytest.mark.parametrize("variables", MATLAB.values(), ids=MATLAB)
def test_other_peoples_matlab_files(tmp_path, variables):
    log = read_log(mat(tmp_path, **variables))
    assert_log(log, [0, 60, 120], T1=[20, 30, 40])
    assert log.warnings == ()


def test_a_plain_matrix_needs_names(tmp_path):
    path = mat(tmp_path, A=MATRIX)
    with pytest.raises(NeedsOption, match="`columns`"):
        read_log(path)
    assert_log(read_log(path, ReadOptions(columns=("time_s", "T1 (F)"))), TIME, T1=[20, 30, 40])


def test_a_matrix_beside_a_time_has_numbered_columns(tmp_path):
    path = mat(tmp_path, t=TIME, T=np.array([DEGREES_F, DEGREES_F + 18] * 2), units="°F")
    columns = {f"T({n})": [20, 30, 40] if n % 2 else [30, 40, 50] for n in (1, 2, 3, 4)}
    assert_log(read_log(path), TIME, **columns)


def test_structs_with_times_of_their_own_are_sheets(tmp_path):
    path = mat(
        tmp_path,
        a={"time_s": TIME, "T1": DEGREES_F, "T1_unit": "F"},
        b={"time_s": TIME, "T1": TIME, "T1_unit": "C"},
    )
    with pytest.raises(NeedsOption, match="`sheet`: a, b"):
        read_log(path)
    assert_log(read_log(path, ReadOptions(sheet="b")), TIME, T1=TIME)


def test_matlab_7_3_says_how_to_save_it(tmp_path):
    with pytest.raises(DataError, match=r"version 7\.3.*-v7"):
        read_log(written(tmp_path, b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF\r\n\x1a\n"))


def test_matlab_files_are_read_beside_a_run(tmp_path):
    writer = made_session(tmp_path / "run.labrun", finish=False)
    try:
        assert_log(read_log(mat(tmp_path, **MATLAB["struct"])), [0, 60, 120], T1=[20, 30, 40])
    finally:
        writer.finish()
