"""Live heat-flux estimation for heat-transfer laboratories."""
