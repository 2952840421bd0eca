"""Gathers a run's status from its parts, without waiting for any of them."""

import math
from pathlib import Path

from labapp.bench.engine.preparation import Preparation
from labapp.bench.engine.recording import Recording, planned_end_s
from labapp.bench.interlocks.control import HeaterControl
from labapp.bench.state.journal import Journal
from labapp.bench.state.status import (
    Caution,
    EstimateStatus,
    HeaterState,
    HeaterStatus,
    RecordingStatus,
    Status,
)
from labapp.files.data import Data
from labapp.setup import Setup


def snapshot(
    journal: Journal,
    control: HeaterControl,
    ready: Preparation | None,
    recording: Recording | None,
    setup: Setup,
    source: Path | Data | bool,
    speed: float | None,
    duration_s: float | None,
    zero_refusal: tuple[Caution, ...],
) -> Status:
    state, faults = journal.state, control.faults
    values, offsets_k, end_s = (math.nan,) * len(setup.channels), None, duration_s
    heater, warnings = HeaterStatus(), [fault.text for fault in faults]
    if ready:
        values, end_s = ready.first_values, planned_end_s(ready, duration_s)
        offsets_k = tuple(ready.correction.offsets_k.tolist()) if ready.zeroing else None
        warnings += ready.calibration_warnings
        if ready.preflight.heating:
            heater = HeaterStatus(HeaterState.OFF, by_hand=not ready.preflight.heating.supply.can_switch)
    if recording:
        values, end_s = recording.scans.values or values, recording.context.end_s
        warnings += recording.scans.range_warnings.values()
        heater = recording.heater.status() if recording.heater else heater
    return Status(
        state=state,
        time_s=journal.now_s(),
        end_s=end_s,
        simulated=ready.is_simulated if ready else source is True,
        speed=speed,
        cautions=(*(ready.cautions if ready else ()), *zero_refusal),
        zero_offsets_k=offsets_k,
        values=values,
        daq_linked=recording.scans.is_linked if recording else ready is not None,
        heater=heater,
        estimate=recording.estimation.status() if recording else EstimateStatus(),
        recording=recording.context.recorder.status() if recording else RecordingStatus(),
        trip=control.trip,
        warnings=tuple(warnings),
        error=journal.error,
    )
