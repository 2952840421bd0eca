"""One file for each family of drivers. `instruments.registry` gives them their names."""
