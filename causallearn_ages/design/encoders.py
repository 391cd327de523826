"""Encoders, each of which turns one variable into a block of columns of the design matrix."""

from __future__ import annotations

import abc
import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.design.latent import LatentScores
from causallearn_ages.design.ranks import centred_ranks, normal_scores

# The share of a parameter that a curved polynomial counts for. At the full price weak edges are
# lost needlessly. At this one, chance still gives fewer edges than under the linear BIC.
_CURVE_PRICE = 0.8
_VANISHING = 1e-9  # what rounding leaves of a polynomial that the values do not support


class Encoder(abc.ABC):
    """Turns a variable into ``width`` columns. The other attributes are those of `Variable`.

    ``is_numeric`` says that the first column is an increasing function of the variable. Unless an
    encoder claims that, or a slope, the analyses only adjust for its block.
    """

    width: int = 1
    is_numeric: bool = False
    has_slope: bool = False

    @property
    def price(self) -> float:
        return self.width

    @abc.abstractmethod
    def encode(self, column: NDArray[Any]) -> NDArray[Any]:
        """Return the block, which is all NaN in a row where the variable is missing."""


class _Unchanged(Encoder):
    is_numeric = has_slope = True

    def encode(self, column: NDArray[Any]) -> NDArray[Any]:
        return column[:, None]


IDENTITY = _Unchanged()
"""The variable itself."""


@dataclass(frozen=True)
class NormalScores(Encoder):
    """The latent Gaussian value behind each rank. It encodes only the table it was made for."""

    latent: LatentScores
    node: int
    is_numeric = has_slope = True

    def encode(self, column: NDArray[Any]) -> Floats:
        return self.latent.of(self.node)[:, None]


class Fixed(Encoder):
    """A block that was computed beforehand, and so encodes only the table that it was made for."""

    def __init__(self, block: Floats) -> None:
        self.width = block.shape[1]
        self._block = block

    def encode(self, column: NDArray[Any]) -> Floats:
        return self._block


class RankPolynomials(Fixed):
    """Orthonormal polynomials of the ranks, which can follow a smooth relation of any shape.

    This is the basis of Ramsey, Andrews and Spirtes (2025), on ``ranks`` between -1 and 1.
    """

    is_numeric = True

    def __init__(self, ranks: Floats, degrees: Sequence[int]) -> None:
        polynomials = np.polynomial.legendre.legvander(ranks, max(degrees))
        super().__init__(_orthonormalise(polynomials[:, [0, *degrees]]))

    @property
    def price(self) -> float:
        return 1 + _CURVE_PRICE * (self.width - 1)


def encode_curve(column: NDArray[Any], weights: Floats | None) -> Fixed:
    """Encode a number that is only adjusted for, so that its effect may be any smooth curve."""
    values = column.astype(float)
    cubic = np.polynomial.legendre.legvander(centred_ranks(values, weights), 3)
    block = _orthonormalise(np.column_stack([cubic, normal_scores(values, weights)]))
    return Fixed(block[:, np.nan_to_num(block).any(axis=0)])


class ValuesAndCurve(Fixed):
    """A number in its own units, and then what a smooth curve of it has beyond a straight line."""

    is_numeric = has_slope = True

    def __init__(self, column: NDArray[Any], weights: Floats | None) -> None:
        values = column.astype(float)
        standardised = (values - np.nanmean(values)) / (np.nanstd(values) or 1)
        basis = [np.ones(len(values)), standardised, encode_curve(column, weights).encode(column)]
        curve = _orthonormalise(np.column_stack(basis))[:, 1:]
        n_further = len(np.unique(values[~np.isnan(values)])) - 2
        curve = curve[:, np.nan_to_num(curve).any(axis=0)][:, : max(n_further, 0)]
        super().__init__(np.column_stack([values, curve]))


def _orthonormalise(polynomials: NDArray[Any]) -> Floats:
    """Make each column but the first, which is constant, a residual on the earlier ones."""
    is_observed = ~np.isnan(polynomials[:, 1])
    basis, triangle = np.linalg.qr(polynomials[is_observed])
    lengths = triangle.diagonal() / math.sqrt(len(basis))
    signs = np.where(np.abs(lengths) > _VANISHING, np.sign(lengths), 0)
    block = np.full((len(polynomials), polynomials.shape[1] - 1), np.nan, order="F")
    block[is_observed] = (basis * signs)[:, 1:] * math.sqrt(len(basis))
    return block


class Indicators(Encoder):
    """A column of zeros and ones for each level but the first, which is the reference.

    A level that is seen once could only fit its own row, so that row counts as an average one.
    """

    def __init__(self, level_counts: Integers) -> None:
        is_common = level_counts > 1
        if np.count_nonzero(is_common) < 2:
            is_common = level_counts > 0
        self.levels: Integers = np.flatnonzero(is_common)
        self.width = len(self.levels) - 1
        self.has_slope = bool(np.count_nonzero(level_counts) == 2)
        self._is_rare = ~is_common
        self._shares = level_counts / level_counts[self.levels].sum()

    def with_last(self, level: int) -> Indicators:
        """Return the same indicators, with that of one level in the last column."""
        reordered = copy.copy(self)
        reordered.levels = np.append(self.levels[self.levels != level], level)
        return reordered

    def encode(self, column: NDArray[Any]) -> Floats:
        is_missing = np.isnan(column)
        block: Floats = (column[:, None] == self.levels[1:]).astype(float)
        is_rare = self._is_rare[np.where(is_missing, 0, column).astype(int)]
        block[is_rare] = self._shares[self.levels[1:]]
        block[is_missing] = np.nan
        return block
