"""The seam between the data and the searches."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Final, NamedTuple, Protocol

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.subsets import members, subset_sizes
from causallearn_ages.graphs.pdag import Pdag

if TYPE_CHECKING:
    from causallearn_ages.scores.kernels.interface import Kernel
    from causallearn_ages.scores.moves import Moves

TOLERANCE: Final = 1e-12
"""Gains this close count as equal: to each other, to the penalty and to zero."""


class Fit(NamedTuple):
    """A node given its parents.

    At a penalty λ, its loss is ``neg_log_likelihood + λ · parameters``. The negative log-likelihood
    is per row. Both may leave out a constant of the node.
    """

    neg_log_likelihood: float
    parameters: float


class Fits(NamedTuple):
    """Many of `Fit`, as two arrays."""

    neg_log_likelihoods: Floats
    parameters: Floats


class Score(Protocol):
    """A decomposable score: a DAG's loss is the sum of its nodes' losses.

    A subclass needs only ``size`` and `fit`. The other methods are there to be made faster, and
    the attributes state what the score can do. Parents always come sorted.

    Attributes
    ----------
    size
        The number of nodes.
    intervention_signatures
        If given, an edge between nodes of different signatures scores differently each way round.
    exact_nodes
        Up to so many nodes, a `table` of all the others is affordable for each.
    edge_parameters
        The parameters of a typical edge, which set the scale of the annealing's temperatures.
    has_one_parameter_per_edge
        Whether the best move is the same at every penalty, so that one run of GES gives both its
        own graph and the path.
    has_compiled_moves
        Whether the `kernel` serves the compiled GES too.
    """

    size: int
    intervention_signatures: Sequence[object] | None = None
    exact_nodes: int = 18
    edge_parameters: float = 1.0
    has_one_parameter_per_edge: bool = False
    has_compiled_moves: bool = False

    @property
    def is_score_equivalent(self) -> bool:
        """Whether all DAGs of a Markov equivalence class have the same loss, as GES needs."""
        return self.intervention_signatures is None

    def fit(self, node: int, parents: Sequence[int]) -> Fit: ...

    def fits(self, parents: Sequence[int]) -> Fits:
        """Fit every node on the same parents. The entries of those parents mean nothing.

        As an edge gains as much in one direction as in the other, the difference between two of
        these holds the gains of all candidates at once.
        """
        each = [Fit(0, 0) if n in parents else self.fit(n, parents) for n in range(self.size)]
        return Fits(*np.array(each, dtype=float).T)

    def table(self, node: int, fixed: Sequence[int], free: Sequence[int], room: int) -> Fits:
        """Fit the node on ``fixed`` together with each subset of ``free``.

        The entries of subsets with more than ``room`` members mean nothing.
        """
        table = np.zeros((2, 1 << len(free)))
        for subset in np.flatnonzero(subset_sizes(len(free)) <= min(room, len(free))).tolist():
            table[:, subset] = self.fit(node, sorted([*fixed, *members(free, subset)]))
        return Fits(*table)

    def gains(self, node: int, parents: Sequence[int]) -> list[float]:
        """Return each parent's gain per parameter, given the others, on the penalty's scale."""
        whole = self.fit(node, parents)
        gains = []
        for parent in parents:
            fewer = self.fit(node, [other for other in parents if other != parent])
            parameters = max(whole.parameters - fewer.parameters, 1)  # none at a constant column
            gains.append((fewer.neg_log_likelihood - whole.neg_log_likelihood) / parameters)
        return gains

    def constant(self, node: int, penalty: float) -> float:
        """Return what `fit` leaves out of the node's loss, whatever its parents."""
        return 0.0

    def recount(self, per_parameter: float, per_edge: float) -> Score:
        """Return the score in which an edge of d parameters has ``per_parameter · d + per_edge``.

        The two leave a typical edge as it is, so nothing need be done where all edges are alike.
        """
        return self

    def raise_parameters(self, least: Floats) -> Score:
        """Return the score in which each regression counts at least so many for a pair's edge."""
        raise TypeError(f"{type(self).__name__} has no prices for single pairs.")

    def moves(self, penalty: float, max_parents: int) -> Moves | None:
        """Return a faster way to the moves of GES, if each edge is one parameter."""
        return None

    def depths(self) -> Floats:
        """Guess how late each node comes in a causal order, for the annealing to start from.

        By default, that is how much the others explain of it one at a time. It must not depend on
        the order of the columns.
        """
        alone = self.fits(()).neg_log_likelihoods
        given_one = [self.fits((node,)).neg_log_likelihoods for node in range(self.size)]
        gains = alone - np.array(given_one)
        np.fill_diagonal(gains, 0)
        totals: Floats = gains.sum(axis=0)
        return totals

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        """Return the score for compiled code, with ``exact`` score changes or only their order."""
        raise TypeError(f"{type(self).__name__} has no compiled kernel, which annealing needs.")


def loss_of(score: Score, dag: Pdag, penalty: float) -> float:
    """Return the penalised negative log-likelihood per row, which the searches minimise."""
    fits = (score.fit(node, sorted(parents)) for node, parents in enumerate(dag.parents))
    return sum(fit.neg_log_likelihood + penalty * fit.parameters for fit in fits)
