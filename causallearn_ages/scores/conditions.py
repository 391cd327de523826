"""Groups in which some nodes were intervened on (Hauser and Bühlmann, JMLR 2012)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats
from causallearn_ages.moments.sums import standardise
from causallearn_ages.scores.blocks import BlockScore
from causallearn_ages.scores.gaussian import GaussianScore

CONSTANT = 1e-20  # a variance this small, as a share of that in all groups, is none


class ConditionsScore(BlockScore):
    """A node has one regression on the groups that leave it alone. In each other group it has
    a regression of its own if the interventions are ``soft``, and else no parents.

    ``scatters`` are each group's centred sums of products, of columns over ``units``, and
    ``hit[g, v]`` says that group g targets node v. ``pools`` has the groups of each matrix.
    ``bare`` is the loss of the targets where they have no parents, which no graph changes.
    """

    def __init__(
        self,
        scatters: Floats,
        units: Floats,
        rows: Floats,
        hit: NDArray[np.bool_],
        *,
        soft: bool,
        bare: float,
    ) -> None:
        self._bare = bare
        self._scatters, self._units, self._rows, self._hit = scatters, units, rows, hit
        regressions = []
        for own in hit.T:
            pools = [np.flatnonzero(~own), *(np.flatnonzero(own)[:, None] if soft else ())]
            regressions.append([tuple(pool.tolist()) for pool in pools if len(pool)])
        # Reversing an edge keeps the score only if its ends split the groups alike.
        self.intervention_signatures = [frozenset(pools) for pools in regressions]
        self.pools = sorted(set().union(*self.intervention_signatures)) or [(0,)]
        self.rows = np.array([rows[list(pool)].sum() for pool in self.pools])
        shares = (
            np.array([[pool in own for pool in self.pools] for own in self.intervention_signatures])
            * self.rows
        )
        matrices, scales = map(np.array, zip(*map(self._pooled, self.pools), strict=True))
        super().__init__(matrices, scales, np.arange(hit.shape[1] + 1), shares / rows.sum())

    def undisturbed(self) -> GaussianScore | None:
        """The score of the groups without targets, if there are any."""
        pool = tuple(np.flatnonzero(~self._hit.any(axis=1)).tolist())
        return GaussianScore(*self._pooled(pool)) if pool else None

    def common(self, node: int) -> int | None:
        pool = tuple(np.flatnonzero(~self._hit[:, node]).tolist())
        return self.pools.index(pool) if pool else None

    def constant(self, penalty: float) -> float:
        return super().constant(penalty) + self._bare

    def _pooled(self, pool: tuple[int, ...]) -> tuple[Floats, Floats]:
        """A column that is constant there, as a target may be, is unrelated to the others."""
        covariance = self._scatters[list(pool)].sum(axis=0) / self._rows[list(pool)].sum()
        constant = np.flatnonzero(covariance.diagonal() <= CONSTANT)
        covariance[constant] = covariance[:, constant] = 0
        covariance[constant, constant] = 1
        scales = np.sqrt(covariance.diagonal()) * self._units
        return standardise(covariance), scales
