"""The supply is left as it was found, and `check` tries all that a run needs."""

import sys
from contextlib import ExitStack, closing
from dataclasses import replace

import pytest

from instruments import SUPPLIES, Clock, Driver, RefusedError, SupplyConfig
from instruments.drivers.itech import IT6953A
from instruments.simulated import World
from labapp.bench.check.bench import check_bench
from labapp.bench.engine.run import Run
from labapp.bench.simulation.served import serve_bench
from labapp.files.session import EventKind
from tests.bench.helpers import directed, slab
from tests.bench.plain_bench import PlainLogger, PlainSupply
from tests.waiting import wait_for

DRIVERS = ["itech-it6953a", "scpi", "keysight-e36300", "rigol-dp800", "korad-ka3005p"]
FOUND = {
    "itech-it6953a": {
        "trip_voltage_v": 5,
        "voltage_protected": True,
        "trip_current_a": 4,
        "timer_s": 2.5,
        "timed": True,
    },
    "scpi": {"trip_voltage_v": 21},
    "keysight-e36300": {"trip_voltage_v": 21, "voltage_protected": True},
    "rigol-dp800": {"trip_voltage_v": 21, "trip_current_a": 0.2, "current_protected": True},
    "korad-ka3005p": {"voltage_protected": True},
}
BRIEF = [{"duration_s": 1.0}, {"duration_s": 5.0, "power_w": 10.0}]


@pytest.fixture
def left_by_another(monkeypatch):
    """Every simulated supply starts with someone's own settings. Gives a test that they are there again."""
    simulate, made = Driver.simulate, []

    def simulate_used(driver, config, world):
        device, simulator = simulate(driver, config, world)
        for name, knobs in FOUND.items():
            if driver is SUPPLIES.find(name):
                simulator.knobs = replace(simulator.knobs, voltage_v=20.5, current_a=1.75, **knobs)
                simulator.selected = 3
                made.append((simulator, replace(simulator.knobs)))
        return device, simulator

    def is_as_found():
        [(simulator, found)] = made
        assert replace(simulator.knobs, on_since_s=0.0) == found
        return simulator.selected == 3 and not (simulator.remote or simulator.state.output_on)

    monkeypatch.setattr(Driver, "simulate", simulate_used)
    return is_as_found


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("ending", ["normal", "short circuit"])
def test_after_a_run(driver, ending, left_by_another):
    with directed(slab(supply={"driver": driver}, programme=BRIEF)) as bench:
        bench.go_to(4.0)
        assert bench.is_on
        if ending == "short circuit":
            bench.supply.set_load(0.0)
        session = bench.finish()
    assert session.summary().tripped == (ending != "normal")
    assert left_by_another() and not any(
        "put back" in event.text for event in bench.events(EventKind.WARNING)
    )


@pytest.mark.parametrize("driver", DRIVERS)
def test_after_a_check_that_never_switched_on(driver, left_by_another):
    check = check_bench(slab(supply={"driver": driver}), simulate=True)
    assert check.passed and left_by_another()
    assert "accepts 10 V" in check.dialogue and not any(on in check.dialogue for on in ("OUTP ON", "OUT1\n"))
    advice = " ".join(line.text for line in check.lines if line.is_advice)
    assert ("timer" in advice) == (driver != "itech-it6953a")
    assert ("protection" in advice) == (driver in ("scpi", "korad-ka3005p"))


@pytest.mark.parametrize("driver", ["rigol-dp800", "korad-ka3005p"])
def test_by_another_instance_of_the_driver_as_in_the_guardian(driver, left_by_another):
    first, simulator = SUPPLIES.find(driver).simulate(SupplyConfig(), World(Clock(0)))
    second = SUPPLIES.find(driver).open(SupplyConfig(address=simulator.address), Clock(0))
    with simulator, closing(first), closing(second):
        first.connect()
        found = first.read_settings()
        first.protect(12, 1.5)
        first.set_level(10, 1)
        first.switch_on()
        second.switch_off()
        second.connect()
        second.restore_settings(found)
    assert left_by_another()


class ReleasedDriver:
    """It has only the methods that the first release asked for, and says no by raising."""

    def __init__(self, config, clock):
        itech = IT6953A(config, clock)
        for name in (
            "connect",
            "set_timer",
            "set_level",
            "switch_on",
            "switch_off",
            "read",
            "close",
            "transcript",
        ):
            setattr(self, name, getattr(itech, name))

    def protect(self, voltage_v, current_a):
        raise RefusedError("no such command")


