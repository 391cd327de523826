"""Linear regressions of blocks of columns, on one or several correlation matrices per node.

With one matrix, and a block of indicators per category, this is the degenerate Gaussian score of
Andrews, Ramsey and Cooper (2019). Groups with their own regressions bring further matrices.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.scores.algebra import EXACT_FIT, TINY, inverse_diagonal, regress
from causallearn_ages.scores.interface import ExactFitError, Fit, Fits, Score, Strength
from causallearn_ages.scores.kernels.interface import Kernel

_TABLE_CELLS = 1 << 22


class BlockScore(Score):
    """Half the log determinant of a node's residuals, and a parameter per pair of columns.

    Node v has the columns ``starts[v]`` to ``starts[v + 1]``, which are uncorrelated. Its neg_log_likelihood
    sums over the ``matrices``, each weighted by ``shares[v]``, its share of the rows. ``scales``
    are standard deviations, a row per matrix.
    """

    def __init__(
        self, matrices: Floats, scales: Floats, starts: NDArray[np.int64], shares: Floats
    ) -> None:
        self.size = len(starts) - 1
        self.matrices, self.scales, self.starts, self.shares = matrices, scales, starts, shares
        self._widths = np.diff(starts)
        self._columns = [list(range(starts[v], starts[v + 1])) for v in range(self.size)]
        self._used = [np.flatnonzero(row) for row in shares]
        self._prices = self._widths * np.count_nonzero(shares, axis=1).clip(1)
        self.edge_parameters = float(np.median(self._prices) * np.median(self._widths))
        cells = max(len(used) for used in self._used) * int(self._widths.max()) ** 2
        self.exact_nodes = min(18, (_TABLE_CELLS // max(cells, 1)).bit_length())

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        given, used = self._of(parents), self._used[node]
        try:
            factors = np.linalg.cholesky(self._part(used, given + self._columns[node]))
            residuals = factors.diagonal(axis1=1, axis2=2)[:, len(given) :]
        except np.linalg.LinAlgError:
            residuals = np.zeros(1)
        if residuals.min(initial=1) ** 2 <= EXACT_FIT:
            raise ExactFitError(sorted([node, *parents]))
        neg_log_likelihood = float(self.shares[node, used] @ np.log(residuals).sum(axis=1))
        return Fit(neg_log_likelihood, float(self._prices[node] * len(given)))

    def fits(self, parents: Sequence[int]) -> Fits:
        if not parents:
            return Fits(np.zeros(self.size), np.zeros(self.size))
        given = self._of(parents)
        rows = self.matrices[:, given]
        try:
            whitened = np.linalg.inv(np.linalg.cholesky(rows[:, :, given])) @ rows
        except np.linalg.LinAlgError:
            raise ExactFitError(list(parents)) from None
        neg_log_likelihoods = np.empty((self.size, len(self.matrices)))
        for width in np.unique(self._widths).tolist():
            nodes = np.flatnonzero(self._widths == width)
            own = whitened[:, :, self.starts[nodes, None] + np.arange(width)]
            volumes = np.linalg.det(np.eye(width) - np.einsum("gkvi,gkvj->vgij", own, own))
            neg_log_likelihoods[nodes] = 0.5 * np.log(np.maximum(volumes, TINY**width + 1e-300))
        return Fits(
            (neg_log_likelihoods * self.shares).sum(axis=1), self._prices * float(len(given))
        )

    def table(self, node: int, fixed: Sequence[int], free: Sequence[int], room: int) -> Fits:
        # The wide blocks are swept first, while the subsets are few.
        order = sorted(range(len(free)), key=lambda bit: -self._widths[free[bit]])
        given, used = self._of(fixed), self._used[node]
        state = self._part(used, given + self._of([*(free[bit] for bit in order), node]))[..., None]
        counts = np.full(1, float(len(given)))
        with np.errstate(all="ignore"):  # subsets beyond the bound on parents may be singular
            state = _swept(state, len(given))
            for width in self._widths[[free[bit] for bit in order]].tolist():
                state = np.concatenate((state[:, width:, width:], _swept(state, width)), axis=3)
                counts = np.concatenate((counts, counts + width))
            logs = np.zeros((len(used), len(counts)))
            for _ in range(self._widths[node]):
                logs, state = logs + np.log(np.maximum(state[:, 0, 0], TINY)), _swept(state, 1)
        axes = [len(free) - 1 - order.index(bit) for bit in reversed(range(len(free)))]
        tables = 0.5 * self.shares[node, used] @ logs, self._prices[node] * counts
        return Fits(*(table.reshape((2,) * len(free)).transpose(axes).ravel() for table in tables))

    def strengths(self, node: int, parents: Sequence[int]) -> list[Strength]:
        """Between single columns, the coefficient is that in the node's `common` matrix."""
        strengths, common = super().strengths(node, parents), self.common(node)
        if self._widths[node] > 1 or common is None:
            return strengths
        given, own = self._of(parents), self.starts.item(node)
        linear = dict(zip(given, regress(self.matrices[common], given, own), strict=True))
        for at, parent in enumerate(parents):
            if self._widths[parent] == 1:
                rho, _, slope = linear[start := self.starts.item(parent)]
                slope *= self.scales.item(common, own) / self.scales.item(common, start)
                strengths[at] = Strength(rho, strengths[at].gain, slope)
        return strengths

    def common(self, node: int) -> int | None:
        """The matrix of the rows in which nothing disturbs the node, if there are any."""
        return 0

    def constant(self, penalty: float) -> float:
        logs = np.add.reduceat(0.5 + np.log(self.scales), self.starts[:-1], axis=1)
        return float((self.shares * logs.T).sum()) + self.size * penalty

    def depths(self) -> Floats:
        """As for the Gaussian score, over each node's columns."""
        weights = self.shares.sum(axis=0)
        inflations = inverse_diagonal(np.tensordot(weights / weights.sum(), self.matrices, 1))
        depths: Floats = np.add.reduceat(inflations, self.starts[:-1]) / self._widths
        return depths

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.blocks import stacked

        return stacked(self.matrices, self.starts, self.shares, penalty * self._prices, max_parents)

    def _of(self, nodes: Sequence[int]) -> list[int]:
        return [column for node in nodes for column in self._columns[node]]

    def _part(self, used: NDArray[np.intp], columns: list[int]) -> Floats:
        index = np.array(columns)
        part: Floats = self.matrices[used[:, None, None], index[:, None], index]
        return part


def _swept(state: Floats, count: int) -> Floats:
    """Condition on the first columns. The axes are matrix, row, column and subset."""
    for _ in range(count):
        row = state[:, 0, 1:]
        state = state[:, 1:, 1:] - row[:, :, None] * (row / state[:, :1, 0])[:, None]
    return state
