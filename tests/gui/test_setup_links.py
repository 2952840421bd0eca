"""Finding ports and testing connections in the Setup view, against simulators."""

import pytest

from instruments import DAQS, SUPPLIES, Clock, DaqConfig, Input, SupplyConfig, ports
from instruments.simulated import BathFluid, World
from tests.gui.setup_helpers import User


@pytest.fixture
def user(qtbot, window):
    return User(qtbot, window)


def test_ports_are_searched_only_on_request(user, monkeypatch):
    asked = []
    monkeypatch.setattr(
        ports, "list_serial_ports", lambda: asked.append("serial") or [ports.Port("COM7", "USB")]
    )
    monkeypatch.setattr(ports, "list_visa_ports", lambda: asked.append("visa") or [])
    user.go("instruments")
    assert not asked
    user.menu("Find ports", "VISA")
    user.wait(lambda: "None was found" in user.view.prober.answer("daq").text)
    user.menu("Find ports", "Serial", 1)
    user.wait(lambda: not user.view.prober.jobs.busy)
    user.choose("Ports found", "COM7   USB")
    assert (asked, user.draft.setup.supply.address) == (["visa", "serial"], "COM7")


@pytest.mark.parametrize("index, table", [(0, "daq"), (1, "supply")])
def test_a_connection_is_tested_but_never_during_a_run(user, window, index, table):
    driver, config = (
        (DAQS.find("keysight-34980a"), DaqConfig(inputs=(Input(1001),))),
        (SUPPLIES.find("itech-it6953a"), SupplyConfig()),
    )[index]
    simulator = driver.simulator(config, World(Clock(), BathFluid(22.0)))
    prober = user.view.prober

    def tested():
        user.click("Test connection", index)
        user.wait(lambda: not prober.jobs.busy)
        return prober.answer(table)

    try:
        user.go("instruments")
        assert "address" in tested().text
        user.type("Address", simulator.serve(), index)
        window.context.hold_bench("A run has it.")
        assert tested() is None
        window.context.release_bench()
        assert "SIMULATED" in tested().text
        assert not window.context.bench_busy
    finally:
        simulator.close()


def test_a_supply_found_on_is_switched_off_with_a_warning(user):
    with SUPPLIES.find("itech-it6953a").simulator(SupplyConfig(), World(Clock(), BathFluid(22.0))) as supply:
        supply.force_on(5.0, 1.0)
        user.go("instruments")
        user.type("Address", supply.serve(), 1)
        user.click("Test connection", 1)
        user.wait(lambda: not user.view.prober.jobs.busy)
        answer = user.view.prober.answer("supply")
        assert (answer.level, supply.state.output_on) == ("warning", False)
        assert "is now off" in answer.text