def test_a_driver_that_keeps_no_settings_still_runs_and_has_its_timer_disarmed(monkeypatch):
    driver = replace(SUPPLIES.find("itech-it6953a"), open=ReleasedDriver)
    monkeypatch.setitem(SUPPLIES._built_in, "released", driver)
    setup = slab(supply={"driver": "released"}, programme=BRIEF)
    with directed(setup) as bench:
        bench.go_to(3.0)
        assert bench.is_on and bench.supply.knobs.timed
        assert not bench.finish().summary().tripped
    assert not bench.supply.knobs.timed
    check = check_bench(setup, simulate=True)
    assert check.passed and "cannot put the supply's levels back" in check.dialogue


@pytest.fixture
def plain():
    with ExitStack() as stack:

        def start(lacks=(), celsius=lambda time_s: 22 + time_s % 0.013):
            logger, supply = (
                stack.enter_context(PlainLogger(celsius)),
                stack.enter_context(PlainSupply(10.0, lacks=lacks)),
            )
            return supply, slab(
                daq={"address": f"127.0.0.1:{logger.port}", "interval_s": 0.1},
                supply={"address": f"127.0.0.1:{supply.port}", "timeout_s": 0.4},
                programme=[{"duration_s": 600.0, "power_w": 0.1}],
            )

        yield start


@pytest.mark.parametrize(
    ("lacks", "words"),
    [(["VOLT:PROT", "CURR:PROT", "STAT:"], "protection"), (["OUTP:TIM:DATA"], "timer")],
)
def test_what_a_supply_lacks_is_reported_and_does_not_trip(plain, lacks, words):
    supply, setup = plain(lacks)
    found, check = dict(supply.settings), check_bench(setup)
    advice = " ".join(line.text for line in check.lines if line.is_advice)
    assert check.passed and words in advice and "cannot detect an open thermocouple" in advice
    assert "guardian process starts" in check.dialogue and "A sweep takes" not in check.dialogue
    assert supply.settings == found and not any(volts for _at_s, volts in supply.history)
    with Run(setup) as run:
        run.start()
        wait_for(lambda: run.status().heater.power_w or run.status().trip or run.wait(0))
        assert supply.is_on and (supply.settings["OUTP:TIM"] == "ON") == (words != "timer")
    assert run.status().trip is None and supply.settings == found
    assert any(words in event.text for event in run.events())


def test_a_setting_that_cannot_be_read_is_named(plain):
    _supply, setup = plain(["CURR:PROT?"])
    assert "could not be read or written: CURR:PROT," in check_bench(setup).dialogue


def test_a_setting_in_a_form_that_we_do_not_know_is_no_reason_to_refuse_the_supply(plain):
    supply, setup = plain()
    commands = supply.commands
    supply.commands = lambda: {r"CURR\?": "3000mA"} | commands()
    check = check_bench(setup)
    assert check.passed and "could not be read or written: CURR." in check.dialogue
    assert supply.settings["VOLT"] == 24


def failures(setup, **options):
    return " ".join(
        line.text for line in check_bench(setup, **options).lines if not (line.ok or line.is_advice)
    )


def test_a_level_that_the_supply_refuses_fails_the_check(plain):
    supply, setup = plain(["APPL"])
    found = dict(supply.settings)
    assert "refused APPL" in failures(setup) and supply.settings == found


def test_the_check_fails_for_a_guardian_a_folder_a_supply_and_a_sensor_that_would_stop_a_run(
    monkeypatch, labapp_home
):
    (labapp_home / "runs").write_text("in the way")
    monkeypatch.setattr(sys, "executable", str(labapp_home / "uninstalled"))
    with serve_bench(slab()) as bench:
        bench.supply_simulator.overheat()
        bench.daq_simulator.jump_channel(1002, 50.0)
        check = check_bench(bench.setup)
    failed = " ".join(line.text for line in check.lines if not (line.ok or line.is_advice))
    for words in ("guardian process cannot start", "Cannot write", "has tripped", "B is above"):
        assert words in failed
    assert "sensors differ by 50 K" in check.dialogue
