import pytest

from calibration import CalibrationError, load_calibration
from calibration.remarks import remarks
from labapp.bench.calibrating.refit import fit_points
from labapp.bench.calibrating.unattended import Interrupted
from labapp.bench.calibrating.unfinished import load_unfinished
from labapp.setup.channels import Channel
from tests.calibration.bench import Operator, bath_setup, worst_error_k


@pytest.fixture
def out(tmp_path):
    return tmp_path / "cal.json"


def kept(out):
    return load_unfinished(out.with_name("cal.unfinished.json")).points


def stop(procedure, status):
    procedure.stop()


@pytest.mark.parametrize(
    ("driver", "reference"),
    [
        ("julabo", {"r0_ohm": 100.4, "a": 3.92e-3}),  # the standard's coefficients would be 1 K out
        ("lauda", {"kind": "bath"}),
        ("lauda", {"kind": "typed"}),
        ("manual", {"kind": "typed"}),
        ("manual", {"wires": 2}),
    ],
)
def test_each_bath_and_reference_finds_the_hidden_errors_and_leaves_the_bath_safe(out, driver, reference):
    operator = Operator()
    calibration = operator.calibrate(bath_setup(driver=driver, reference=reference), out)
    assert max(worst_error_k(calibration, name) for name in ("T1", "T2")) < 0.02
    assert (operator.bath.running, operator.bath.setpoint_c) == (driver == "manual", 25)
    assert ("by hand" in operator.statuses[-1].bath_left) == (driver == "manual")
    assert calibration.conditions.simulated and not operator.warnings
    assert load_calibration(out) == calibration
    assert [path.name for path in out.parent.iterdir()] == ["cal.json"]


def test_it_says_what_it_waits_for_and_goes_back_down(out):
    operator = Operator()
    setup = bath_setup(setpoints_c=(20, 40), return_down=True, keep_running=True, safe_c=30)
    calibration = operator.calibrate(setup, out)
    said = " ".join(status.activity for status in operator.statuses)
    for expected in (
        "not come within 2 K of 40 °C",
        "needs 30 s of readings",
        "Reference drifts by",
        "Averaging",
    ):
        assert expected in said
    assert [(each.setpoint_c, each.direction) for each in calibration.points] == [
        (20, "up"),
        (40, "up"),
        (20, "down"),
    ]
    assert calibration.channels[0].hysteresis_k < 0.02
    assert (operator.bath.running, operator.bath.setpoint_c) == (True, 30)


def test_an_external_junctions_probe_is_scanned_but_not_calibrated(out):
    setup = bath_setup(setpoints_c=(20, 60))
    block = Channel(name="block", type="pt100", channel=1005)
    setup = setup.changed(channel=(block,), daq=setup.daq.changed(reference_junction="external"))
    calibration = Operator().calibrate(setup, out)
    assert [sensor.name for sensor in calibration.sensors] == ["T1", "T2"]
    assert worst_error_k(calibration, "T1") < 0.02


def test_every_point_is_on_disk_at_once_and_an_interruption_resumes(out):
    on_disk = []
    first = Operator((1, "settling", lambda *_: on_disk.extend(kept(out))), (2, "capturing", stop))
    with pytest.raises(Interrupted, match="2 points are kept"):
        first.calibrate(bath_setup(), out)
    before = kept(out)
    assert on_disk == [before[0]] and not first.bath.running and not out.exists()
    partial, _warnings = fit_points(out.with_name("cal.unfinished.json"))
    assert "set-point 60 °C was skipped" in " ".join(remarks(partial))

    with pytest.raises(CalibrationError, match="another reference"):
        Operator().calibrate(bath_setup(reference={"serial": "other"}), out)
    with pytest.raises(CalibrationError, match="other sensors"):
        Operator().calibrate(bath_setup(channels=("T2",)), out)
    calibration = Operator().calibrate(bath_setup(), out)
    assert calibration.points[:2] == before and len(calibration.points) == 3
    assert worst_error_k(calibration, "T1") < 0.02


def test_a_point_can_be_repeated_skipped_left_out_or_captured_early(out):
    operator = Operator(
        (1, "settling", lambda procedure, status: procedure.repeat(1)),
        (3, "settling", lambda procedure, status: procedure.skip(status.pending[0], "No time.")),
        (3, "settling", lambda procedure, status: procedure.capture_now(status.pending[0])),
        (4, "settling", lambda procedure, status: procedure.leave_out(4, "Too early.")),
    )
    calibration = operator.calibrate(bath_setup(setpoints_c=(20, 40, 50, 55, 60)), out)
    assert [(point.setpoint_c, point.left_out, point.stable) for point in calibration.points] == [
        (20, "It was repeated as point 3.", True),
        (40, "", True),
        (20, "", True),
        (55, "Too early.", False),
        (60, "", True),
    ]
    assert "The set-point 50 °C was skipped: No time." in remarks(calibration)


def test_a_bath_that_never_settles_is_stopped_and_loses_no_point(out):
    operator = Operator((1, "settling", lambda *_: setattr(operator.bath.fluid, "ripple_k", 0.3)))
    with pytest.raises(
        CalibrationError, match=r"did not settle at 40 °C .*Reference (drifts|scatters).*\n1 point is"
    ):
        operator.calibrate(bath_setup(), out)
    assert len(kept(out)) == 1 and not operator.bath.running


