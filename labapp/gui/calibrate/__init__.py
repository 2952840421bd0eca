"""The Calibrate view: prepare, measure, results and history."""

SIDE_WIDTH = 306
