"""Seeded random sequences of faults on simulated benches: python benchmarks/fault_campaign.py [COUNT [FIRST]]

Target: no heater left on while its link works, and no stored reading lost, doubled or reordered.
"""

import os
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.acquisition.campaign import try_sequence


def main(count: int = 1000, first_seed: int = 0) -> int:
    faults: Counter[str] = Counter()
    rows = trips = alarms = failures = 0
    started_s = time.perf_counter()
    for seed in range(first_seed, first_seed + count):
        with tempfile.TemporaryDirectory() as home:
            os.environ["LABAPP_HOME"] = home
            outcome = try_sequence(seed)
        faults += outcome.faults
        rows, trips, alarms = rows + outcome.rows, trips + outcome.tripped, alarms + outcome.alarmed
        failures += bool(outcome.broken_promises)
        for promise in outcome.broken_promises[:3]:
            print(f"seed {seed}: {promise}", flush=True)
    print(f"{count} sequences in {time.perf_counter() - started_s:.0f} s")
    print(f"{faults.total()} faults and commands of {len(faults)} kinds; {rows} scans")
    print(f"{trips} sequences tripped, and {alarms} raised the alarm")
    print(f"sequences that broke a promise: {failures} (target 0)")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
