"""The seam between the data and the searches."""

from __future__ import annotations

import math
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


class ExactFitError(ValueError):
    """The search met columns, ``nodes``, of which one is a function of the others."""

    def __init__(self, nodes: list[int]) -> None:
        super().__init__(nodes)
        self.nodes = nodes


class Fit(NamedTuple):
    """A node given its parents. At a penalty λ, its loss is ``neg_log_likelihood + λ · parameters``.

    The neg_log_likelihood is minus the log-likelihood per row. Both may leave out a constant of the node.
    """

    neg_log_likelihood: float
    parameters: float


class Fits(NamedTuple):
    """Many of `Fit`, as two arrays."""

    neg_log_likelihoods: Floats
    parameters: Floats


class Strength(NamedTuple):
    """An edge, given its head's other parents. What has no meaning under a score is NaN."""

    partial_correlation: float
    gain: float
    coefficient: float


class Score(Protocol):
    """What a parent set is worth. A DAG's loss is the sum of its nodes' losses.

    A subclass needs only ``size`` and `fit`; the other methods are there to be made faster. GES
    also needs all DAGs of a class to have the same loss. Parents always come sorted.
    """

    size: int
    intervention_signatures: Sequence[object] | None = None
    """If given, an edge between nodes of different intervention_signatures scores differently each way round.

    GES does not apply then.
    """
    exact_nodes: int = 18
    """Up to so many nodes, a `table` of all the others is affordable for each."""
    edge_parameters: float = 1.0
    """Those of a typical edge, which set the scale of the annealing's temperatures."""
    has_compiled_moves: bool = False
    """Whether the `kernel` serves the compiled GES too."""

    def fit(self, node: int, parents: Sequence[int]) -> Fit: ...

    def fits(self, parents: Sequence[int]) -> Fits:
        """Every node given the same parents. The entries of those parents mean nothing.

        As an edge gains as much in one direction as in the other, the difference between two of
        these holds the gains of all candidates at once.
        """
        each = [Fit(0, 0) if n in parents else self.fit(n, parents) for n in range(self.size)]
        return Fits(*np.array(each, dtype=float).T)

    def table(self, node: int, fixed: Sequence[int], free: Sequence[int], room: int) -> Fits:
        """The node given ``fixed`` and each subset of ``free``.

        The entries of subsets with more than ``room`` members mean nothing.
        """
        table = np.zeros((2, 1 << len(free)))
        for subset in np.flatnonzero(subset_sizes(len(free)) <= min(room, len(free))).tolist():
            table[:, subset] = self.fit(node, sorted([*fixed, *members(free, subset)]))
        return Fits(*table)

    def strengths(self, node: int, parents: Sequence[int]) -> list[Strength]:
        """One for each parent. Its gain is per parameter, and so on the scale of the penalty."""
        neg_log_likelihood, parameters = self.fit(node, parents)
        fewer = (self.fit(node, [n for n in parents if n != parent]) for parent in parents)
        gains = (
            (fit.neg_log_likelihood - neg_log_likelihood) / (parameters - fit.parameters)
            for fit in fewer
        )
        return [Strength(math.nan, gain, math.nan) for gain in gains]

    def constant(self, penalty: float) -> float:
        """What `fit` leaves out of every DAG's loss."""
        return 0.0

    def moves(self, penalty: float, max_parents: int) -> Moves | None:
        """A faster way to the moves of GES, for a score in which each edge is one parameter."""
        return None

    def depths(self) -> Floats:
        """A guess at how late each node comes, from which the annealing starts.

        By default, how much the others explain of it one at a time. It must not depend on the
        order of the columns.
        """
        alone = self.fits(()).neg_log_likelihoods
        gains = np.array(
            [alone - self.fits((node,)).neg_log_likelihoods for node in range(self.size)]
        )
        np.fill_diagonal(gains, 0)
        totals: Floats = gains.sum(axis=0)
        return totals

    def kernel(self, penalty: float, max_parents: int, *, exact: bool = False) -> Kernel:
        """The score for compiled code, with ``exact`` score_changes or not. Only annealing needs it."""
        raise TypeError(f"{type(self).__name__} has no compiled kernel, which annealing needs.")


def loss_of(score: Score, dag: Pdag, penalty: float) -> float:
    """What the searches minimise."""
    fits = (score.fit(node, sorted(parents)) for node, parents in enumerate(dag.parents))
    return sum(neg_log_likelihood + penalty * parameters for neg_log_likelihood, parameters in fits)
