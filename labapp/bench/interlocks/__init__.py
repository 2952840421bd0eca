"""What trips the heater. Each rule takes readings and gives faults."""
