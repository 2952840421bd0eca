import json

import pytest

from calibration import Calibration, CalibrationError, load_calibration
from tests.calibration.helpers import made_up_calibration

RECORD = made_up_calibration(T1=(1 / 3, 0.03, -1e-5)).changed(operator="Conceição")


def test_a_saved_record_reads_back_equal(tmp_path):
    RECORD.save(tmp_path / "new" / "cal.json")
    assert load_calibration(tmp_path / "new" / "cal.json") == RECORD
    assert [path.name for path in (tmp_path / "new").iterdir()] == ["cal.json"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_record_saved_again_by_an_editor_loads(tmp_path, encoding):
    (tmp_path / "cal.json").write_text(RECORD.to_json(), encoding, newline="\r\n")
    assert load_calibration(tmp_path / "cal.json") == RECORD


def test_one_bad_byte_spoils_no_other_text(tmp_path):
    (tmp_path / "cal.json").write_bytes(RECORD.to_json().encode().replace(b"made-up", b"made\xa0up"))
    assert load_calibration(tmp_path / "cal.json").operator == "Conceição"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda values: values.update(version=2, more=1), "newer labapp"),
        (lambda values: values.pop("format"), "not a calibration record"),
        (lambda values: values.update(expires="05/01/2027"), "damaged at expires"),
        (lambda values: values["channels"].append(values["channels"][0]), "same name"),
        (lambda values: values["channels"][0]["curve"].update(coefficients=["1,5"]), r"coefficients\[1\]"),
        (lambda values: values["channels"][0]["curve"].update(coefficients=[float("nan")]), "finite"),
        (lambda values: values["channels"][0]["curve"].update(coefficients=[0, -1]), "as steep as this"),
    ],
)
def test_a_damaged_or_newer_record_is_refused(change, message):
    values = json.loads(RECORD.to_json())
    change(values)
    with pytest.raises(CalibrationError, match=message):
        Calibration.from_json(json.dumps(values))


@pytest.mark.parametrize("text", ["", "[1]", RECORD.to_json()[:200], "[" * 100_000], ids=range(4))
def test_other_files_are_refused(text):
    with pytest.raises(CalibrationError, match="not a calibration record"):
        Calibration.from_json(text)


def test_missing_and_unwritable_files_are_named(tmp_path):
    with pytest.raises(CalibrationError, match=r"Cannot read .*none\.json"):
        load_calibration(tmp_path / "none.json")
    with pytest.raises(CalibrationError, match="Cannot write"):
        RECORD.save(tmp_path)
