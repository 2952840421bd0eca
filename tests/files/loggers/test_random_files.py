"""Tables written in random dialects, and files damaged at random. LABAPP_FUZZ_RUNS lengthens the fuzzing."""

import os
import random
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labapp.analysis.exporting import export
from labapp.errors import DataError
from labapp.files.import_check import preview
from labapp.files.loggers import NeedsOption, ReadOptions, read_log
from tests.files.helpers import assert_log, workbook, written
from tests.files.loggers.test_logger_formats import BENCHLINK, benchvue_rows, lvm
from tests.files.loggers.test_text_files import AMBIGUOUS, PLAIN

START = datetime(2024, 5, 19, 23, 59, 50)
TIMES = {
    "time_s": lambda ms: f"{ms / 1000:.3f}",
    "Tempo [ms]": str,
    "t (min)": lambda ms: f"{ms / 60000:.10f}",
    "Hora": lambda ms: f"{START + timedelta(milliseconds=ms):%H:%M:%S.%f}",
    "Timestamp": lambda ms: (START + timedelta(milliseconds=ms)).isoformat(),
    "Data/Hora": lambda ms: f"{START + timedelta(milliseconds=ms):%d/%m/%Y %H:%M:%S.%f}",
    "Time": lambda ms: f"{START + timedelta(milliseconds=ms):%m/%d/%Y %H:%M:%S:%f}"[:-3],
}
UNITS = {"°C": lambda c: c, "degC": lambda c: c, "K": lambda c: c + 273.15, "°F": lambda c: c * 1.8 + 32}
TITLES = [
    "Ensaio 12, placa de aço; 2 kW/m²",
    "Operator: Ana",
    "# exported 2024-05-20 08:00:00",
    "",
    "Rate\t10",
]


@st.composite
def dialect_files(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    time_ms = np.cumsum([0, *draw(st.lists(st.integers(1, 9000), min_size=2, max_size=12))]).tolist()
    names = draw(
        st.lists(st.sampled_from(["T1", "TC_2", "Superfície", "101", "ambient"]), min_size=1, unique=True)
    )
    reading = st.integers(-5000, 90000).map(lambda hundredths: hundredths / 100)
    column = st.lists(reading | st.just(np.nan), min_size=len(time_ms) - 1, max_size=len(time_ms) - 1)
    values_c = {name: [draw(reading), *draw(column)] for name in names}

    separator, time_name, units_row = pick(",", ";", "\t", " "), pick(*TIMES), pick(False, True)
    mark, quote = pick(".", ","), pick("", '"')
    quote = '"' if mark == separator else quote
    missing = pick("NaN", "-9.9E+37", "OVLD", *[""] * (separator != " "))
    columns = []
    for name in names:
        unit, style = pick(*UNITS), pick(".3f", ".8e", ".8g")
        cells = [missing if np.isnan(c) else format(UNITS[unit](c), style) for c in values_c[name]]
        header = (
            [name, f"[{unit}]"] if units_row else [pick("{} ({})", "{} [{}]", "{}({})").format(name, unit)]
        )
        columns.append(header + [cell.replace(".", mark) for cell in cells])
    times = [TIMES[time_name](ms).replace(".", mark) for ms in time_ms]
    times = [f'"{cell}"' if separator == " " and not quote and " " in cell else cell for cell in times]
    columns.insert(draw(st.integers(0, len(names))), [time_name, *["[-]"] * units_row, *times])

    gap = separator + pick("", " ") * (separator != "\t")
    lines = [gap.join(quote + cell + quote for cell in row) for row in zip(*columns, strict=True)]
    lines.insert(draw(st.integers(2, len(lines))), pick("", "# a remark", "   "))
    lines = [*draw(st.lists(st.sampled_from(TITLES), max_size=3)), *lines, ""]
    content = pick("\n", "\r\n", "\r").join(lines).encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return content, np.array(time_ms) / 1000, values_c, "point" if mark == "." else "comma"


@settings(max_examples=int(os.environ.get("LABAPP_FUZZ_RUNS", 150)))
@given(dialect_files())
def test_a_table_in_any_dialect_reads_back_equal(tmp_path_factory, case):
    content, time_s, values_c, decimal = case
    path = written(tmp_path_factory.getbasetemp(), content, "dialect.csv")
    try:
        log = read_log(path)
    except NeedsOption as doubt:
        assert doubt.option == "decimal"
        log = read_log(path, ReadOptions(decimal=decimal))
    assert_log(log, time_s, **values_c)


SCRAPS = [
    b"\0",
    b'"',
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b":",
    b"-",
    b".",
    b"(",
    b"\xff",
    b"9" * 400,
    b"1e999",
    b"1e308",
]
SCRAPS += [b"nan", b"time", b"#", b" ", b"99/99/9999", b"0001-01-01 ", b"X_Value", "²٣".encode(), b" -> "]


def damaged(content, chance):
    content = bytearray(content)
    for _change in range(chance.randint(1, 5)):
        start = chance.randrange(len(content) + 1)
        end = start + chance.choice([0, 0, 1, 1, 3, 20, len(content)])
        copied = content[chance.randrange(len(content) + 1) :][: chance.randint(1, 60)]
        content[start:end] = chance.choice([b"", chance.choice(SCRAPS), chance.randbytes(1), copied])
    return bytes(content)


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path):
    samples = [text.encode() for text in (*PLAIN.values(), *(case[0] for case in AMBIGUOUS))]
    segment = ("09:00:00", "X_Value|T1|U|Comment", "0|300,1|1,2|a\n1|301,1|\n")
    export(BENCHLINK, tmp_path / "a.mat")
    samples += 3 * [
        *(lvm(x_columns, segment, segment).encode() for x_columns in ("No", "One")),
        BENCHLINK.read_bytes(),
        BENCHLINK.read_text("utf-16").encode(),
        "\n".join(",".join(map(str, row)) for row in benchvue_rows()).encode(),
        workbook(tmp_path / "a.xlsx", A=[["time_s", "T1"], [0, 1]]).read_bytes(),
        (tmp_path / "a.mat").read_bytes(),
    ]
    options = [ReadOptions()] * 6 + [ReadOptions(fix_times=fix) for fix in ("sort", "spread", "join")]
    options += [ReadOptions(columns=("time", "T")), ReadOptions(interval_s=1, temperature_unit="F")]
    options += [ReadOptions(time_column="2", separator="space"), ReadOptions(mapping=(("A", "1"),))]
    chance, outcomes = random.Random(6), []
    for run in range(int(os.environ.get("LABAPP_FUZZ_RUNS", 1000))):
        path, option = written(tmp_path, damaged(chance.choice(samples), chance)), chance.choice(options)
        try:
            log = read_log(path, option)
        except DataError as refusal:
            assert "\n" not in str(refusal)
            outcomes.append("refused")
        else:
            assert np.isfinite(log.time_s).all() and (np.diff(log.time_s) > 0).all()
            assert all(each.values.shape == log.time_s.shape for each in log.channels)
            assert not any(np.isinf(each.values).any() for each in log.channels)
            outcomes.append("read")
        if run % 10 == 0:
            preview(path, option)
    assert min(outcomes.count("read"), outcomes.count("refused")) > len(outcomes) / 10
