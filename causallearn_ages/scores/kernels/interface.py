"""The compiled side of a score.

A kernel is a named tuple of arrays, which `Score.kernel` makes for one penalty. Its module gives
these functions their bodies with `compiling.implements`. Every kernel has `local_score`. One that
has the other two as well, and a parameter per edge, also gets the compiled GES.

In each, the parents are the first ``count`` entries of ``parents``, sorted.
"""

from __future__ import annotations

import functools
from typing import Any

from causallearn_ages.common.arrays import Floats, Integers

Kernel = Any


@functools.singledispatch
def local_score(
    kernel: Kernel, node: int, parents: Integers, count: int, score_changes: Floats
) -> float:
    """Return the node's loss, and set by how much adding or dropping each node would lower it.

    Unless the kernel was asked to be exact, the changes need only have the right signs and order.
    """
    raise NotImplementedError(type(kernel).__name__)


@functools.singledispatch
def contributions(kernel: Kernel, node: int, parents: Integers, count: int, gains: Floats) -> None:
    """Set ``gains[i]`` to the gain of the i-th parent, given the others."""
    raise NotImplementedError(type(kernel).__name__)


@functools.singledispatch
def edge_gain(kernel: Kernel, a: int, b: int, parents: Integers, count: int) -> float:
    """Return `Moves.gain`, given the parents but a and b, or NaN if they fit a node exactly."""
    raise NotImplementedError(type(kernel).__name__)
