"""The Gaussian score, less what each residual gains by not being Gaussian (Hoyer et al., 2008)."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.moments.sums import pearson
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.interface import Fit, Score
from causallearn_ages.scores.kernels.interface import Kernel
from causallearn_ages.scores.residuals import dependence, is_coarse, negentropy, rank_polynomials
from causallearn_ages.tables.columns import Columns

_MOST_ROWS = 20_000  # for the shape; the correlations use all
_GROSS = 5.0  # standard deviations

Family = tuple[int, tuple[int, ...]]


class ShapeScore(Score):
    """Parents are chosen by the Gaussian score alone, so the shape only decides the order.

    ``rows`` are centred. Those with a gross outlier, in a column or in a residual of ``dag``, are
    left out, as a few of them would make any residual look non-Gaussian.
    """

    exact_nodes = 0

    def __init__(self, rows: Floats, dag: Pdag) -> None:
        self.size = rows.shape[1]
        self._use(rows)
        self._use(rows[self._ordinary(rows, dag)])
        self.n = self._columns.shape[1]
        self._threshold = math.log(self.n * self.size) / self.n
        self.bonus = functools.lru_cache(None)(self._bonus)
        self._polynomials = functools.lru_cache(256)(
            lambda own: rank_polynomials(self._residual(own))
        )

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        neg_log_likelihood, parameters = self._gaussian.fit(node, parents)
        return Fit(neg_log_likelihood - self.bonus((node, tuple(parents))), parameters)

    def dependence(self, a: Family, b: Family) -> float:
        return dependence(self._polynomials(a), self._polynomials(b))

    def depths(self) -> Floats:
        return self._gaussian.depths()

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.non_gaussian import shaped

        return shaped(self._gaussian.kernel(penalty, max_parents), self._columns, self._threshold)

    def _bonus(self, family: Family) -> float:
        """The residual's negentropy, beyond what chance would give any of the nodes."""
        return max(0.0, negentropy(self._residual(family)) - self._threshold)

    def _residual(self, family: Family, columns: Floats | None = None) -> Floats:
        node, parents = family[0], list(family[1])
        columns = self._columns if columns is None else columns
        matrix = self._gaussian.correlation
        slopes = np.linalg.lstsq(
            matrix[np.ix_(parents, parents)], matrix[parents, node], rcond=None
        )[0]
        residual: Floats = columns[node] - slopes @ columns[parents]
        return residual

    def _use(self, rows: Floats) -> None:
        whole = Columns([rows], len(rows))
        matrix, scales, _ = pearson(whole)
        self._gaussian = GaussianScore(matrix, np.where(scales > 0, scales, 1))
        sample = whole.sample(_MOST_ROWS)
        self._columns = np.ascontiguousarray(
            ((sample - sample.mean(axis=0)) / self._gaussian.scales).T
        )

    def _ordinary(self, rows: Floats, dag: Pdag) -> np.ndarray:
        columns = (rows / self._gaussian.scales).T
        kept = np.ones(len(rows), dtype=bool)
        for node, parents in enumerate(dag.parents):
            if not is_coarse(self._columns[node]):
                kept &= _inliers(columns[node])
                kept &= _inliers(self._residual((node, tuple(parents)), columns))
        return kept if 2 * kept.sum() > len(rows) else np.ones_like(kept)


def _inliers(values: Floats) -> np.ndarray:
    """The spread is that of the inner 95%, which a few outliers cannot inflate."""
    distances = np.abs(values - np.median(values))
    inliers: np.ndarray = distances <= _GROSS * np.quantile(distances, 0.95) / 1.96
    return inliers
