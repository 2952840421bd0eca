"""Running a bench: engine, heating programme, interlocks and live estimation."""
