"""The Gaussian score, less what each residual gains by not being Gaussian (Hoyer et al., 2008)."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.design.environments import Pool
from causallearn_ages.design.ranks import rank_polynomials
from causallearn_ages.design.residuals import RowSample
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.interface import Fit, Score
from causallearn_ages.scores.kernels.interface import Kernel
from causallearn_ages.scores.negentropy import excess_dependence, negentropy

_REMEMBERED = 256  # residuals

Family = tuple[int, tuple[int, ...]]
"""A node and its sorted parents."""


class NoiseShapes:
    """The residuals of any family in a sample, and how far they are from Gaussian.

    Each of the ``pools`` has its own regressions, whose residuals are scaled alike. Where cells
    are missing, ``among`` names further variables that the rows must have.
    """

    def __init__(self, sample: RowSample, pools: Sequence[Pool]) -> None:
        self.sample = sample
        self._pools = pools
        self.residual = functools.lru_cache(_REMEMBERED)(self._compute_residual)
        self.gain = functools.lru_cache(None)(self._compute_gain)
        self._polynomials = functools.lru_cache(_REMEMBERED)(self._compute_polynomials)

    def threshold(self, n: int) -> float:
        """Return the negentropy that chance would give one of the variables, in n rows."""
        return math.log(n * len(self.sample.design.variables)) / n

    def count_rows(self, family: Family, among: tuple[int, ...] = ()) -> int:
        return int(np.count_nonzero(~np.isnan(self.residual(family, among))))

    def excess_dependence(self, a: Family, b: Family, among: tuple[int, ...] = ()) -> float:
        """Return the `excess_dependence` of two residuals, in the rows that have both."""
        first, second = self._polynomials(a, among), self._polynomials(b, among)
        has_both = ~np.isnan(first[:, 0] + second[:, 0])
        if not has_both.all():
            first, second = first[has_both], second[has_both]
        return excess_dependence(first, second)

    def _compute_residual(self, family: Family, among: tuple[int, ...] = ()) -> Floats:
        residual = np.full(len(self.sample.groups), np.nan)
        for pool in self._pools:
            if regression := self.sample.regress(*family, pool, among):
                residual[regression.rows] = regression.residual / regression.residual.std()
        return residual

    def _compute_gain(self, family: Family, among: tuple[int, ...] = ()) -> float:
        """Return the residual's negentropy beyond what chance would give."""
        residual = self.residual(family, among)
        residual = residual[~np.isnan(residual)]
        if not len(residual):
            return 0.0
        return max(0.0, negentropy(residual) - self.threshold(len(residual)))

    def _compute_polynomials(self, family: Family, among: tuple[int, ...]) -> Floats:
        residual = self.residual(family, among)
        if np.isnan(residual).all():
            return residual[:, None]
        return rank_polynomials(residual)


class NonGaussianScore(Score):
    """Parents are chosen by the Gaussian score alone, so the noise decides only the order.

    The sample of ``shapes`` must be complete, with one column per variable and no groups.
    """

    exact_nodes = 0

    def __init__(self, gaussian: GaussianScore, shapes: NoiseShapes) -> None:
        self.size = gaussian.size
        self._gaussian = gaussian
        self._shapes = shapes

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        loss, parameters = self._gaussian.fit(node, parents)
        return Fit(loss - self._shapes.gain((node, tuple(parents))), parameters)

    def depths(self) -> Floats:
        return self._gaussian.depths()

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.non_gaussian import make_non_gaussian_kernel

        values = self._shapes.sample.values
        columns = np.ascontiguousarray(((values - values.mean(axis=0)) / self._gaussian.scales).T)
        gaussian = self._gaussian.kernel(penalty, max_parents)
        return make_non_gaussian_kernel(gaussian, columns, self._shapes.threshold(len(values)))
