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


class BlockKernel(NamedTuple):
    """As in `BlockScore`, with the penalty of each edge by child and parent, and scratch space."""

    matrices: Floats
    starts: Integers
    shares: Floats
    prices: Floats
    columns: Integers
    rows: Floats
    block: Floats


def make_block_kernel(
    matrices: Floats, starts: Integers, shares: Floats, prices: Floats, max_parents: int
) -> BlockKernel:
    widths = np.sort(np.diff(starts))[::-1]
    columns, rows = scratch(starts[-1], widths[: max_parents + 2].sum())
    block = np.empty((widths[0], widths[0]))
    return BlockKernel(matrices, starts, shares, prices, columns, rows, block)


@step
def _log_volume(kernel: BlockKernel, count: int, first: int, width: int, inverse: bool) -> float:
    """Return log det ZᵀZ if ``inverse``, or log det (I - ZᵀZ), for a block Z of whitened rows."""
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


@implements(local_score, BlockKernel)
def _local_score(
    kernel: BlockKernel, node: int, parents: Integers, count: int, score_changes: Floats
) -> float:
    starts, rows, prices = kernel.starts, kernel.rows, kernel.prices[node]
    given = total = 0  # the columns of the parents, and of the family
    loss = 0.0
    for at in range(count + 1):
        member = parents[at] if at < count else node
        given = total
        loss += prices[member] if at < count else 0.0
        for column in range(starts[member], starts[member + 1]):
            kernel.columns[total] = column
            total += 1
    for other in range(len(score_changes)):
        score_changes[other] = -prices[other]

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
                first = place
                place += width
                at += 1
            if width == 1 and total == given + 1:
                before, last = rows[total, first], rows[given, first] ** 2
                share = last / (before + last if is_parent else max(1.0 - before, TINY))
                score_changes[other] -= half * math.log(max(1.0 - share, TINY))
            else:
                change = _log_volume(kernel, total, first, width, is_parent)
                change -= _log_volume(kernel, given, first, width, is_parent)
                score_changes[other] += half * (change if is_parent else -change)
    for at in range(count):
        score_changes[parents[at]] *= -1.0
    return float(loss)
