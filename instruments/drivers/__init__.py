"""One file per driver. `instruments.registry` gives them their names."""