def test_a_disturbed_capture_starts_again(out):
    operator = Operator((1, "capturing", lambda *_: operator.daq.jump_channel(1002, 0.5)))
    point = operator.calibrate(bath_setup(setpoints_c=(20, 40)), out).points[1]
    assert point.readings["T2"].mean_c == pytest.approx(38.5, abs=0.02)


def test_an_open_channel_is_told_at_once_and_costs_only_its_own_reading(out):
    operator = Operator(
        (1, "settling", lambda *_: operator.daq.open_channel(1002)),
        (2, "settling", lambda *_: operator.daq.mend_channel(1002)),
    )
    calibration = operator.calibrate(bath_setup(), out)
    assert operator.warnings == ["T2 at 40 °C: The channel is open: it gives no reading, or wild ones."]
    assert [sorted(point.readings) for point in calibration.points] == [["T1", "T2"], ["T1"], ["T1", "T2"]]
    assert "T2 is fitted without point 2. The channel is open" in " ".join(remarks(calibration))
    assert worst_error_k(calibration, "T2") < 0.02


@pytest.mark.parametrize("changes", [{}, {"driver": "manual", "reference": {"kind": "typed"}}])
def test_a_sensor_that_never_was_in_the_bath_gets_no_calibration(out, changes):
    # In steps this small it stays within the largest error, and only its failure to follow gives it away.
    operator = Operator((0, "settling", lambda *_: operator.daq.loosen_channel(1002)))
    calibration = operator.calibrate(bath_setup(setpoints_c=(20, 25, 30), **changes), out)
    assert "T2 at 25 °C: The sensor is out of the bath" in operator.warnings[0]
    assert [fit.sensor.name for fit in calibration.channels] == ["T1"]
    assert "T2 has no usable point. The sensor is out of the bath" in calibration.failures[0].reason
    assert all("T2" in point.readings for point in calibration.points)


def test_a_sensor_put_in_late_is_fitted_without_the_point_that_it_missed(out):
    operator = Operator(
        (0, "settling", lambda *_: operator.daq.loosen_channel(1002)),
        (1, "capturing", lambda *_: operator.daq.mend_channel(1002)),
    )
    calibration = operator.calibrate(bath_setup(), out)
    assert [bool(point.usable("T2")) for point in calibration.points] == [False, True, True]
    assert worst_error_k(calibration, "T2") < 0.02


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (lambda operator: operator.daq.open_channel(1010), "The reference is open"),
        (lambda operator: operator.daq.loosen_channel(1010), "reference 22.0 °C. Is it in the bath"),
        (lambda operator: operator.bath.raise_alarm(), "LOW LEVEL ALARM"),
        (lambda operator: operator.bath.power_cycle(), "has stopped"),
        (lambda operator: setattr(operator.bath, "setpoint_c", 99.0), "above the 90 °C that water allows"),
        (lambda operator: 1 / 0, "Unexpected error"),
    ],
)
def test_whatever_ends_it_the_bath_is_stopped_and_the_points_are_kept(out, fault, message):
    operator = Operator((1, "capturing", lambda *_: fault(operator)))
    with pytest.raises(CalibrationError, match=message):
        operator.calibrate(bath_setup(stability={"timeout_s": 200}), out)
    assert len(kept(out)) == 1 and not operator.bath.running


def test_a_short_loss_of_the_logger_is_ridden_out(out):
    operator = Operator(
        (1, "capturing", lambda *_: operator.bath.link_down()),
        (1, "capturing", lambda *_: (operator.bath.link_up(), operator.daq.power_cycle())),
    )
    assert worst_error_k(operator.calibrate(bath_setup(), out), "T1") < 0.02
    assert any(status.problem for status in operator.statuses)


def test_a_bath_that_cannot_be_stopped_calls_for_the_operator(out):
    operator = Operator((1, "capturing", lambda procedure, _: (operator.bath.link_down(), procedure.stop())))
    with pytest.raises(Interrupted):
        operator.calibrate(bath_setup(), out)
    assert operator.bath.running and operator.statuses[-1].bath_needs_operator
    assert "Switch it off by hand" in operator.statuses[-1].bath_left


def test_a_slip_in_a_typed_reading_is_refused(out):
    operator = Operator(
        (1, "typing", lambda procedure, status: procedure.type_reference(status.pending[0], 400.1))
    )
    calibration = operator.calibrate(bath_setup(reference={"kind": "typed"}), out)
    assert "400.1 °C is more than 2 K from the set-point" in operator.warnings[0]
    assert worst_error_k(calibration, "T1") < 0.02


def test_too_few_points_for_the_degree_keeps_them_for_a_lower_one(out):
    operator = Operator(
        (2, "settling", lambda procedure, status: procedure.skip(status.pending[0], "No time."))
    )
    with pytest.raises(CalibrationError, match=r"(?s)Degree 2 needs 3 different.*2 points are kept"):
        operator.calibrate(bath_setup(degree=2), out)
    assert worst_error_k(Operator().calibrate(bath_setup(degree=1), out), "T1") < 0.02
