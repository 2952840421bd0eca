import re
from xml.etree import ElementTree

import pytest

from labapp.cli.main import run
from labapp.records.data import open_data
from labapp.records.review import analyses
from labapp.records.review.finding import find, with_method
from labapp.records.session import Event, EventKind
from tests.calibration.helpers import made_up_calibration
from tests.review.helpers import BOX, SLAB, made_csv, made_run, pdf_pages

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
    analyses.store(find(data, with_method(data.setup, "tikhonov")))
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
