"""Random time series."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.names import add_lagged_names, default_names
from causallearn_ages.studies.models import graph_of
from causallearn_ages.studies.sem import Seed, read_count

if TYPE_CHECKING:
    from causallearn.graph.GeneralGraph import GeneralGraph

_LINKS_PER_VARIABLE = 1.5
_INSTANT_SHARE = 0.3
_LARGEST_RADIUS = 0.99  # of the companion matrix; at 1, a series no longer returns to its mean
_MOST_ATTEMPTS = 1000
_BURN_IN = 200  # steps


class SeriesModel:
    """Draw a random stable vector autoregression. Its options are its ``lags``.

    Each variable depends on its own last value. Of about 1.5 p other links, 30% are at lag 0.

    Parameters
    ----------
    p : int
        The number of variables.
    lags : int
        The largest lag.
    persistent : bool
        Whether a variable's last value has a weight from 0.65 to 0.95, and not from 0.1 to 0.3.
    random_state : int, numpy.random.Generator or None
        Seeds the links, their weights and the errors' variances.

    Attributes
    ----------
    weights : array of shape (lags + 1, p, p)
        ``weights[k, i, j]`` is the coefficient of variable i at time t - k on j at t.
    """

    def __init__(
        self, p: int, lags: int = 3, *, persistent: bool = False, random_state: Seed = 0
    ) -> None:
        p, self._lags = read_count("p", p, least=2), read_count("lags", lags)
        if persistent not in (True, False):
            raise TypeError(f"persistent must be True or False, got {persistent!r}.")
        rng = np.random.default_rng(random_state)
        for _ in range(_MOST_ATTEMPTS):
            self.weights = _draw_weights(p, lags, (0.65, 0.95) if persistent else (0.1, 0.3), rng)
            companion = np.hstack([self._reduce()[1], np.eye(p * lags, p * (lags - 1))])
            if np.abs(np.linalg.eigvals(companion)).max() < _LARGEST_RADIUS:
                break
        else:
            raise ValueError(
                f"None of {_MOST_ATTEMPTS} random series of {p} variables was stable. "
                "Lower p, or leave out persistent=True."
            )
        self._variances = rng.uniform(0.5, 2, p)

    def dag(self) -> GeneralGraph:
        """Return the true DAG of one window, with nodes such as X1 and X1_lag2."""
        p = len(self._variances)
        arrows = np.pad(np.concatenate(self.weights) != 0, [(0, 0), (0, p * self._lags)])
        return graph_of(arrows, add_lagged_names(default_names(p), self._lags))

    def options(self, n: int) -> dict[str, Any]:
        """Return the keywords of ``ages`` that describe a sample."""
        return {"lags": self._lags}

    def sample(self, n: int, random_state: Seed = 0) -> Floats:
        """Draw ``n`` successive steps, oldest first, and scale each column to variance 1."""
        shape = (_BURN_IN + read_count("n", n, least=2), len(self._variances))
        mixing, reduced = self._reduce()
        rows = np.random.default_rng(random_state).normal(0, self._variances**0.5, shape) @ mixing
        for step in range(self._lags, len(rows)):
            rows[step] += rows[step - self._lags : step][::-1].ravel() @ reduced
        scaled: Floats = rows[_BURN_IN:] / rows[_BURN_IN:].std(axis=0)
        return scaled

    def _reduce(self) -> tuple[Floats, Floats]:
        """Compute the total effects on the present: those of its errors, and those of the past."""
        mixing = np.linalg.inv(np.eye(self.weights.shape[1]) - self.weights[0])
        return mixing, np.concatenate(self.weights[1:]) @ mixing


def _draw_weights(
    p: int, lags: int, own_range: tuple[float, float], rng: np.random.Generator
) -> Floats:
    weights = np.zeros((lags + 1, p, p))
    rank = rng.permutation(p)  # the causal order within one step
    np.fill_diagonal(weights[1], rng.uniform(*own_range, p))
    for _ in range(int(_LINKS_PER_VARIABLE * p)):
        tail, head = rng.choice(p, 2, replace=False)
        lag = 0 if rng.random() < _INSTANT_SHARE else rng.integers(1, lags + 1)
        if not lag and rank[tail] > rank[head]:
            tail, head = head, tail
        weights[lag, tail, head] = rng.choice([-1, 1]) * rng.uniform(0.1, 0.5)
    return weights
