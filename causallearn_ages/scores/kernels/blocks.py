"""The score of blocks of columns on several matrices, compiled.

The members of a family, its parents and then its node, are eliminated one block at a time. A
member's rows depend only on the members before it, so the next family keeps all up to the first
that it lacks. No row is ever downdated, and so nothing drifts.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.compiling import implements, inlined, step
from causallearn_ages.scores.algebra import TINY
from causallearn_ages.scores.kernels.interface import local_score

_LANES = 8  # numbers that a vectorised loop takes at a time; a remainder is slow
_SAFE = 1e100  # a product of pivots goes into a logarithm before it leaves this range


class Elimination(NamedTuple):
    """The members that have been eliminated from one matrix. L is their Cholesky factor.

    Attributes
    ----------
    state
        The matrix, and the number of members.
    members, ends
        The members, and the number of columns before each.
    is_free
        1 at each column of no member, and else 0.
    factor, rows
        L, and a row for each of its columns: L⁻¹ times the matrix at the free columns, and L⁻¹ at
        the members' own.
    products
        By the number of members, the distance d and the column u, the sum over their rows of the
        entries at u times those at u + d. That is all which a block of columns needs.
    spans
        For each distance, the range of the columns for which it stays within a block.
    """

    state: Integers
    members: Integers
    ends: Integers
    is_free: Floats
    factor: Floats
    rows: Floats
    products: Floats
    spans: Integers


class BlockKernel(NamedTuple):
    """As in `BlockScore`, with the penalty of each edge by child and parent, and scratch space."""

    matrices: Floats
    starts: Integers
    shares: Floats
    prices: Floats
    done: Elimination
    block: Floats
    queue: Integers
    is_waiting: Mask  # all False between uses


def make_block_kernel(
    matrices: Floats, starts: Integers, shares: Floats, prices: Floats, max_parents: int
) -> BlockKernel:
    widths, size = np.diff(starts), int(starts[-1])
    widest, n_members = int(widths.max()), min(max_parents + 2, len(widths))
    n_rows, length = np.sort(widths)[-n_members:].sum(), math.ceil(size / _LANES) * _LANES
    spans = [
        (starts[:-1][widths > distance][0], starts[1:][widths > distance][-1] - distance)
        for distance in range(widest)
    ]
    done = Elimination(
        state=np.zeros(2, np.int64),
        members=np.zeros(n_members, np.int64),
        ends=np.zeros(n_members + 1, np.int64),
        is_free=np.ones(size),
        factor=np.zeros((n_rows, n_rows)),
        rows=np.zeros((n_rows, length)),
        products=np.zeros((n_members + 1, widest, size)),
        spans=np.array(spans, np.int64),
    )
    block, queue = np.empty((widest, widest)), np.empty(n_members, np.int64)
    return BlockKernel(
        matrices, starts, shares, prices, done, block, queue, np.zeros(len(widths), bool)
    )


@step
def _take_back(done: Elimination, starts: Integers, n_kept: int) -> None:
    """Make the columns of all but the first members free again."""
    for at in range(n_kept, done.state[1]):
        for i in range(done.ends[at], done.ends[at + 1]):
            column = starts[done.members[at]] + i - done.ends[at]
            done.is_free[column] = 1.0
            for j in range(done.ends[n_kept]):
                done.rows[j, column] = done.factor[i, j]
    done.state[1] = n_kept


@step
def _subtract_from_one(rows: Floats, weights: Floats, i: int, count: int) -> None:
    """Subtract the first rows from row i, by their weights.

    The stores set the pace, so this takes four rows at a time. Where fewer are left, the last is
    repeated with a weight of 0.
    """
    row = rows[i]
    for j in range(0, count, 4):
        second, third, fourth = min(j + 1, count - 1), min(j + 2, count - 1), min(j + 3, count - 1)
        a, b, c, d = rows[j], rows[second], rows[third], rows[fourth]
        wa, wb = weights[j], weights[second] * (j + 1 < count)
        wc, wd = weights[third] * (j + 2 < count), weights[fourth] * (j + 3 < count)
        for u in range(len(row)):
            row[u] = row[u] - wa * a[u] - wb * b[u] - wc * c[u] - wd * d[u]


@step
def _subtract_from_three(rows: Floats, factor: Floats, i: int, count: int) -> None:
    """Do the same for rows i to i + 2 at once, which reads each earlier row only once."""
    x, y, z = rows[i], rows[i + 1], rows[i + 2]
    for j in range(0, count, 3):
        second, third = min(j + 1, count - 1), min(j + 2, count - 1)
        a, b, c = rows[j], rows[second], rows[third]
        has_b, has_c = j + 1 < count, j + 2 < count
        xa, xb, xc = factor[i, j], factor[i, second] * has_b, factor[i, third] * has_c
        ya, yb, yc = factor[i + 1, j], factor[i + 1, second] * has_b, factor[i + 1, third] * has_c
        za, zb, zc = factor[i + 2, j], factor[i + 2, second] * has_b, factor[i + 2, third] * has_c
        for u in range(len(x)):
            au, bu, cu = a[u], b[u], c[u]
            xu = x[u] - xa * au - xb * bu - xc * cu
            yu = y[u] - ya * au - yb * bu - yc * cu
            zu = z[u] - za * au - zb * bu - zc * cu
            x[u], y[u], z[u] = xu, yu, zu


@step
def _eliminate(done: Elimination, matrix: Floats, member: int, first: int, width: int) -> None:
    """Append a member, whose block starts at the column ``first``."""
    rows, factor, is_free, at = done.rows, done.factor, done.is_free, done.state[1]
    count = done.ends[at]
    for a in range(width):
        is_free[first + a] = 0.0
        for j in range(count):
            factor[count + a, j] = rows[j, first + a]
            rows[j, first + a] = 0.0
    for a in range(width):
        row, source = rows[count + a], matrix[first + a]
        for u in range(len(source)):
            row[u] = source[u] * is_free[u]
        row[first + a] = 1.0

    n_in_threes = width - width % 3
    for i in range(count, count + n_in_threes, 3):
        _subtract_from_three(rows, factor, i, count)
    for i in range(count + n_in_threes, count + width):
        _subtract_from_one(rows, factor[i], i, count)

    for a in range(width):  # Cholesky's algorithm on what is left of the block
        i, row = count + a, rows[count + a]
        for b in range(a + 1):
            rest = matrix[first + a, first + b] - done.products[at, a - b, first + b]
            for k in range(count, count + b):
                rest -= factor[i, k] * factor[count + b, k]
            pivot = factor[count + b, count + b]
            factor[i, count + b] = rest / pivot if b < a else math.sqrt(max(rest, TINY))
        for j in range(count, i):
            weight, earlier = factor[i, j], rows[j]
            for u in range(len(row)):
                row[u] -= weight * earlier[u]
        scale = 1.0 / factor[i, i]
        for u in range(len(row)):
            row[u] *= scale

    done.members[at], done.ends[at + 1], done.state[1] = member, count + width, at + 1
    _add_products(done, at, first, width)


@step
def _add_products(done: Elimination, at: int, first: int, width: int) -> None:
    rows = done.rows
    for distance in range(len(done.spans)):
        start, stop = done.spans[distance, 0], done.spans[distance, 1]
        before, after = done.products[at, distance, start:], done.products[at + 1, distance, start:]
        for i in range(done.ends[at], done.ends[at + 1], 3):  # three rows at a time, as above
            last = done.ends[at + 1] - 1
            a, b, c = (
                rows[i, start:],
                rows[min(i + 1, last), start:],
                rows[min(i + 2, last), start:],
            )
            wb, wc = 1.0 * (i + 1 <= last), 1.0 * (i + 2 <= last)
            far_a, far_b, far_c = a[distance:], b[distance:], c[distance:]
            for u in range(stop - start):
                after[u] = before[u] + a[u] * far_a[u] + wb * b[u] * far_b[u] + wc * c[u] * far_c[u]
            before = after
        for column in range(first, first + width - distance):  # Its earlier rows are 0 now.
            total = 0.0
            for i in range(done.ends[at], done.ends[at + 1]):
                total += rows[i, column] * rows[i, column + distance]
            done.products[at + 1, distance, column] = total


@inlined
def _log_volume(products: Floats, block: Floats, first: int, width: int, is_member: bool) -> float:
    """Return log det ZᵀZ for a member, and else log det (I - ZᵀZ), for a block Z of the rows."""
    volume, total = 1.0, 0.0
    for i in range(width):
        for j in range(i + 1):
            rest = products[i - j, first + j]
            if not is_member:
                rest = (i == j) - rest
            for k in range(j):
                rest -= block[k, i] * block[j, k]
            if j < i:  # The upper triangle is the lower one times the pivots.
                block[j, i], block[i, j] = rest, rest / block[j, j]
            else:
                block[i, i] = max(rest, TINY)
        volume *= block[i, i]
        if not 1 / _SAFE < volume < _SAFE:
            volume, total = 1.0, total + math.log(volume)
    return total + math.log(volume)


@inlined
def _volume_of_three(products: Floats, first: int, is_member: bool) -> float:
    """Return that determinant for three columns, without the loops that would take most time."""
    one, sign = (0.0, 1.0) if is_member else (1.0, -1.0)
    aa, bb, cc = products[0, first], products[0, first + 1], products[0, first + 2]
    ab, bc, ac = sign * products[1, first], sign * products[1, first + 1], sign * products[2, first]
    pivot_a = max(one + sign * aa, TINY)
    slope_b, slope_c = ab / pivot_a, ac / pivot_a
    pivot_b = max(one + sign * bb - slope_b * ab, TINY)
    rest = bc - slope_b * ac
    pivot_c = max(one + sign * cc - slope_c * ac - rest * rest / pivot_b, TINY)
    return float(pivot_a * pivot_b * pivot_c)


@inlined
def _eliminate_family(
    kernel: BlockKernel, matrix: int, node: int, parents: Integers, count: int
) -> None:
    """Eliminate the parents, those of the last family first, and then the node."""
    starts, done, queue, is_waiting = kernel.starts, kernel.done, kernel.queue, kernel.is_waiting
    for at in range(count):
        is_waiting[parents[at]] = True
    n_last, n_queued, n_kept = done.state[1], 0, 0
    for at in range(n_last + count):
        member = done.members[at] if at < n_last else parents[at - n_last]
        if is_waiting[member]:
            is_waiting[member] = False
            queue[n_queued] = member
            n_kept += at == n_queued and at < n_last and done.state[0] == matrix
            n_queued += 1
    queue[count] = node

    _take_back(done, starts, n_kept)
    done.state[0] = matrix
    for member in queue[n_kept : count + 1]:
        width = starts[member + 1] - starts[member]
        _eliminate(done, kernel.matrices[matrix], member, starts[member], width)


@implements(local_score, BlockKernel)
def _local_score(
    kernel: BlockKernel, node: int, parents: Integers, count: int, score_changes: Floats
) -> float:
    starts, done, prices = kernel.starts, kernel.done, kernel.prices[node]
    loss = 0.0
    for at in range(count):
        loss += prices[parents[at]]
    for other in range(len(score_changes)):
        score_changes[other] = -prices[other]

    for matrix in range(len(kernel.matrices)):
        half = 0.5 * kernel.shares[node, matrix]
        if not half:
            continue
        _eliminate_family(kernel, matrix, node, parents, count)
        for i in range(done.ends[count], done.ends[count + 1]):
            loss += 2.0 * half * math.log(done.factor[i, i])
        given, family = done.products[count], done.products[count + 1]
        for other in range(len(score_changes)):
            first, width = starts[other], starts[other + 1] - starts[other]
            is_parent = not done.is_free[first]
            if width == 3:  # as every curve is
                ratio = _volume_of_three(family, first, is_parent)
                change = math.log(ratio / _volume_of_three(given, first, is_parent))
            else:
                change = _log_volume(family, kernel.block, first, width, is_parent)
                change -= _log_volume(given, kernel.block, first, width, is_parent)
            score_changes[other] += half * (change if is_parent else -change)
    for at in range(count):
        score_changes[parents[at]] *= -1.0
    return float(loss)
