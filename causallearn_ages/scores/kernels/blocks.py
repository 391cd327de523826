"""The score of blocks of columns on several matrices, compiled."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import implements, step
from causallearn_ages.scores.algebra import TINY
from causallearn_ages.scores.kernels.gaussian import scratch, whiten
from causallearn_ages.scores.kernels.interface import local_score


class Stacked(NamedTuple):
    """As in `BlockScore`. ``prices`` is each node's penalty per column of its parents."""

    matrices: Floats
    starts: Integers
    shares: Floats
    prices: Floats
    columns: Integers
    rows: Floats
    block: Floats


def stacked(
    matrices: Floats, starts: Integers, shares: Floats, prices: Floats, max_parents: int
) -> Stacked:
    widths = np.sort(np.diff(starts))[::-1]
    work = scratch(starts[-1], widths[: max_parents + 2].sum())
    return Stacked(matrices, starts, shares, prices, *work, np.empty((widths[0], widths[0])))


@step
def _volume(kernel: Stacked, count: int, first: int, width: int, inverse: bool) -> float:
    """With Z some columns of the first whitened rows, log det of ZᵀZ if ``inverse``, or I - ZᵀZ."""
    block, rows, total = kernel.block, kernel.rows, 0.0
    for i in range(width):
        for j in range(i + 1):
            rest = 0.0
            for k in range(count):
                rest += rows[k, first + i] * rows[k, first + j]
            if not inverse:
                rest = (i == j) - rest
            for k in range(j):
                rest -= block[i, k] * block[j, k]
            block[i, j] = rest / block[j, j] if j < i else math.sqrt(max(rest, TINY))
        total += 2.0 * math.log(block[i, i])
    return total


@implements(local_score, Stacked)
def _local_score(
    kernel: Stacked, node: int, parents: Integers, count: int, score_changes: Floats
) -> float:
    starts, rows, price = kernel.starts, kernel.rows, kernel.prices[node]
    given = total = 0
    for at in range(count + 1):
        member, given = parents[at] if at < count else node, total
        for column in range(starts[member], starts[member + 1]):
            kernel.columns[total] = column
            total += 1
    for other in range(len(score_changes)):
        score_changes[other] = -price * (starts[other + 1] - starts[other])

    loss = price * given
    for matrix in range(len(kernel.matrices)):
        half = 0.5 * kernel.shares[node, matrix]
        if not half:
            continue
        size = whiten(kernel.matrices[matrix], kernel.columns, total, rows, True)
        for i in range(given, total):
            loss -= 2.0 * half * math.log(rows[i, size + i])
        at, place = 0, size  # the next parent, and its columns in the inverse
        for other in range(len(score_changes)):
            first, width = starts[other], starts[other + 1] - starts[other]
            is_parent = at < count and parents[at] == other
            if is_parent:
                first, place, at = place, place + width, at + 1
            if width == 1 and total == given + 1:
                before, last = rows[total, first], rows[given, first] ** 2
                share = last / (before + last if is_parent else max(1.0 - before, TINY))
                score_changes[other] -= half * math.log(max(1.0 - share, TINY))
            else:
                change = _volume(kernel, total, first, width, is_parent)
                change -= _volume(kernel, given, first, width, is_parent)
                score_changes[other] += half * (change if is_parent else -change)
    for at in range(count):
        score_changes[parents[at]] *= -1.0
    return float(loss)
