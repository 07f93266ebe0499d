"""Names for the array types used throughout."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

# Kernels pass np.int64(0) for 0, or numba would compile the callee once more for that constant.
Count = int | np.int64 | np.uint64
