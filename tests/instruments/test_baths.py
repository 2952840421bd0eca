import math

import pytest

from instruments import BATHS, BathConfig, LinkError, RefusedError, SettingError
from instruments.simulated import BathFluid
from tests.instruments.helpers import impatient

DRIVEN = ["julabo", "lauda"]


def test_the_fluid_lags_overshoots_and_ripples():
    fluid = BathFluid(ambient_c=20, lag_s=100, overshoot=0.05, ripple_k=0.01)
    fluid.control(10, 60)
    curve = [fluid.temperature_c(time_s) for time_s in range(3000)]
    assert curve[12] < 20.1 and max(curve) == pytest.approx(62, abs=0.02)
    assert (min(curve[-200:]), max(curve[-200:])) == pytest.approx((59.99, 60.01), abs=1e-3)
    fluid.control(100, 30)
    assert fluid.temperature_c(100.001) == pytest.approx(curve[100], abs=1e-3)
    assert fluid.temperature_c(50) == curve[50]


@pytest.mark.parametrize("name", BATHS.names())
def test_reaches_its_set_point_only_while_running(name, simulate, world):
    world.plant = fluid = BathFluid(ripple_k=0)
    bath, _ = simulate(BATHS, name, BathConfig())
    assert bath.connect().remote == (name != "manual")
    bath.set_temperature(-5.25)
    world.clock.advance(2000)
    bath.start()
    world.clock.advance(2000)
    assert (fluid.temperature_c(2000), fluid.temperature_c(4000)) == pytest.approx((22, -5.25))
    reading = bath.read()
    assert reading.running and reading.temperature_c == (None if name == "manual" else -5.25)
    bath.stop()
    assert not bath.read().running and fluid.temperature_c(1e5) == pytest.approx(22)


@pytest.mark.parametrize("name", DRIVEN)
def test_refusals_and_alarms_are_told(name, simulate):
    bath, simulator = simulate(BATHS, name, BathConfig())
    with pytest.raises(RefusedError, match=r"TOO LARGE|outside"):
        bath.set_temperature(500)
    with pytest.raises(SettingError):
        bath.set_temperature(math.nan)
    bath.start()
    assert not bath.read().alarm
    simulator.raise_alarm()
    assert bath.read().alarm and not bath.read().running
    with pytest.raises(RefusedError):
        bath.start()


def test_a_julabo_in_manual_mode_says_what_to_do(simulate):
    bath, simulator = simulate(BATHS, "julabo", BathConfig())
    simulator.remote = False
    with pytest.raises(RefusedError, match="remote control"):
        bath.set_temperature(40)


@pytest.mark.parametrize("name", DRIVEN)
def test_a_late_temperature_is_not_taken_for_the_set_point(name, simulate):
    bath, simulator = simulate(BATHS, name, BathConfig(timeout_s=10))
    bath.set_temperature(70)
    simulator.delay_reply(0.4)
    with pytest.raises(LinkError), impatient(bath):
        bath.read()
    reading = bath.read()
    assert (reading.temperature_c, reading.setpoint_c) == (22, 70)
