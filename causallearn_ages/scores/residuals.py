"""How far residuals are from Gaussian, and from independent."""

from __future__ import annotations

import math
from typing import Final

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.scores.regressors import average_ranks

# Hyvärinen's approximation of negentropy (NeurIPS 1997).
EVEN_WEIGHT: Final = 79.047
ODD_WEIGHT: Final = 7.4129
GAUSSIAN_LOG_COSH: Final = 0.37457

_FEW_VALUES = 7
_HEAPED = 0.3  # the share of the rows at one value


def contrasts(units: Floats) -> tuple[Floats, Floats]:
    """The even and the odd function whose means tell a standardised law from the Gaussian."""
    return np.logaddexp(units, -units) - math.log(2), units * np.exp(-0.5 * units**2)


def negentropy(residual: Floats) -> float:
    """The log-likelihood per row that its own law gains over the Gaussian.

    For n Gaussian values, n times this is about exponential, with a mean of 1.
    """
    even, odd = contrasts((residual - residual.mean()) / (residual.std() or 1.0))
    return float(
        EVEN_WEIGHT * (even.mean() - GAUSSIAN_LOG_COSH) ** 2 + ODD_WEIGHT * odd.mean() ** 2
    )


def rank_polynomials(values: Floats) -> Floats:
    """The first three Legendre polynomials of the ranks, as centred columns of length 1."""
    polynomials = np.polynomial.legendre.legvander(
        (2 * average_ranks(values) - 1) / len(values) - 1, 3
    )
    centred = polynomials[:, 1:] - polynomials[:, 1:].mean(axis=0)
    units: Floats = centred / np.linalg.norm(centred, axis=0).clip(1e-9)
    return units


def dependence(a: Floats, b: Floats) -> float:
    """For two sets of `rank_polynomials`: χ² with 9 degrees of freedom, under independence."""
    return len(a) * float(((a.T @ b) ** 2).sum())


def is_coarse(column: Floats) -> bool:
    """Whether its values are so few or so heaped that no residual of it can be smooth."""
    counts = np.unique(column, return_counts=True)[1]
    return len(counts) <= _FEW_VALUES or bool(counts.max() > _HEAPED * len(column))
