import threading
from contextlib import ExitStack, closing

import pytest

from instruments import Clock
from instruments.simulated import World
from tests.waiting import wait_for


@pytest.fixture
def world():
    """Without noise, and with a clock that moves only when told to."""
    return World(Clock(0), noise_k=0.0)


@pytest.fixture
def simulate(world):
    before = set(threading.enumerate())
    with ExitStack() as stack:

        def start(registry, name, config):
            device, simulator = registry.find(name).simulate(config, world)
            stack.enter_context(simulator)
            return stack.enter_context(closing(device)), simulator

        yield start
    wait_for(lambda: set(threading.enumerate()) <= before)
