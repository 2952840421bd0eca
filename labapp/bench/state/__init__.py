"""What the threads of a run share: its state, faults, events, power and unsaved readings."""
