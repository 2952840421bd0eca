"""A simulated Raspberry Pi: the real bridge and board readers, on made-up hardware."""

from instruments.bridge.scanner import Scanner
from instruments.bridge.service import Bridge
from instruments.daq import DaqConfig, Input
from instruments.simulated.daq import SimulatedDaq
from instruments.simulated.pi_hardware import SimulatedHardware
from instruments.simulated.world import World


class PiBridge(SimulatedDaq):
    address_form = "tcp://127.0.0.1:{port}"

    def __init__(self, config: DaqConfig, world: World) -> None:
        super().__init__(config, world)
        self._hardware = SimulatedHardware(config, world.ambient_c, self._sense_one)
        # No scanning thread: sweeps are taken in `catch_up`, on time at any speed.
        self._bridge = Bridge(self._hardware, "SIMULATED", run=self._begin)
        self._lose_next = False

    def respond(self, command: str, time_s: float) -> str | None:
        self.catch_up(time_s)
        self._hardware.time_s = time_s
        return self._bridge.respond(command)

    def power_on(self, time_s: float) -> None:
        self.catch_up(time_s)
        self._bridge.stop()

    def overflow(self) -> None:
        with self._now() as time_s:
            self.catch_up(time_s)
            self._lose_next = True

    def catch_up(self, time_s: float) -> None:
        scanner = self._bridge.scanner
        while scanner and scanner.due_s + self._hardware.sweep_s <= time_s:
            self._hardware.time_s = scanner.due_s
            scanner.sweep()
            self.scans_taken += 1
            if self._lose_next:
                scanner.since(scanner.count, 0)
                self._lose_next = False

    def _begin(self, scanner: Scanner) -> None:
        scanner.started_s = scanner.due_s = scanner.started_s + self.start_delay_s

    def _sense_one(self, spec: Input, time_s: float) -> float:
        return self.sense([spec.channel], [[time_s]])[0][0]


RaspberryPi = PiBridge
