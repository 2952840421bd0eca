"""Looking back at a run: estimates kept and repeated, statistics, comparisons and pictures."""
