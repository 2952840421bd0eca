import numpy as np
from PySide6.QtGui import QColor, QImage

WAIT_MS = 120_000


def pixels_near(widget, colour, tolerance=70):
    """How many of a widget's pixels are within `tolerance` of a colour in each of red, green and blue."""
    widget.grab()  # the first painting settles the plot's ranges
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4)[:, :3].astype(int)
    return int((np.abs(pixels - QColor(colour).getRgb()[:3]).max(axis=1) <= tolerance).sum())


class Person:
    """Someone at the window, with a mouse and a keyboard."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=WAIT_MS)
