"""Short names for the array types used throughout, and a test on complex values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


def is_real(value: Any) -> Any:
    """Whether an imaginary part is only round-off, as at a double eigenvalue. It takes arrays too."""
    return abs(value.imag) <= 1e-7 * abs(value)
