"""Inverse problems: from temperatures to a flux or to properties."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from labapp.inverse.estimate import estimate_flux
    from labapp.inverse.live import LiveEstimator

__all__ = ["LiveEstimator", "estimate_flux"]


def __getattr__(name: str) -> Any:
    """Loaded on first use: whoever needs only `readings` or `result` should not wait for scipy."""
    if name not in __all__:
        raise AttributeError(name)
    from labapp.inverse import estimate

    return getattr(estimate, name)
