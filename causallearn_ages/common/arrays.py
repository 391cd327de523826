"""Short names for the types of NumPy arrays."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]


def max_of_rows(table: Floats) -> Floats:
    """Return ``table.max(axis=1)``, which NumPy is slow to compute where the rows are short."""
    maxima: Floats = np.ascontiguousarray(table.T).max(axis=0)
    return maxima
