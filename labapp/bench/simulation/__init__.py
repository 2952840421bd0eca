"""Benches without hardware: simulated instruments on a thermal plant, and replayed files."""
