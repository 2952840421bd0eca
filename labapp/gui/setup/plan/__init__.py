"""The Plan page: what the programme would measure, and where a sensor would tell most."""
