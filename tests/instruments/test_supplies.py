"""Every supply against its simulator, judged by the simulated output's true state."""

import math
import subprocess
import sys
from contextlib import closing

import pytest

from instruments import (
    SUPPLIES,
    Clock,
    LinkError,
    OutputStillOn,
    RefusedError,
    SettingError,
    SupplyConfig,
    SupplyReading,
)
from tests.instruments.helpers import Ramps, eventually, impatient

SCPI = ["itech-it6953a", "scpi", "keysight-e36300", "rigol-dp800"]
DRIVEN = [*SCPI, "korad-ka3005p"]


@pytest.fixture
def heating(simulate, world):
    def start(name, timer_s=None, **settings):
        world.plant = Ramps({})
        supply, simulator = simulate(SUPPLIES, name, SupplyConfig(timeout_s=10, **settings))
        assert not supply.connect().found_on
        supply.protect(20, 1.5)
        supply.set_timer(timer_s)
        supply.set_level(15, 2)
        assert not simulator.state.output_on
        supply.switch_on()
        assert simulator.state == SupplyReading(15, 1, True)
        return supply, simulator

    return start


@pytest.mark.parametrize("name", DRIVEN)
def test_heats_the_plant_and_switches_off_even_after_local_was_pressed(name, heating, world):
    supply, simulator = heating(name)
    assert supply.read().power_w == pytest.approx(15, rel=2e-3)
    world.clock.advance(5)
    simulator.press_local()
    supply.set_level(7.5, 2)
    world.clock.advance(5)
    simulator.press_local()
    supply.switch_off()
    assert world.plant.powers == [(0, 15), (5, 3.75), (10, 0)]
    assert supply.read() == simulator.state == SupplyReading(0, 0, False)


@pytest.mark.parametrize("name", DRIVEN)
def test_an_output_stuck_on_is_never_called_off(name, heating):
    supply, simulator = heating(name)
    simulator.stick_on()
    with pytest.raises(OutputStillOn):
        supply.switch_off()
    simulator.stick_on(False)
    supply.switch_off()
    assert not simulator.state.output_on


@pytest.mark.parametrize("name", DRIVEN)
def test_an_output_found_on_is_reported_and_left(name, simulate):
    supply, simulator = simulate(SUPPLIES, name, SupplyConfig())
    simulator.force_on(12, 1)
    assert supply.connect().found_on and simulator.state.output_on


@pytest.mark.parametrize("name", DRIVEN)
def test_reconnecting_never_switches_on(name, heating):
    supply, simulator = heating(name)
    simulator.link_down()
    with pytest.raises(LinkError):
        supply.switch_off()
    simulator.power_cycle()
    simulator.link_up()
    assert not eventually(supply.connect).found_on
    supply.set_level(15, 2)
    assert not supply.read().output_on and not simulator.state.output_on


@pytest.mark.parametrize("name", ["itech-it6953a", "scpi"])
def test_off_gets_through_a_connection_that_died_unnoticed(name, heating):
    supply, simulator = heating(name)
    simulator.link_down()
    simulator.link_up()
    supply.switch_off()
    assert not simulator.state.output_on


@pytest.mark.parametrize("name", ["itech-it6953a", "scpi", "korad-ka3005p"])
@pytest.mark.parametrize("mishap", ["late", "cut"])
def test_a_late_or_cut_reply_never_answers_the_next_query(name, mishap, heating):
    supply, simulator = heating(name)
    simulator.delay_reply(0.4) if mishap == "late" else simulator.cut_reply()
    with pytest.raises(LinkError), impatient(supply):
        supply.read()
    reading = supply.read()
    assert (reading.voltage_v, reading.current_a) == pytest.approx((15, 1), rel=2e-3)


@pytest.mark.parametrize("name", SCPI)
def test_protection_trips_and_clearing_it_delivers_no_power(name, heating, world):
    supply, simulator = heating(name)
    supply.set_level(22, 2)
    assert not supply.read().output_on and simulator.state.trip == "over-voltage"
    if name == "scpi":
        return
    assert supply.read().trip == "over-voltage"
    with pytest.raises(RefusedError):
        supply.switch_on()
    assert supply.protect(24, 2)
    assert supply.read() == SupplyReading(0, 0, False)
    assert [power_w for _, power_w in world.plant.powers] == [15, 0]


@pytest.mark.parametrize("name", [name for name in DRIVEN if name != "scpi"])
def test_a_shorted_heater_trips_the_supply(name, heating):
    supply, simulator = heating(name)
    simulator.set_load(0)
    assert simulator.state.trip == "over-current" and not supply.read().output_on


def test_a_supply_that_keeps_its_voltage_below_its_protection_is_protected_and_put_back(simulate):
    supply, simulator = simulate(SUPPLIES, "rigol-dp800", SupplyConfig(timeout_s=10))
    knobs, set_trip = simulator.knobs, simulator.handlers["OUTP:OVP:VAL"]
    simulator.handlers["OUTP:OVP:VAL"] = lambda text: set_trip(
        text if float(text) > knobs.voltage_v else "-1"
    )
    knobs.voltage_v, knobs.trip_voltage_v = 12, 13
    supply.connect()
    found = supply.read_settings()
    assert supply.protect(6, 1) and knobs.trip_voltage_v == 6
    supply.protect(25, 1)
    supply.set_level(20, 1)
    supply.restore_settings(found)
    assert (knobs.voltage_v, knobs.trip_voltage_v) == (12, 13)


