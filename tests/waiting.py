"""Waiting for a condition, patiently enough for a loaded machine."""

import time

PATIENCE_S = 90


def wait_for(condition, timeout_s=PATIENCE_S):
    deadline_s = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline_s, "it never happened"
        time.sleep(0.002)
    return value
