"""Scores for categories alone: each node has a free distribution for each parent configuration."""

from __future__ import annotations

import copy
import functools
import math
from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, xlogy

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.moments.counts import MOST_CELLS, StratifiedCounts, number_cells
from causallearn_ages.scores.interface import Fit, Fits, Score
from causallearn_ages.scores.kernels.interface import Kernel

_MOST_EXACT_NODES = 15
_EXACT_WORK = 200_000_000  # rows times subsets, which take a few seconds
_WORK_PER_SUBSET = 2000  # Python's overhead, in rows
_REMEMBERED = 1 << 17  # contingency tables


class MultinomialScore(Score):
    """The likelihood, with (levels - 1) × (configurations of the parents) parameters.

    A family's log-likelihood is a sum over the cells of the family, less that over the cells of
    the parents. Only cells that have rows are ever counted.
    """

    def __init__(
        self, sample: StratifiedCounts, intervention_signatures: Sequence[object] | None = None
    ) -> None:
        self.size = len(sample.codes)
        self.intervention_signatures = intervention_signatures
        self.levels: Integers = sample.codes.max(axis=1) + 1
        # A typical edge enters a node that has one other parent of two levels.
        self.edge_parameters = 2 * max(float(np.median(self.levels)) - 1, 1) ** 2
        most_nodes = (_EXACT_WORK // (sample.n_rows + _WORK_PER_SUBSET)).bit_length() - 1
        self.exact_nodes = min(_MOST_EXACT_NODES, most_nodes)
        self._sample = sample
        self._states = self.levels.astype(float)
        self._per_parameter, self._per_edge = 1.0, 0.0
        self._sum_terms = functools.lru_cache(_REMEMBERED)(self._sum_over_cells)

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        strata = self._sample.strata_of[node]
        family = self._sum_terms(strata, tuple(sorted((*parents, node))))
        given = self._sum_terms(strata, tuple(parents))
        parameters = (self._states.item(node) - 1) * self._count_cells(parents)
        parameters *= self._sample.strata[strata].size
        counted = self._per_parameter * parameters + self._per_edge * len(parents)
        return Fit((given - family) / self._sample.n, counted)

    def fits(self, parents: Sequence[int]) -> Fits:
        if len(self._sample.strata) > 1:
            return Fits(*np.array([self._fit_or_zero(n, parents) for n in range(self.size)]).T)
        cells, configurations = self._number_cells(0, parents), self._count_cells(parents)
        scaled = {levels: cells * levels for levels in set(self.levels.tolist())}
        tables = [
            np.bincount(scaled[levels] + codes, self._sample.strata[0].frequencies)
            for levels, codes in zip(self.levels.tolist(), self._sample.codes, strict=True)
        ]
        nodes = np.repeat(np.arange(self.size), list(map(len, tables)))
        terms = self._terms(np.concatenate(tables), configurations * self._states[nodes])
        losses = (self._sum_terms(0, tuple(parents)) - np.bincount(nodes, terms)) / self._sample.n
        parameters = (self._states - 1) * configurations * self._sample.strata[0].size
        return Fits(losses, self._per_parameter * parameters + self._per_edge * len(parents))

    def recount(self, per_parameter: float, per_edge: float) -> MultinomialScore:
        score = copy.copy(self)
        score._per_parameter, score._per_edge = per_parameter, per_edge
        return score

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.discrete import Prices, make_discrete_kernel

        prices = Prices(penalty * self._per_parameter, penalty * self._per_edge, 0.0)
        return make_discrete_kernel(self._sample, self._states, prices)

    def _fit_or_zero(self, node: int, parents: Sequence[int]) -> Fit:
        return Fit(0.0, 0.0) if node in parents else MultinomialScore.fit(self, node, parents)

    def _terms(self, counts: Integers | Floats, n_cells: Floats | float) -> Floats:
        """Return what each cell of a contingency table adds to the log-likelihood."""
        terms: Floats = xlogy(counts, counts)
        return terms

    def _sum_over_cells(self, strata: int, nodes: tuple[int, ...]) -> float:
        frequencies = self._sample.strata[strata].frequencies
        counts = np.bincount(self._number_cells(strata, nodes), frequencies)
        return float(self._terms(counts[counts > 0], self._count_cells(nodes)).sum())

    def _count_cells(self, nodes: Sequence[int]) -> float:
        """Return the size of the contingency table of some nodes, in one stratum."""
        return min(math.prod(map(self._states.item, nodes), start=1.0), MOST_CELLS)

    def _number_cells(self, strata: int, nodes: Sequence[int]) -> Integers:
        own = self._sample.strata[strata]
        columns = ((self._sample.codes[node], self.levels.item(node)) for node in nodes)
        return number_cells(own.codes, own.size, columns)


class BDeuScore(MultinomialScore):
    """causal-learn's BDeu: the marginal likelihood, and a prior on the number of parents.

    It pays for its own parameters, so the penalty has no part in it. ``states`` may declare more
    levels than the rows show.
    """

    def __init__(
        self,
        sample: StratifiedCounts,
        intervention_signatures: Sequence[object] | None,
        sample_prior: float,
        structure_prior: float,
        states: Sequence[float],
    ) -> None:
        super().__init__(sample, intervention_signatures)
        self._likelihood = MultinomialScore(sample)
        self._states = np.array(states, dtype=float)
        self._prior = sample_prior
        self._per_parent = self._per_node = 0.0
        # Where every other node is expected to be a parent, causal-learn's prior is not finite.
        probability = structure_prior / max(self.size - 1, 1)
        if probability < 1:
            self._per_parent = math.log((1 - probability) / probability) / sample.n
            self._per_node = -(self.size - 1) * math.log1p(-probability) / sample.n

    def fit(self, node: int, parents: Sequence[int]) -> Fit:
        loss = super().fit(node, parents).neg_log_likelihood
        return Fit(loss + self._per_parent * len(parents), 0.0)

    def fits(self, parents: Sequence[int]) -> Fits:
        losses = super().fits(parents).neg_log_likelihoods
        return Fits(losses + self._per_parent * len(parents), np.zeros(self.size))

    def gains(self, node: int, parents: Sequence[int]) -> list[float]:
        return self._likelihood.gains(node, parents)

    def constant(self, node: int, penalty: float) -> float:
        return self._per_node

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        from causallearn_ages.scores.kernels.discrete import Prices, make_discrete_kernel

        prices = Prices(0.0, self._per_parent, self._prior)
        return make_discrete_kernel(self._sample, self._states, prices)

    def _terms(self, counts: Integers | Floats, n_cells: Floats | float) -> Floats:
        terms: Floats = gammaln(counts + self._prior / n_cells) - gammaln(self._prior / n_cells)
        return terms