def test_a_broken_heater_draws_nothing_and_overheating_is_named(heating):
    supply, simulator = heating("itech-it6953a")
    simulator.set_load(math.inf)
    assert simulator.state == SupplyReading(15, 0, True)
    simulator.overheat()
    assert supply.read().trip == "over-temperature"


def test_the_timer_cuts_the_power_on_time_with_nobody_asking(heating, world):
    supply, simulator = heating("itech-it6953a", timer_s=60)
    world.clock.advance(1000)
    assert not simulator.state.output_on and world.plant.powers == [(0, 15), (60, 0)]
    assert not supply.set_timer(200_000)


def test_protection_and_timer_are_set_again_after_a_power_cut(heating):
    supply, simulator = heating("itech-it6953a", timer_s=60)
    simulator.power_cycle()
    supply.set_level(15, 2)
    supply.switch_on()
    knobs = simulator.knobs
    assert (knobs.voltage_protected, knobs.trip_voltage_v, knobs.timed, knobs.timer_s) == (True, 20, True, 60)


def test_the_simulated_itech_has_its_traps(world):
    simulator = SUPPLIES.find("itech-it6953a").simulator(SupplyConfig(), world)
    assert simulator.respond("OUTP ON;OUTP?;SYST:ERR?", 0) == '0;-200,"Execution error"'
    simulator.respond("SYST:REM;APPL 15,2;VOLT:PROT 10;VOLT:PROT:STAT ON;OUTP ON", 0)
    simulator.settle(0)
    assert not simulator.state.output_on
    simulator.respond("VOLT:PROT 20;VOLT:PROT:CLE", 0)
    simulator.settle(0)
    assert simulator.state.output_on


@pytest.mark.parametrize("name", DRIVEN)
def test_impossible_levels_change_nothing(name, heating):
    supply, simulator = heating(name)
    for voltage_v, error in [
        (math.nan, SettingError),
        (-1, SettingError),
        (199, RefusedError),
    ]:
        with pytest.raises(error):
            supply.set_level(voltage_v, 2)
    assert simulator.state.voltage_v == 15


def test_only_the_heaters_output_is_touched(heating):
    supply, simulator = heating("rigol-dp800", output=2)
    simulator.others_on[1], simulator.selected = True, 1
    supply.switch_off()
    assert simulator.others_on[1] and not simulator.state.output_on


@pytest.mark.parametrize("name", DRIVEN)
def test_an_output_that_does_not_exist_is_refused(name, simulate):
    with pytest.raises(SettingError, match="no output 4"):
        simulate(SUPPLIES, name, SupplyConfig(output=4))[0].connect()


@pytest.mark.parametrize("name", ["itech-it6953a", "korad-ka3005p"])
def test_another_process_switches_off_with_light_imports(name, heating):
    _, simulator = heating(name)
    simulator.press_local()
    script = (
        "import sys; from instruments import *;"
        "config = SupplyConfig(address=sys.argv[2], timeout_s=20);"
        "SUPPLIES.find(sys.argv[1]).open(config, Clock()).switch_off();"
        "assert not {'numpy', 'pyvisa', 'labapp', 'instruments.simulated'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, name, simulator.address], check=True)
    assert not simulator.state.output_on


@pytest.mark.parametrize(
    "form",
    [
        "TCPIP::127.0.0.1::{}::SOCKET",
        "127.0.0.1:{}",
        pytest.param(
            "ASRLsocket://127.0.0.1:{}::INSTR",
            marks=pytest.mark.skipif(sys.platform == "win32", reason="pyvisa-py prefixes COM"),
        ),
    ],
)
def test_the_itech_works_through_other_kinds_of_address(form, heating):
    _, simulator = heating("itech-it6953a")
    config = SupplyConfig(address=form.format(simulator.address.rpartition(":")[2]), timeout_s=10)
    with closing(SUPPLIES.find("itech-it6953a").open(config, Clock(0))) as supply:
        assert supply.connect().found_on
        supply.switch_off()
    assert not simulator.state.output_on


def test_a_hand_operated_supply_admits_that_it_cannot_switch(simulate):
    supply, simulator = simulate(SUPPLIES, "manual", SupplyConfig())
    assert not supply.connect().can_switch
    supply.set_level(15, 2)
    supply.switch_on()
    assert supply.wanted == SupplyReading(15, 2, True) and not supply.read().output_on
    supply.enter(15, 1.01, True)
    assert supply.read() == SupplyReading(15, 1.01, True) and simulator.state.power_w == 15
    with pytest.raises(OutputStillOn, match="by hand"):
        supply.switch_off()
    supply.enter(15, 1.01, False)
    supply.switch_off()
    assert supply.read().power_w == simulator.state.power_w == 0
