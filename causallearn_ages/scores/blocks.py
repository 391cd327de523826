"""The linear score on blocks of columns, with one or several regressions for each node.

With one regression each, and a block of indicators per category, this is the degenerate Gaussian
score of Andrews, Ramsey and Cooper (2019). Interventions give a node further regressions.
"""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.moments.degeneracy import EXACT_FIT
from causallearn_ages.moments.factors import ExactFitError
from causallearn_ages.scores.algebra import TINY, inverse_diagonal
from causallearn_ages.scores.interface import Fit, Fits, Score
from causallearn_ages.scores.kernels.interface import Kernel

_TABLE_CELLS = 1 << 22  # numbers in the table of all parent sets of one node


@dataclass(frozen=True)
class PoolMatrices:
    """The correlation matrices, and which of them each node is regressed on.

    Attributes
    ----------
    matrices, scales
        A correlation matrix and a row of standard deviations for each pool of environments.
    shares
        By node and then matrix, the share of all rows that the regression stands for; else 0.
    """

    matrices: Floats
    scales: Floats
    shares: Floats


class BlockScore(Score):
    """Half the log determinant of a node's residuals, and a parameter per pair of columns.

    Node v has the columns ``starts[v]`` to ``starts[v + 1]``, which are uncorrelated. A symmetric
    matrix of ``surcharges`` multiplies the parameters of edges that rest on fewer rows than the
    others. ``penalised_widths`` take the place of the blocks' widths when parameters are counted.
    ``fixed_loss`` is a part of the loss that no graph changes.
    """

    def __init__(
        self,
        regressions: PoolMatrices,
        starts: Integers,
        *,
        surcharges: Floats | None = None,
        penalised_widths: Floats | None = None,
        intervention_signatures: Sequence[object] | None = None,
        fixed_loss: float = 0.0,
    ) -> None:
        self.size = len(starts) - 1
        self.intervention_signatures = intervention_signatures
        self._regressions, self._starts, self._fixed_loss = regressions, starts, fixed_loss
        self._widths = np.diff(starts)
        self._columns = [list(range(starts[v], starts[v + 1])) for v in range(self.size)]
        self._used = [np.flatnonzero(row) for row in regressions.shares]

        counted = self._widths.astype(float) if penalised_widths is None else penalised_widths
        per_column = counted * np.count_nonzero(regressions.shares, axis=1).clip(1)
        self._surcharges = 1.0 if surcharges is None else surcharges
        self._parameters = np.outer(per_column, counted) * self._surcharges  # by child, then parent
        self.edge_parameters = float(np.median(per_column) * np.median(counted))
        cells = max(len(used) for used in self._used) * int(self._widths.max()) ** 2
        self.exact_nodes = min(Score.exact_nodes, (_TABLE_CELLS // max(cells, 1)).bit_length())

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        given, used = self._columns_of(parents), self._used[node]
        try:
            factors = np.linalg.cholesky(self._take(used, given + self._columns[node]))
            residuals = factors.diagonal(axis1=1, axis2=2)[:, len(given) :]
        except np.linalg.LinAlgError:
            residuals = np.zeros(1)
        if residuals.min(initial=1) ** 2 <= EXACT_FIT:
            raise ExactFitError(sorted([node, *parents]))
        loss = float(self._regressions.shares[node, used] @ np.log(residuals).sum(axis=1))
        return Fit(loss, sum(map(self._parameters[node].item, parents), 0.0))

    def fits(self, parents: Sequence[int]) -> Fits:
        if not parents:
            return Fits(np.zeros(self.size), np.zeros(self.size))
        given = self._columns_of(parents)
        rows = self._regressions.matrices[:, given]
        try:
            whitened = np.linalg.inv(np.linalg.cholesky(rows[:, :, given])) @ rows
        except np.linalg.LinAlgError:
            raise ExactFitError(list(parents)) from None
        losses = np.empty((self.size, len(rows)))
        for width in np.unique(self._widths).tolist():
            nodes = np.flatnonzero(self._widths == width)
            own = whitened[:, :, self._starts[nodes, None] + np.arange(width)]
            volumes = np.linalg.det(np.eye(width) - np.einsum("gkvi,gkvj->vgij", own, own))
            losses[nodes] = 0.5 * np.log(np.maximum(volumes, TINY**width + np.finfo(float).tiny))
        parameters = self._parameters.take(parents, axis=1).sum(axis=1)
        return Fits((losses * self._regressions.shares).sum(axis=1), parameters)

    def table(self, node: int, fixed: Sequence[int], free: Sequence[int], room: int) -> Fits:
        # The wide blocks are swept first, while the subsets are few.
        order = sorted(range(len(free)), key=lambda bit: -self._widths[free[bit]])
        swept = [free[bit] for bit in order]
        given, used = self._columns_of(fixed), self._used[node]
        matrices = self._take(used, given + self._columns_of([*swept, node]))
        parameters = np.full(1, self._parameters[node, list(fixed)].sum())
        with np.errstate(all="ignore"):  # Subsets beyond the bound on parents may be singular.
            state = _condition_at_once(matrices, len(given))
            for parent in swept:
                width = self._widths.item(parent)
                state = np.concatenate((state[:, width:, width:], _condition(state, width)), axis=3)
                parameters = np.concatenate(
                    (parameters, parameters + self._parameters[node, parent])
                )
            log_volumes = np.zeros((len(used), len(parameters)))
            for _ in range(self._widths[node]):
                log_volumes += np.log(np.maximum(state[:, 0, 0], TINY))
                state = _condition(state, 1)
        losses = 0.5 * self._regressions.shares[node, used] @ log_volumes
        axes = [len(free) - 1 - order.index(bit) for bit in reversed(range(len(free)))]
        shape = (2,) * len(free)
        return Fits(
            losses.reshape(shape).transpose(axes).ravel(),
            parameters.reshape(shape).transpose(axes).ravel(),
        )

    def gains(self, node: int, parents: Sequence[int]) -> list[float]:
        """Between single columns, the partial correlations give all gains at once."""
        columns, used = self._columns_of([*parents, node]), self._used[node]
        if len(columns) > len(parents) + 1:
            return super().gains(node, parents)
        self.fit(node, parents)  # which refuses an exact fit
        precisions = np.linalg.inv(self._take(used, columns))
        diagonals = precisions.diagonal(axis1=1, axis2=2)
        squares = precisions[:, -1, :-1] ** 2 / (diagonals[:, :-1] * diagonals[:, -1:])
        gains = -0.5 * self._regressions.shares[node, used] @ np.log1p(-squares)
        per_parameter: list[float] = (gains / self._parameters[node].take(parents)).tolist()
        return per_parameter

    def constant(self, node: int, penalty: float) -> float:
        logs = 0.5 + np.log(self._regressions.scales[:, self._columns[node]])
        own = float(self._regressions.shares[node] @ logs.sum(axis=1))
        return own + penalty + self._fixed_loss * (node == 0)

    def recount(self, per_parameter: float, per_edge: float) -> BlockScore:
        score = copy.copy(self)
        score._parameters = per_parameter * self._parameters + per_edge * self._surcharges
        return score

    def raise_parameters(self, least: Floats) -> BlockScore:
        n_regressions = np.count_nonzero(self._regressions.shares, axis=1).clip(1)
        score = copy.copy(self)
        score._parameters = np.maximum(self._parameters, n_regressions[:, None] * least)
        return score

    def depths(self) -> Floats:
        """As for the Gaussian score, averaged over each node's columns."""
        weights = self._regressions.shares.sum(axis=0)
        average = np.tensordot(weights / weights.sum(), self._regressions.matrices, 1)
        depths: Floats = (
            np.add.reduceat(inverse_diagonal(average), self._starts[:-1]) / self._widths
        )
        return depths

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.blocks import make_block_kernel

        matrices, shares = self._regressions.matrices, self._regressions.shares
        prices = penalty * self._parameters
        return make_block_kernel(matrices, self._starts, shares, prices, max_parents)

    def _columns_of(self, nodes: Sequence[int]) -> list[int]:
        return [column for node in nodes for column in self._columns[node]]

    def _take(self, used: Integers, columns: list[int]) -> Floats:
        """Return the submatrix on some columns of each of the ``used`` matrices."""
        index = np.array(columns)
        part: Floats = self._regressions.matrices[used[:, None, None], index[:, None], index]
        return part


def _condition_at_once(matrices: Floats, count: int) -> Floats:
    """Return the state of one subset, given the first columns. LAPACK is quicker at many."""
    state = matrices[..., None]
    if not count:
        return state
    try:
        slopes = np.linalg.solve(matrices[:, :count, :count], matrices[:, :count, count:])
    except np.linalg.LinAlgError:
        return _condition(state, count)
    residuals: Floats = matrices[:, count:, count:] - matrices[:, count:, :count] @ slopes
    return residuals[..., None]


def _condition(state: Floats, count: int) -> Floats:
    """Condition on the first columns. The axes are matrix, row, column and subset."""
    for _ in range(count):
        row = state[:, 0, 1:]
        state = state[:, 1:, 1:] - row[:, :, None] * (row / state[:, :1, 0])[:, None]
    return state
