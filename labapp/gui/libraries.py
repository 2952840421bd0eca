"""The slow imports that start-up leaves out, done by one thread at a time."""

import importlib
import threading

_MODULES = ("labapp.conduction", "labapp.inverse", "labapp.bench.engine.run", "calibration.history")
_loading = threading.Lock()


def load_libraries() -> None:
    """Two threads that enter one package at different modules can deadlock Python's import."""
    with _loading:
        for name in _MODULES:
            importlib.import_module(name)
