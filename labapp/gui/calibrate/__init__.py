"""The Calibrate view: prepare, measure, results and history."""
