"""The types of numbers that the whole program shares."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Span = tuple[float, float]  # from and to
