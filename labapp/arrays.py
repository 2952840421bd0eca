"""The array type of the whole program."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
