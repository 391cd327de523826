"""Tables with an entry per subset, in which a subset's members are the bits of its index."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats


def halves(table: Floats, bit: int) -> tuple[Floats, Floats]:
    """Return views of the entries without ``bit`` and of those with it.

    Once a view is raveled, `widen` turns a position in it back into a subset.
    """
    parts = table.reshape(-1, 2, 1 << bit)
    return parts[:, 0], parts[:, 1]


def widen(index: int, bit: int) -> int:
    """Insert a 0 at ``bit``, which turns a position in one of the `halves` into its subset."""
    high = index >> bit
    low = index & ((1 << bit) - 1)
    return (high << (bit + 1)) | low


def members(nodes: Sequence[int], subset: int) -> frozenset[int]:
    """Return the nodes at those positions whose bits are set in ``subset``."""
    return frozenset(node for bit, node in enumerate(nodes) if subset >> bit & 1)


@functools.cache
def subset_sizes(size: int) -> NDArray[np.int8]:
    """Count the members of each subset of ``size`` things."""
    if size == 0:
        return np.zeros(1, dtype=np.int8)
    half = subset_sizes(size - 1)
    return np.concatenate((half, half + 1))
