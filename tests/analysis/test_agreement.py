"""The command line, Review and the report give the same figures, whatever the session's length or state."""

import re

import pytest

import labapp
from labapp.analysis.estimated_run import own_estimate
from labapp.analysis.method_comparison import estimate_by
from labapp.analysis.repeats import as_repeat
from labapp.cli.main import run
from labapp.reports.comparison_views import methods_table, repeats_table
from labapp.reports.details import quality_facts
from labapp.setup import parse_setup
from tests.analysis.helpers import SLAB, made_csv, made_run, pdf_pages

DELAY_S = 0.002**2 * 4e6 / 15  # to the nearer sensor


def numbers(text):
    return re.findall(r"\d+(?:\.\d+)?", text)


@pytest.mark.parametrize(
    ("count", "finish", "counted_s"), [(141, True, 70), (12_000, True, 40), (141, False, 70)]
)
def test_all_three_agree(tmp_path, capsys, count, finish, counted_s):
    path = tmp_path / "a.labrun"
    writer = made_run(path, count=count, finish=finish)
    try:
        assert run(["estimate", str(path), "--out", str(tmp_path / "a.csv")]) == 0
        reported = labapp.report(path, tmp_path / "a.pdf", budget=False)
        estimated = own_estimate(labapp.open_data(path))
        result = estimate_by(estimated, "sfsm")
    finally:
        finish or writer.abandon()
    printed = capsys.readouterr()
    lines = dict(re.split(r"  +", line, maxsplit=1) for line in printed.out.splitlines()[:-1])
    assert estimated.is_live
    assert float(lines["Fourier number"]) == pytest.approx(counted_s / DELAY_S, rel=0.002)
    assert float(numbers(lines["Energy"])[0]) == pytest.approx(400, rel=0.01)

    report = " ".join(pdf_pages(tmp_path / "a.pdf"))
    assert [label for label, value in lines.items() if f"{label} {value}" not in report] == ["Method"]
    assert {each.removeprefix("Warning: ") for each in printed.err.splitlines()} == set(reported)
    assert set(reported) - set(estimated.warnings) == {"This data is simulated, not measured."}

    review = dict(quality_facts(estimated))
    for own, label, part in (
        ("Fourier number", "Fourier number", slice(1)),
        ("Time resolution", "Time resolution", slice(1)),
        ("Noise, 95 %", "95 % band", slice(1)),
        ("Energy", "Energy", slice(1, 2)),
        ("Residual, A", "Residual of A", slice(2)),
        ("Residual, B", "Residual of B", slice(2)),
    ):
        assert numbers(review[own]) == numbers(lines[label])[part]
    compared = methods_table(estimated, [result]).rows[0]
    assert compared[2] == max((numbers(lines[f"Residual of {name}"])[0] for name in "AB"), key=float)
    assert 100 + float(compared[4].split()[0]) == pytest.approx(float(numbers(lines["Energy"])[1]))
    assert [compared[6]] == numbers(lines["Time resolution"])
    repeated = repeats_table([as_repeat(estimated)], "A", estimated.usual_span_s).rows[0]
    assert float(repeated[5]) == float(numbers(lines["Energy"])[0])
    mean_w_m2 = re.search(r"Mean heat flux from .*? s: (\d+)", report)[1]
    assert float(repeated[4]) == pytest.approx(float(mean_w_m2), abs=0.5)


def test_the_peak_and_the_span_of_a_quench_are_those_of_its_cooling(tmp_path):
    setup = parse_setup(SLAB)
    path = made_csv(tmp_path / "a.csv", "time_s,A,B,other", flux_w_m2=-10_000.0)
    estimated = own_estimate(labapp.open_data(path, setup=setup))
    (outcome,) = labapp.estimate_many([path], tmp_path / "out", setup)
    session = labapp.open_session(made_run(tmp_path / "a.labrun", flux_w_m2=-10_000.0))
    compared = methods_table(estimated, [estimate_by(estimated, "sfsm")]).rows[0]
    assert outcome.peak_flux_w_m2 == pytest.approx(-10_000, rel=0.03)
    assert [float(compared[5]), session.summary().peak_flux_w_m2] == pytest.approx(
        [outcome.peak_flux_w_m2] * 2, abs=1
    )
    edge_s = estimated.estimate.trust.time_resolution_s
    assert estimated.usual_span_s == pytest.approx((10 + edge_s, 50 - edge_s), abs=1)


def test_a_stored_live_flux_that_is_not_reproduced_is_not_passed_off(tmp_path, monkeypatch):
    data = labapp.open_data(made_run(tmp_path / "a.labrun"))
    live = data.session.live_flux()
    live.flux_w_m2[50] += 300
    monkeypatch.setattr(type(data.session), "live_flux", lambda session: live)
    estimated = own_estimate(data)
    assert not estimated.is_live and "differs by up to 300 W/m²" in estimated.warnings[-1]
