"""Real-time runs on instruments that share no code with our simulators."""

import time

import numpy as np
import pytest

from labapp.bench.engine.run import Run
from labapp.bench.state.status import HeaterState
from labapp.files.session import open_session
from tests.bench.helpers import slab
from tests.bench.plain_bench import PlainLogger, PlainSupply
from tests.waiting import wait_for

PULSE = [{"duration_s": 0.5}, {"duration_s": 600.0, "power_w": 10.0}]


def setup_for(logger, supply, timeout_s):
    return slab(
        daq={"address": f"127.0.0.1:{logger.port}", "interval_s": 0.1, "timeout_s": timeout_s},
        supply={"address": f"socket://127.0.0.1:{supply.port}", "timeout_s": timeout_s},
        programme=PULSE,
        estimate={"future_steps": 10},
    )


def heat_briefly(logger, supply, timeout_s):
    """Ends by what has happened, and not by the clock, which a busy machine outruns."""
    with Run(setup_for(logger, supply, timeout_s)) as run:
        run.start()
        wait_for(lambda: supply.energy_j(time.perf_counter()) > 15 or run.status().trip or run.wait(0.05))
        run.heater_off()
        wait_for(lambda: run.status().heater.state is not HeaterState.ON)
        rows = run.status().recording.rows_written
        wait_for(lambda: run.status().recording.rows_written > rows + 3 or run.wait(0.05))
    assert (run.status().error, run.status().trip) == (None, None)
    return open_session(run.status().recording.path)


def test_the_supplied_flux_times_the_edges_though_the_supply_is_slow_and_its_meters_lag():
    with (
        PlainSupply(load_ohm=10.0, meter_lag_s=0.4, busy_s=0.25) as supply,
        PlainLogger(lambda time_s: 22 + supply.energy_j(time_s) / 12) as logger,
    ):
        rows = heat_briefly(logger, supply, timeout_s=3.0).raw_readings()
    recorded_j = np.cumsum(rows.supplied_w_m2 * np.diff(rows.time_s, prepend=0)) * 1e-3
    true_j = [supply.energy_j(logger.began_s + time_s) for time_s in rows.time_s]
    # At 10 W this is 0.15 s, for a busy machine. Timed by the supply's replies, it would be over 0.25 s.
    np.testing.assert_allclose(recorded_j, true_j, atol=1.5)
    assert true_j[-1] > 15 and not supply.is_on
    assert supply.unknown == [] and {line.split()[0] for line in logger.unknown} == {"TEMP:TRAN:TC:CHEC"}


def test_firmware_that_lacks_the_optional_commands_is_asked_once_and_still_runs():
    with (
        PlainSupply(load_ohm=10.0, lacks=["CURR? MAX", "OUTP:TIM", "STAT:"]) as supply,
        PlainLogger(lambda time_s: 22 + supply.energy_j(time_s) / 12, lacks=["SYST:TIME"]) as logger,
    ):
        session = heat_briefly(logger, supply, timeout_s=0.8)
    assert session.supply_log().voltage_v.max() == pytest.approx(10)
    assert any("refused to set its timer" in event.text for event in session.events())
    assert logger.unknown.count("SYST:TIME:SCAN?") == supply.unknown.count("STAT:QUES:COND?") == 1
