"""The moves of GES under the Gaussian score, for whole scopes at a time.

All insertions into a scope are scored, whether or not the graph makes them valid. Every deletion
within a scope is valid, so only the cheapest are found.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.blas import dtrsm, dtrsv
from scipy.linalg.lapack import dpotri

from causallearn_ages.common.arrays import Floats, Mask, max_of_rows
from causallearn_ages.common.subsets import members, subset_sizes, widen
from causallearn_ages.moments.factors import cholesky, submatrix
from causallearn_ages.scores.algebra import TINY, minors, ratios, sweep, whiten
from causallearn_ages.scores.interface import TOLERANCE
from causallearn_ages.scores.moves import (
    Candidate,
    Move,
    Scope,
    table_best_gains,
    table_candidates,
    table_columns,
)

_TABLE_CLIQUE = 6  # larger cliques are scored one source at a time, when asked
_TABLE_CELLS = 1 << 16  # the most gains to compute at a time, which bounds the memory
_SLACK = 1e-9  # covers rounding between a bound and the gains below it

_STACKED_CLIQUE = 6  # up to here, inverting each subset's matrix beats sweeping
_TIE_RATIO = 1.0 - 2.0 * TOLERANCE  # the tolerance of gains, as a ratio of 1 - ρ²


class GaussianInsertions:
    """Implements `Insertions` for the Gaussian score."""

    __slots__ = ("_correlation", "_room", "_scored", "_table", "bounds", "scope", "sources")

    def __init__(self, correlation: Floats, penalty: float, max_parents: int, scope: Scope) -> None:
        """Bound the gain of each source. The scope must have fewer parents than the bound."""
        self.scope = scope
        parents, clique = scope
        self._correlation = correlation
        # How many nodes a target may gain as parents, the source included.
        room = min(max_parents - len(parents), len(clique))
        self._room = room
        self._table: Floats | None = None
        self._scored: dict[tuple[int, int], list[Candidate]] = {}

        # No node of the clique can explain more of a source than the whole clique does.
        nodes = parents + clique
        whitened = whiten(correlation, nodes)
        own = whitened[len(parents) :]
        explained = _sum_of_squares(own)
        variances = 1.0 - _sum_of_squares(whitened[: len(parents)])
        worthwhile = explained > variances * -math.expm1(-2.0 * penalty)
        worthwhile.put(nodes, False)
        sources = worthwhile.nonzero()[0]
        variances = np.maximum(variances.take(sources), TINY)

        size = len(clique)
        cells = (len(sources) * size) << size
        if size == 2 or (2 < size <= _TABLE_CLIQUE and cells <= _TABLE_CELLS):
            rows = own.take(clique, axis=1).T @ own.take(np.concatenate((clique, sources)), axis=1)
            residuals = sweep(rows, variances)
            without, with_target = table_columns(size, room)
            table = 0.5 * np.log(residuals.take(without, 1) / residuals.take(with_target, 1))
            bounds = max_of_rows(table)
        else:
            table = None
            bounds = 0.5 * np.log(variances / np.maximum(variances - explained[sources], TINY))
            if size > 1:
                bounds += _SLACK

        order = (-bounds).argsort()
        self.sources: NDArray[np.intp] = sources.take(order)
        self.bounds: Floats = bounds.take(order)
        if table is not None:
            self._table = table.take(order, axis=0)

    @property
    def nbytes(self) -> int:
        table = 0 if self._table is None else self._table.nbytes
        return self.sources.nbytes + self.bounds.nbytes + table

    def candidates(self, rank: int, required: int) -> list[Candidate]:
        size = len(self.scope[1])
        if size == 1:
            return [(self.bounds.item(rank), 0, 0)]
        if self._table is not None:
            return table_candidates(self._table[rank], size, self._room, required)
        if (rank, required) not in self._scored:
            self._scored[rank, required] = self._score_source(self.sources.item(rank), required)
        return self._scored[rank, required]

    def best_gains(self, ranks: NDArray[np.intp], required: int) -> Floats:
        size = len(self.scope[1])
        if size == 1:
            return self.bounds[ranks, None]
        if self._table is not None:
            return table_best_gains(self._table.take(ranks, axis=0), size, self._room, required)
        gains = np.full((len(ranks), size), -np.inf)
        free, nodes, room = self._split(required)
        if room < 1:
            return gains
        factor = cholesky(self._correlation, nodes)
        start = len(nodes) - len(free)
        own = factor[start:, start:]
        too_large = subset_sizes(len(free) - 1) >= room
        rows = self._correlation.take(nodes, axis=0)
        batch = max(1, _TABLE_CELLS >> len(free))
        for first in range(0, len(ranks), batch):
            sources = self.sources[ranks[first : first + batch]]
            loadings = dtrsm(1.0, factor, rows.take(sources, axis=1), lower=1)
            variances = 1.0 - np.einsum("ij,ij->j", loadings[:start], loadings[:start])
            residuals = sweep(own @ np.hstack((own.T, loadings[start:])), variances)
            for position, target in enumerate(free):
                unexplained = ratios(residuals, position).reshape(len(sources), -1)
                unexplained[:, too_large] = np.inf
                gains[first : first + batch, target] = -0.5 * np.log(unexplained.min(axis=1))
        return gains

    def _split(self, required: int) -> tuple[list[int], list[int], int]:
        """Split the clique into the ``required`` nodes and the free ones.

        Returns the free positions, the scope's nodes with the free ones last, and how many of
        those may still become parents.
        """
        parents, clique = self.scope
        free = [bit for bit in range(len(clique)) if not required >> bit & 1]
        fixed = [node for bit, node in enumerate(clique) if required >> bit & 1]
        return free, [*parents, *fixed, *(clique[bit] for bit in free)], self._room - len(fixed)

    def _score_source(self, source: int, required: int) -> list[Candidate]:
        free, nodes, room = self._split(required)
        if room < 1:
            return []
        factor = cholesky(self._correlation, nodes)
        loadings = dtrsv(factor, self._correlation[source].take(nodes), lower=1)
        start = len(nodes) - len(free)
        own = factor[start:, start:]
        rows = own @ np.column_stack((own.T, loadings[start:]))
        residuals = sweep(rows, np.array([1.0 - loadings[:start] @ loadings[:start]]))[0]

        candidates = []
        for position, target in enumerate(free):
            unexplained = ratios(residuals, position)
            if room < len(free):
                unexplained[subset_sizes(len(free) - 1) >= room] = np.inf
            best = unexplained.min() * (1.0 + 2.0 * TOLERANCE)
            if not best < 1.0:  # The source explains nothing of this target.
                continue
            for index in np.flatnonzero(unexplained <= best).tolist():
                chosen = widen(index, position)
                subset = sum(1 << bit for i, bit in enumerate(free) if chosen >> i & 1)
                candidates.append((-0.5 * math.log(unexplained[index]), target, subset | required))
        return candidates


def _sum_of_squares(rows: Floats) -> Floats:
    squares: Floats = rows[0] * rows[0] if len(rows) == 1 else np.einsum("ij,ij->j", rows, rows)
    return squares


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
    precision = dpotri(cholesky(correlation, [*parents, target]), lower=1)[0]
    *last_row, own = precision[-1].tolist()
    gains = []
    for crossed, diagonal in zip(last_row, precision.diagonal().tolist(), strict=False):
        rho = crossed / math.sqrt(own * diagonal)
        gains.append(-0.5 * math.log1p(-rho * rho))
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
