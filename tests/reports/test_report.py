import re
from xml.etree import ElementTree

import numpy as np
import pytest

import labapp
from labapp.analysis.estimated_run import estimate_run
from labapp.analysis.method_comparison import with_method
from labapp.analysis.stored_analyses import store_estimate
from labapp.cli.main import run
from labapp.files.data import open_data
from labapp.files.session import Event, EventKind
from tests.analysis.helpers import BOX, SLAB, made_csv, made_run, pdf_pages
from tests.benches import box, box_rise
from tests.calibration.helpers import made_up_calibration

HOSTILE = "<b>$x^$ & {y}"


def report(*arguments):
    return run(["report", *map(str, arguments)])


def test_a_report_has_every_part_and_marks_each_page_as_simulated(tmp_path):
    first = made_run(
        tmp_path / "a.labrun",
        BOX.replace('"A"', f'"{HOSTILE}"'),
        sample=HOSTILE,
        notes="Paste dried out.",
        instruments={"daq": "Made-up logger 7"},
        calibration_json=made_up_calibration(B=(0.0, 0.0)).to_json(),
        events=[Event(30.0, EventKind.MARK, HOSTILE), Event(50.0, EventKind.TRIP, "Too hot.")],
    )
    second = made_run(tmp_path / "b.labrun", BOX.replace('"A"', f'"{HOSTILE}"'), seed=1)
    assert report(first, second, "--methods", "--mean-span", "22,45", "--out", tmp_path / "r.pdf") == 0
    pages = pdf_pages(tmp_path / "r.pdf")
    assert all("SIMULATED DATA" in page for page in pages) and HOSTILE in pages[0]
    mean, uncertainty = map(float, re.search(r"22.0 to 45.0 s: (\d+) ± (\d+) W/m²", pages[0]).groups())
    assert (mean, uncertainty) == pytest.approx((10_000, 420), abs=25)
    text = " ".join(pages)
    sections = ("Results", "Warnings", "Setup", "Instruments", "Calibration", "Method and uncertainty")
    for number, title in enumerate(
        (*sections, "Temperature field", "Methods compared", "Repeats", "Events"), 1
    ):
        assert f"{number} {title}" in text
    for words in (
        "Paste dried out.",
        "Made-up logger 7",
        "made-up",
        "50.0 s: Too hot.",
        "20 × 10 × 5 mm",
        "Tikhonov",
    ):
        assert words in text


def test_a_loggers_file_is_reported_with_its_properties_and_no_stamp(tmp_path):
    (tmp_path / "s.toml").write_text(SLAB.replace("15.0", "20.0"))
    options = ("--setup", tmp_path / "s.toml", "--properties", "--no-budget", "--out", tmp_path / "r.pdf")
    assert report(made_csv(tmp_path / "old.csv"), *options) == 0
    text = " ".join(pdf_pages(tmp_path / "r.pdf"))
    assert float(re.search(r"Conductivity(?: at [\d.]+ °C)? ([\d.]+) ±", text)[1]) == pytest.approx(
        15, rel=0.01
    )
    assert "Correlation" in text and "does not fit" in text and "SIMULATED" not in text


def test_a_file_with_no_setup_is_reported_as_readings(tmp_path):
    assert report(made_csv(tmp_path / "old.csv"), "--out", tmp_path / "r.pdf") == 0
    assert "no flux was estimated" in " ".join(pdf_pages(tmp_path / "r.pdf"))


def test_a_stored_analysis_is_reported_as_it_was_stored(tmp_path):
    data = open_data(made_run(tmp_path / "a.labrun"))
    store_estimate(estimate_run(data, with_method(data.setup, "tikhonov")))
    assert report(data.path, "--analysis", 1, "--no-budget", "--out", tmp_path / "r.pdf") == 0
    assert re.search(r"Analysis 1, stored on .* Method Tikhonov", " ".join(pdf_pages(tmp_path / "r.pdf")))


