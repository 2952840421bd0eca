"""Drivers and simulators for data loggers, power supplies and baths."""
