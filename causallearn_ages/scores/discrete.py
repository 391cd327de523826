"""Scores for categories alone: each node has a free distribution for each parent configuration."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from causallearn_ages.common.arrays import Floats
from causallearn_ages.scores.interface import Fit, Fits, Score, Strength
from causallearn_ages.scores.kernels.interface import Kernel

Codes = NDArray[np.int64]

_EXACT_WORK = 200_000_000  # rows times subsets
_MANY = 1e200  # configurations; more would overflow, and cost no less than everything


class MultinomialScore(Score):
    """The likelihood, with (levels - 1) × (configurations of the parents) parameters.

    ``codes`` has a row per column, in which the levels count from 0. A family's log-likelihood is
    a sum over the cells of the family, less that over the cells of the parents. Only cells that
    have rows are ever counted.
    """

    def __init__(self, codes: Codes) -> None:
        self.size, self.n = codes.shape
        self.codes = codes
        self.levels: Codes = codes.max(axis=1) + 1
        self.edge_parameters = float(np.median(self.levels) - 1) ** 2 * 2
        self.exact_nodes = min(15, (_EXACT_WORK // (self.n + 2000)).bit_length() - 1)
        self._states = self.levels.astype(float)
        self._joint = functools.lru_cache(1 << 17)(self._sum_over)

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        family, given = self._joint(tuple(sorted((*parents, node)))), self._joint(tuple(parents))
        parameters = (self._states.item(node) - 1) * self._configurations(parents)
        return Fit((given - family) / self.n, parameters)

    def fits(self, parents: Sequence[int]) -> Fits:
        cells, configurations = self._cells(parents), self._configurations(parents)
        scaled = {levels: cells * levels for levels in set(self.levels.tolist())}
        tables = [
            np.bincount(scaled[levels] + codes)
            for levels, codes in zip(self.levels.tolist(), self.codes, strict=True)
        ]
        nodes = np.repeat(np.arange(self.size), list(map(len, tables)))
        terms = self._terms(np.concatenate(tables), configurations * self._states[nodes])
        neg_log_likelihoods = (self._joint(tuple(parents)) - np.bincount(nodes, terms)) / self.n
        return Fits(neg_log_likelihoods, (self._states - 1) * configurations)

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.discrete import tallies

        return tallies(self.codes, self._states, penalty, 0.0, 0.0)

    def _terms(self, counts: Codes, cells: Floats | float) -> Floats:
        terms: Floats = xlogy(counts, counts)
        return terms

    def _sum_over(self, nodes: tuple[int, ...]) -> float:
        counts = np.bincount(self._cells(nodes))
        return float(self._terms(counts[counts > 0], self._configurations(nodes)).sum())

    def _configurations(self, nodes: Sequence[int]) -> float:
        return min(math.prod(map(self._states.item, nodes), start=1.0), _MANY)

    def _cells(self, nodes: Sequence[int]) -> Codes:
        """A number for each row's cell, below the number of rows."""
        cells, bound = np.zeros(self.n, np.int64), 1
        for node in nodes:
            cells *= self.levels[node]
            cells += self.codes[node]
            if (bound := bound * self.levels.item(node)) > self.n:
                numbers = np.cumsum(np.bincount(cells) > 0) - 1
                cells, bound = numbers[cells], numbers.item(-1) + 1
        return cells


class BDeuScore(MultinomialScore):
    """causal-learn's BDeu: the marginal likelihood, and a prior on the number of parents.

    It pays for its own parameters, so the penalty has no part in it. ``states`` may declare more
    levels than the rows show.
    """

    def __init__(
        self, codes: Codes, sample_prior: float, structure_prior: float, states: Sequence[float]
    ) -> None:
        super().__init__(codes)
        self.likelihood = MultinomialScore(codes)
        self._states, self._prior = np.array(states, dtype=float), sample_prior
        # Where every other node is expected to be a parent, the host's prior is not finite.
        chance = structure_prior / max(self.size - 1, 1)
        self._per_parent = math.log((1 - chance) / chance) / self.n if chance < 1 else 0.0
        self._per_node = -(self.size - 1) * math.log1p(-chance) / self.n if chance < 1 else 0.0

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        return Fit(
            super().fit(node, parents).neg_log_likelihood + self._per_parent * len(parents), 0.0
        )

    def fits(self, parents: Sequence[int]) -> Fits:
        neg_log_likelihoods = super().fits(parents).neg_log_likelihoods + self._per_parent * len(
            parents
        )
        return Fits(neg_log_likelihoods, np.zeros(self.size))

    def strengths(self, node: int, parents: Sequence[int]) -> list[Strength]:
        return self.likelihood.strengths(node, parents)

    def constant(self, penalty: float) -> float:
        return float(self.size * self._per_node)

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.discrete import tallies

        return tallies(self.codes, self._states, 0.0, self._per_parent, self._prior)

    def _terms(self, counts: Codes, cells: Floats | float) -> Floats:
        terms: Floats = gammaln(counts + self._prior / cells) - gammaln(self._prior / cells)
        return terms
