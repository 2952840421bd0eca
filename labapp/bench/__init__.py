"""Running a bench: instruments, heater, interlocks, recording and live estimation."""
