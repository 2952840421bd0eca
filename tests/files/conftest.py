import numpy as np
import pytest

from labapp.files.session import Event, EventKind, SessionHeader, SessionWriter, WriteBatch
from labapp.inverse.live import LiveEstimator
from labapp.series.readings import Readings
from labapp.setup import load_setup
from tests.files.helpers import columns_of


@pytest.fixture
def slab(cases):
    """A one-dimensional bench, whose model is built at once."""
    return cases / "slab-triangle"


@pytest.fixture
def record_session(slab, tmp_path):
    """Stores the slab's readings as a run does. Gives the file, and the flux that was seen live."""

    def record(read_as=lambda true_c: true_c, finish=True, **header):
        setup, truth = load_setup(slab / "setup.toml"), columns_of(slab / "truth.csv")
        true_c = columns_of(slab / "measured.csv")["T1"][:, None]
        estimator = LiveEstimator(setup, (truth["time_s"], truth["flux_w_m2"]))
        live = [estimator.push(Readings(truth["time_s"], ("T1",), true_c)), estimator.finish()]
        raw = Readings(truth["time_s"], ("T1",), read_as(true_c), None, truth["flux_w_m2"])
        writer = SessionWriter(tmp_path / "run.labrun", SessionHeader(setup, **header))
        events = [Event(2.0, EventKind.MARK, "=1+1")]
        writer.write(
            WriteBatch(
                readings=[raw], flux=live[: 2 if finish else 1], events=events, live_setup=estimator.setup
            )
        )
        writer.finish()
        return tmp_path / "run.labrun", np.concatenate([rows.flux_w_m2 for rows in live])

    return record
