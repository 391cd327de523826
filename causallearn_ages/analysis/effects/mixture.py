"""The distribution of an effect over the regressions that different graphs call for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr, stdtrit

from causallearn_ages.common.arrays import Floats
from causallearn_ages.moments.regression import Slope


class Mixture:
    """Student's distributions around some slopes, by their shares. The rest lies at exactly 0."""

    def __init__(self, slopes: Sequence[Slope], shares: Sequence[float]) -> None:
        self._centres, self._correlations, self._spreads, self._n_free = np.reshape(
            slopes, (-1, 4)
        ).T
        self._shares = np.array(shares)
        self._at_zero = max(1 - self._shares.sum(), 0)

    def quantile(self, level: float) -> float:
        """Return the effect below which this share of the distribution lies."""
        from scipy.optimize import brentq

        if not len(self._shares):
            return 0.0
        below_zero = self._share_of_slopes_below(0)
        if below_zero <= level <= below_zero + self._at_zero:
            return 0.0
        wanted = level - self._at_zero * (level > below_zero)

        # The quantile of a mixture lies between those of its parts.
        own = self._centres + self._spreads * stdtrit(self._n_free, wanted / self._shares.sum())
        margin = self._spreads.min()
        low, high = own.min() - margin, own.max() + margin
        root = brentq(
            lambda at: self._share_of_slopes_below(at) - wanted, low, high, xtol=1e-12 * margin
        )
        return float(root)

    def _share_of_slopes_below(self, effect: float) -> float:
        return float(self._shares @ stdtr(self._n_free, (effect - self._centres) / self._spreads))

    def measure_robustness(self) -> float:
        """Return the robustness value of the median partial correlation."""
        correlations = np.append(self._correlations, 0)
        median = _find_median(correlations, np.append(self._shares, self._at_zero))
        return convert_to_robustness(abs(median) / np.sqrt(1 - median**2))


def convert_to_robustness(f: float) -> float:
    """Return the share of two residual variances that a hidden cause needs to undo an effect.

    ``f`` is the effect's t statistic over the root of its degrees of freedom (Cinelli and Hazlett,
    2020). Their example has a t of 4.18 on 783 degrees, and a robustness value of 13.9%.

    >>> round(convert_to_robustness(4.184 / 783**0.5), 3)
    0.139
    """
    return float((np.sqrt(f**4 + 4 * f**2) - f**2) / 2)


def _find_median(values: Floats, shares: Floats) -> float:
    """Of two middle values, take the one that is nearer to 0."""
    order = np.argsort(values)
    middle = np.searchsorted(shares[order].cumsum(), [0.5 - 1e-9, 0.5 + 1e-9])
    return float(min(values[order][middle], key=abs))
