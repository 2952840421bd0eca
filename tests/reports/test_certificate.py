import datetime
import errno

import pytest
from pypdf import PdfReader

from calibration.points import Conditions
from labapp.errors import DataError
from labapp.reports.certificate import write_certificate
from labapp.reports.pdf import fonts
from labapp.reports.pdf.document import Document
from labapp.reports.pdf.figures import plain_label
from tests.calibration.helpers import fitted, points_of

AWKWARD = "<b>São</b> & $\\frac{Ω}$ <img src='none'/>"


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_users_text_stays_text_and_long_tables_and_cells_run_over_pages(tmp_path):
    document = Document(AWKWARD, footer="foot & <i>")
    document.facts([("Notes", "word " * 4000), ("Nothing", "")])
    document.table(["Number", "Text"], [[str(row), AWKWARD + "\x00"] for row in range(80)], "rl")
    with document.figure() as figure:
        figure.subplots().plot([0, 1], label=plain_label(f"_{AWKWARD}"))
        assert len(figure.legend().get_texts()) == 1
    document.save(tmp_path / "a.pdf")
    found = pages(tmp_path / "a.pdf")
    assert " ".join(found).count(AWKWARD) == 81
    assert " ".join(found).count("word") == 4000
    assert AWKWARD in found[0] and "word" in found[0]
    assert "Nothing" not in " ".join(found)
    for number, text in enumerate(found, 1):
        assert f"Page {number} of {len(found)}" in text and "foot & <i>" in text


def test_an_unwritable_path_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(DataError, match=r"a\.pdf cannot be written"):
        Document("Title").save(tmp_path / "file" / "a.pdf")


def test_a_full_disk_leaves_the_old_document_whole(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a.pdf").write_bytes(b"old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(DataError, match="No space"):
        Document("Title").save(tmp_path / "a.pdf")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("a.pdf", b"old")]


def test_the_certificate_has_the_results_the_points_and_the_drift(tmp_path):
    def calibrated(year, offset_k):
        points = points_of([20, 50, 80], **{AWKWARD: [20 + offset_k, 50 + offset_k, 80 + offset_k]})
        date = datetime.datetime(year, 1, 1, tzinfo=datetime.UTC)
        return fitted(
            points, None, Conditions(simulated=True, uniformity_k=0.03), "K-7", operator="Zé", date=date
        )

    calibration = calibrated(2025, 1.5)
    write_certificate(
        calibration, tmp_path / "c.pdf", [calibrated(2024, 1.25), calibration, calibrated(2026, 9)]
    )
    front, sensor = pages(tmp_path / "c.pdf")
    for expected in (
        "SIMULATED",
        "Zé",
        "2026-01-01",
        AWKWARD,
        "-1.500 0.035",
        "reference's uncertainty was not",
    ):
        assert expected in front
    for expected in ("SIMULATED", "t = x − 1.5", "50.000 51.500", "0.0173", "+0.250", "drifted"):
        assert expected in sensor
    assert "2026-01-01" not in sensor


@pytest.mark.parametrize("has_system_fonts", [True, False])
def test_scripts_that_our_font_lacks_are_printed_in_another(tmp_path, monkeypatch, has_system_fonts):
    if not has_system_fonts:
        monkeypatch.setattr(fonts, "system_fonts_with", lambda character: [])
        monkeypatch.setattr(fonts, "_fallback", fonts._fallback.__wrapped__)
    texts = ("样品表面已抛光", "熱電対のテスト", "열전대")
    document = Document(texts[0], footer=texts[0])
    document.facts([("Notes", texts[1] * 40)])
    document.table(["Sensor"], [[texts[2]]])
    assert document.save(tmp_path / "a.pdf") or has_system_fonts
    printed = "".join(pages(tmp_path / "a.pdf")[0].split())
    assert [printed.count(text) for text in texts] == [2, 40, 1]
    assert {font for font, _part in fonts.runs("".join(texts), fonts.REGULAR)}.isdisjoint({fonts.REGULAR})


@pytest.mark.parametrize("text", ["\U0010fffd", "ש"])
def test_what_cannot_be_printed_is_named_in_a_warning(tmp_path, text):
    in_text, in_figure = Document("Title"), Document("Title")
    in_text.facts([("Notes", text)])
    with in_figure.figure() as figure:
        figure.suptitle(text)
    for document in (in_text, in_figure):
        (warning,) = document.save(tmp_path / "a.pdf")
        assert f"U+{ord(text):04X}" in warning and warning in pages(tmp_path / "a.pdf")[0]
