"""The colours of curves, shared by the window and the reports."""

from dataclasses import dataclass
from typing import Literal

# What a curve shows. A number is a channel's place in `Setup.channels`, so a sensor keeps its colour.
Ink = int | Literal["estimate", "supplied", "surface", "limit", "guide"]


@dataclass(frozen=True)
class Palette:
    channels: tuple[str, ...]
    estimate: str
    supplied: str
    surface: str
    limit: str
    guide: str

    def colour(self, ink: Ink) -> str:
        return self.channels[ink % len(self.channels)] if isinstance(ink, int) else getattr(self, ink)


# The first hues follow Okabe and Ito's colour-blind-safe set, shaded to stand out on each background.
# Vermilion is kept for the estimate. Past ten channels the hues return in a second shade.
ON_LIGHT = Palette(
    channels=(
        *("#0072b2", "#009468", "#b87d00", "#bd5c96", "#332288"),
        *("#3699d6", "#7d7d1f", "#882255", "#2b8f8f", "#6b4a2b"),
        *("#003f66", "#00553c", "#755000", "#7b3fa0", "#5c7fa3"),
        *("#7a6fe0", "#4f9c2f", "#d4607a", "#145c66", "#a67c52"),
    ),
    estimate="#d55e00",
    supplied="#2b3440",
    surface="#5b6573",
    limit="#c62828",
    guide="#7d8794",
)
ON_DARK = Palette(
    channels=(
        *("#56b4e9", "#2fd0a0", "#f0c040", "#e794c3", "#9d8fff"),
        *("#a8dcff", "#c9cf5a", "#e0679b", "#5fd6d6", "#c9a27c"),
        *("#3f8cdb", "#9be8c8", "#f7e9a0", "#c79bf0", "#8fa9c4"),
        *("#cfc7ff", "#7fcf5f", "#ffb3c1", "#35a3b0", "#e8cdb0"),
    ),
    estimate="#ff8a3d",
    supplied="#e3e8ee",
    surface="#aab4c0",
    limit="#ff7b72",
    guide="#8792a0",
)
