"""How far residuals are from Gaussian, and from independent."""

from __future__ import annotations

import math
from typing import Final

import numpy as np

from causallearn_ages.common.arrays import Floats

# Hyvärinen's approximation of negentropy (NeurIPS 1997).
EVEN_WEIGHT: Final = 79.047
ODD_WEIGHT: Final = 7.4129
GAUSSIAN_LOG_COSH: Final = 0.37457

NOTICEABLE: Final = 0.005
"""A negentropy that matters. Student's t with 8 degrees of freedom has about 0.01."""

DEGREES: Final = 9  # of freedom of the statistic of dependence: three polynomials by three
CHANCE_EXCESS: Final = 13  # one independent pair in a hundred passes it: χ²₉'s quantile is 21.7
SLIGHT_EXCESS: Final = 0.005  # per row; a correlation of 0.07 does no harm, however significant

_FEW_VALUES = 7  # as on the usual rating scales, whose steps would look like a shape of the noise
_HEAPED = 0.3  # the share of the rows at one value
_OFTEN_TIED = 0.04  # the probability that two rows tie, when values are a seventh of σ apart
_NEAR_ZERO = 4  # standard deviations, within which the floor at 0 shapes a count


def contrasts(units: Floats) -> tuple[Floats, Floats]:
    """Return the even and the odd function whose means tell a standardised law from a Gaussian."""
    return np.logaddexp(units, -units) - math.log(2), units * np.exp(-0.5 * units**2)


def negentropy(residual: Floats) -> float:
    """Estimate the log-likelihood per row that a residual's own law gains over the Gaussian.

    For n Gaussian values, n times this is about exponential, with a mean of 1.
    """
    even, odd = contrasts((residual - residual.mean()) / (residual.std() or 1.0))
    return float(
        EVEN_WEIGHT * (even.mean() - GAUSSIAN_LOG_COSH) ** 2 + ODD_WEIGHT * odd.mean() ** 2
    )


def excess_dependence(a: Floats, b: Floats) -> float:
    """Return by how much the χ² statistic of two sets of `rank_polynomials` exceeds its mean."""
    return len(a) * float(((a.T @ b) ** 2).sum()) - DEGREES


def looks_independent(excess: float, n: int) -> bool:
    """Whether an `excess_dependence` in n rows may be chance, or else is too slight to matter."""
    return excess <= max(CHANCE_EXCESS, SLIGHT_EXCESS * n)


def is_coarse(values: Floats) -> bool:
    """Whether the values are so few or so heaped that no residual of them can be smooth."""
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    return len(counts) <= _FEW_VALUES or bool(counts.max() > _HEAPED * counts.sum())


def is_discrete(values: Floats) -> bool:
    """Whether the values are counts, or lie on a rounded scale.

    Such a variable is not Gaussian even where its causes and its noise are.
    """
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    ties = float(counts @ (counts - 1)) / max(float(counts.sum()) ** 2, 1)
    are_whole = not (distinct % 1).any()
    return ties > _OFTEN_TIED or (are_whole and 0 <= distinct[0] < _NEAR_ZERO * np.nanstd(values))
