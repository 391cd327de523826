"""Tables with an entry per subset, in which a subset's members are the bits of its index."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats


def halves(table: Floats, bit: int) -> tuple[Floats, Floats]:
    """Views of the entries without ``bit`` and of those with it. `widen` indexes them, raveled."""
    parts = table.reshape(-1, 2, 1 << bit)
    return parts[:, 0], parts[:, 1]


def widen(index: int, bit: int) -> int:
    """The subset without ``bit`` that a position in one of the `halves` stands for."""
    return (index >> bit << bit + 1) | (index & (1 << bit) - 1)


def members(nodes: Sequence[int], subset: int) -> frozenset[int]:
    return frozenset(node for bit, node in enumerate(nodes) if subset >> bit & 1)


@functools.cache
def subset_sizes(size: int) -> NDArray[np.int8]:
    """How many members each subset of ``size`` things has."""
    if size == 0:
        return np.zeros(1, dtype=np.int8)
    half = subset_sizes(size - 1)
    return np.concatenate((half, half + 1))
