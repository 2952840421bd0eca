"""The thermostatic bath in which sensors are calibrated."""

from labapp.setup.section import Name, Section


class BathSettings(Section):
    driver: Name = "manual"
    address: str = ""
