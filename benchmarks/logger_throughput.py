"""A day of 20 channels at 2 Hz through the simulated 34980A, pyvisa and the driver."""

import time

from instruments import DAQS, Clock, DaqConfig, Input
from instruments.simulated import World

DAY_S = 86400
INTERVAL_S = 0.5
STEP_S = 100
TARGET = 500


def main() -> None:
    world = World(Clock(speed=0))
    inputs = tuple(Input(channel) for channel in range(1001, 1021))
    config = DaqConfig(inputs=inputs, interval_s=INTERVAL_S, nplc=0.2, timeout_s=30)
    daq, simulator = DAQS.find("keysight-34980a").simulate(config, world)
    with simulator:
        daq.start()
        began_s, scans = time.perf_counter(), 0
        for _step in range(DAY_S // STEP_S):
            world.clock.advance(STEP_S)
            scans += len(daq.fetch().scans)
        elapsed_s = time.perf_counter() - began_s
        daq.close()
    print(f"{scans} of {DAY_S / INTERVAL_S:.0f} scans in {elapsed_s:.1f} s")
    print(f"{DAY_S / elapsed_s:.0f} times faster than real time (target: at least {TARGET})")


if __name__ == "__main__":
    main()
