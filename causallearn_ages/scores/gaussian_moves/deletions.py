"""The cheapest deletions from one scope. Every deletion within a scope is valid."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np

from causallearn_ages.common.arrays import Floats, Mask
from causallearn_ages.common.subsets import members, widen
from causallearn_ages.scores.algebra import minors, ratios, regress, submatrix, sweep
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.moves import Move, Scope

_STACKED_CLIQUE = 6  # up to here, inverting each subset's matrix beats sweeping
_TIE_RATIO = 1.0 - 2.0 * TOLERANCE  # the tolerance of gains, as a ratio of 1 - ρ²


def cheapest_deletions(correlation: Floats, scope: Scope) -> list[Move]:
    """Implement `Moves.deletions` for the Gaussian score."""
    parents, clique = scope
    nodes = clique + parents
    if len(clique) == 1:
        return _cheapest_arrows(correlation, parents, *clique) if parents else []
    find = _by_inverting if len(clique) <= _STACKED_CLIQUE else _by_sweeping
    return sorted(
        Move(gain, nodes[source], nodes[target], members(clique, kept & ~(1 << target)))
        for gain, source, target, kept in find(submatrix(correlation, nodes), len(clique))
    )


def _cheapest_arrows(correlation: Floats, parents: tuple[int, ...], target: int) -> list[Move]:
    """Handle a node without neighbours: the commonest scope, with no subsets to go through."""
    gains = [gain for _, gain, _ in regress(correlation, parents, target)]
    ceiling = min(gains) + TOLERANCE
    pairs = zip(gains, parents, strict=True)
    return sorted(Move(gain, tail, target, frozenset()) for gain, tail in pairs if gain <= ceiling)


def _by_inverting(block: Floats, size: int) -> Iterator[tuple[float, int, int, int]]:
    """Find the cheapest deletions by inverting the matrix of each subset of the clique.

    ``block`` has the clique's ``size`` nodes and then the parents. Yields ``(gain, source,
    target, subset of the clique that is kept)``, with nodes as positions in the block.
    """
    present, identity, barred = _subset_masks(size, len(block))
    precisions = np.linalg.inv(np.where(present, block, identity))
    diagonals = precisions.diagonal(axis1=1, axis2=2)
    squares = precisions[:, :size] ** 2 / (diagonals[:, :size, None] * diagonals[:, None])
    squares = (squares + barred).ravel()
    least = squares.item(squares.argmin())
    ceiling = least + 2.0 * TOLERANCE * (1.0 - least)  # the tolerance of gains, in terms of ρ²
    for index in (squares <= ceiling).nonzero()[0].tolist():
        rest, source = divmod(index, len(block))
        subset, target = divmod(rest, size)
        yield -0.5 * math.log1p(-squares.item(index)), source, target, subset + 1


@functools.lru_cache(maxsize=128)
def _subset_masks(size: int, total: int) -> tuple[Mask, Floats, Floats]:
    """Prepare the arrays that `_by_inverting` needs for each non-empty subset of the clique.

    They are the mask of the entries that it keeps, the identity that fills the others, and
    infinity for each (target, source) that is no deletion within it.
    """
    kept = np.ones(((1 << size) - 1, total), dtype=bool)
    kept[:, :size] = np.arange(1, 1 << size)[:, None] >> np.arange(size) & 1
    present = kept[:, :, None] & kept[:, None]
    sources, targets = np.arange(total), np.arange(size)[:, None]
    deletable = present[:, :size] & ((sources < targets) | (sources >= size))
    return present, np.eye(total), np.where(deletable, 0.0, np.inf)


def _by_sweeping(block: Floats, size: int) -> Iterator[tuple[float, int, int, int]]:
    """Do as `_by_inverting`, for large cliques.

    Leaving nodes out of a covariance matrix is the same as conditioning on them in its inverse.
    """
    precision = np.linalg.inv(block).astype(np.float64, copy=False)
    determinants = minors(precision[:size, :size])
    whole_clique = (1 << size) - 1
    found = []
    best = 0.0
    for other in range(len(block)):
        # Pair ``other`` with each node of the clique before it.
        if other < size:
            residuals = ratios(determinants, other)
        else:
            rows = precision[:size, [*range(size), other]]
            residuals = sweep(rows, precision[other, other : other + 1])[0]
        for node in range(min(other, size)):
            unexplained = ratios(residuals, node)
            most = unexplained.max()
            if most >= best * _TIE_RATIO:
                best = max(best, most)
                for index in np.flatnonzero(unexplained >= best * _TIE_RATIO).tolist():
                    dropped = widen(index, node)
                    gain = -0.5 * math.log(unexplained[index])
                    if other < size:
                        found.append((gain, node, other, whole_clique ^ widen(dropped, other)))
                    else:
                        found.append((gain, other, node, whole_clique ^ dropped))
    least = min(found)[0]
    return (deletion for deletion in found if deletion[0] <= least + TOLERANCE)
