"""What a setup asks of a calibration: which channels, against what, at which set-points."""

from dataclasses import dataclass
from gettext import gettext as _

from calibration.correction import identity_of
from calibration.points import Conditions, Direction, ReferenceThermometer, SensorIdentity
from calibration.thermometry import Platinum
from labapp.errors import SetupError
from labapp.setup import Setup
from labapp.setup.bath import BathSettings, ReferenceSettings
from labapp.setup.bench import DaqSettings
from labapp.setup.channels import Channel
from labapp.setup.problems import suggestion
from labapp.text import column_key

_DISPLAY_STEP_K = 0.01


@dataclass(frozen=True, eq=False)
class PlannedPoint:
    """A point that is still to be taken."""

    setpoint_c: float
    direction: Direction
    repeats: int | None = None  # the number of the point that it is to replace


@dataclass(frozen=True)
class CalibrationPlan:
    setup: Setup
    daq: DaqSettings
    bath: BathSettings
    channels: tuple[Channel, ...]
    simulated: bool

    @property
    def sensors(self) -> tuple[SensorIdentity, ...]:
        return tuple(identity_of(channel) for channel in self.channels)

    @property
    def is_typed(self) -> bool:
        return self.bath.reference_kind == "typed"

    @property
    def has_monitor(self) -> bool:
        """Whether anything besides the sensors shows the bath's temperature all the time."""
        return not (self.is_typed and self.bath.is_hand_set)

    @property
    def platinum(self) -> Platinum:
        reference = self.bath.reference
        return Platinum(reference.r0_ohm, reference.a, reference.b, reference.c)

    @property
    def conditions(self) -> Conditions:
        return conditions_of(self.bath).changed(bench=self.setup.name, simulated=self.simulated)


def conditions_of(bath: BathSettings) -> Conditions:
    """All but the instruments' identities, which they give themselves."""
    given, kind = bath.reference, bath.reference_kind
    usual_step_k = 0.0 if kind == "pt100" else _DISPLAY_STEP_K
    reference = ReferenceThermometer(
        kind=kind,
        serial=given.serial,
        certificate=given.certificate,
        uncertainty_k=given.uncertainty_k,
        coverage_factor=given.coverage_factor,
        resolution_k=usual_step_k if given.resolution_k is None else given.resolution_k,
        coefficients=(given.r0_ohm, given.a, given.b, given.c) if kind == "pt100" else None,
    )
    return Conditions(reference=reference, fluid=bath.fluid, uniformity_k=bath.uniformity_k)


def plan_of(setup: Setup, simulate: bool) -> CalibrationPlan:
    if setup.daq is None:
        raise SetupError(_("The setup has no [daq] table. A calibration needs its driver and address."))
    bath = bath_settings(setup, simulate)
    reference = bath.reference
    on_logger = str(reference.channel) if bath.reference_kind == "pt100" else None
    if on_logger and reference.channel is None:
        raise SetupError(
            _("The Pt100 reference has no channel. Give the logger's input that it is wired to.")
        )
    known = {column_key(channel.name): channel for channel in thermometers(setup)}
    for name in bath.channels:
        if column_key(name) not in known:
            message = _('There is no thermometer "{name}" to calibrate.').format(name=name)
            raise SetupError(f"{message} {suggestion(name, (each.name for each in known.values()))}")
    wanted = {column_key(name) for name in bath.channels} or set(known)
    channels = []
    for key, channel in known.items():
        if str(channel.channel) == on_logger and channel.type != "pt100":
            message = _("The reference cannot be on channel {channel}: {name} is wired there.")
            raise SetupError(message.format(channel=on_logger, name=channel.name))
        if key in wanted and str(channel.channel) != on_logger and channel != junction_probe(setup):
            channels.append(channel)
    if not channels:
        raise SetupError(_("Choose at least one channel to calibrate, besides the reference."))
    return CalibrationPlan(setup, setup.daq, bath, tuple(channels), simulate)


def thermometers(setup: Setup) -> list[Channel]:
    return [channel for channel in setup.channels if channel.unit == "°C"]


def junction_probe(setup: Setup) -> Channel | None:
    """What measures an external reference junction. It must be scanned, and stay where it is."""
    if setup.daq is None or setup.daq.reference_junction != "external":
        return None
    return next((channel for channel in setup.channels if channel.type in ("pt100", "ds18b20")), None)


def bath_settings(setup: Setup, simulate: bool) -> BathSettings:
    """A setup without [bath] has a hand-set one; or, simulated, a driven bath with a good reference."""
    if setup.bath or not simulate:
        return setup.bath or BathSettings()
    reference = ReferenceSettings(channel=_free_input(setup), uncertainty_k=0.01)
    return BathSettings(driver="julabo", uniformity_k=0.005, reference=reference)


def _free_input(setup: Setup) -> int | None:
    """A Keysight input that is unused, along with its four-wire partner on any module."""
    if setup.daq is None or not setup.daq.driver.startswith("keysight"):
        return None
    used = {str(channel.channel) for channel in setup.channels}
    slot = 1000 if setup.daq.driver == "keysight-34980a" else 100
    free = (n for n in range(slot + 10, slot, -1) if used.isdisjoint(map(str, (n, n + 10, n + 20))))
    return next(free, None)