def test_plots_alone_are_png_or_svg(tmp_path):
    path = made_run(tmp_path / "a.labrun")
    assert report(path, "--out", tmp_path / "p.png") == report(path, "--out", tmp_path / "p.svg") == 0
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "p.svg").getroot().tag.endswith("svg")
    assert "SIMULATED DATA" in (tmp_path / "p.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--out", "a.labrun"), "must end in"),
        (("--out", "r.pdf", "--analysis", "3"), "no stored estimate number 3"),
        (("--out", "r.pdf", "--analysis", "1", "--method", "tikhonov"), "its own inputs"),
        (("--out", "r.pdf", "--mean-span", "200,300"), "Choose another span"),
        (("--out", "r.pdf", "--mean-span", "45,22"), "Choose another span"),
        (("--out", "r.pdf", "--uncertainties", "1,2"), "needs 3 numbers"),
        (("--out", "r.pdf", "--uncertainties", "1,2,nan"), "from 0 to 100"),
    ],
)
def test_a_wrong_request_is_refused_and_writes_nothing(tmp_path, monkeypatch, capsys, options, words):
    monkeypatch.chdir(tmp_path)
    assert report(made_run(tmp_path / "a.labrun"), *options) != 0
    assert words in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["a.labrun"]


def test_the_highest_temperature_is_that_of_the_hottest_point_and_not_the_patchs_mean(tmp_path):
    size_mm, time_s = [40.0, 40.0, 5.0], np.arange(121) / 2
    setup = box(size_mm, {"face": "z-", "x_mm": [0.0, 10.0], "y_mm": [0.0, 10.0]}, [[5.0, 5.0, 5.0]])

    def exact_c(place_mm):
        rise_k = 5e4 * box_rise(time_s, size_mm, [(0, 10), (0, 10), (0, 0)], place_mm)
        return 20 + rise_k - np.append(np.zeros(80), rise_k[:-80])

    np.savetxt(
        tmp_path / "a.csv", np.c_[time_s, exact_c([5, 5, 5])], "%.4f", ",", header="time_s,T1", comments=""
    )
    labapp.report(tmp_path / "a.csv", tmp_path / "r.pdf", setup, future_steps=2, budget=False)
    page = pdf_pages(tmp_path / "r.pdf")[0]
    highest_c, mean_c = map(float, re.findall(r"([\d.]+) °C at [\d.]+ s, from the model", page))
    # The series does not converge on the patch; just under it the gradient is q / k.
    assert highest_c == pytest.approx(exact_c([0, 0, 0.5]).max() + 5e4 * 0.5e-3 / 15, abs=0.7)
    assert mean_c < highest_c - 4


def test_the_warnings_are_those_of_everything_in_the_report(tmp_path):
    (tmp_path / "s.toml").write_text(SLAB.replace("depth_mm = 2.0", "depth_mm = 0.5"))
    first, second = made_csv(tmp_path / "a.csv"), made_csv(tmp_path / "b.csv", seed=1)
    warnings = labapp.report(
        first, tmp_path / "r.pdf", tmp_path / "s.toml", repeats=[second], properties=True, budget=False
    )
    text = " ".join(pdf_pages(tmp_path / "r.pdf"))
    section = text[text.index("2 Warnings") : text.index("3 Setup")]
    for start in (
        "The model does not fit",
        "b.csv: The model does not fit",
        "Thermal properties: The model miss",
    ):
        assert any(each.startswith(start) for each in warnings) and start in section


def test_exports_and_pictures_carry_a_misfit(tmp_path):
    path = made_run(tmp_path / "a.labrun", SLAB.replace("depth_mm = 2.0", "depth_mm = 0.5"))
    assert any("does not fit" in each for each in labapp.export(path, tmp_path / "a.csv").warnings)
    labapp.report(path, tmp_path / "p.svg")
    assert "does not fit" in (tmp_path / "p.svg").read_text(encoding="utf-8")


def test_wiring_is_stated_only_for_a_run_that_labapp_recorded(tmp_path):
    wired = (
        SLAB.replace("2.0 }", '2.0, type = "K", channel = 1001 }') + 'daq = { driver = "keysight-34980a" }'
    )
    (tmp_path / "s.toml").write_text(wired)
    labapp.report(made_csv(tmp_path / "a.csv"), tmp_path / "file.pdf", tmp_path / "s.toml", budget=False)
    labapp.report(
        made_run(tmp_path / "a.labrun", wired), tmp_path / "run.pdf", uncertainties_percent=(4, 2, 20)
    )
    imported, recorded = (" ".join(pdf_pages(tmp_path / name)) for name in ("file.pdf", "run.pdf"))
    assert "Sensor Depth (mm)" in imported and "A K 1001" in recorded
    assert "2 % (default)" in recorded and "4 % (default)" not in recorded
