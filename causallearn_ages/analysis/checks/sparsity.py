"""The check of sparsity: whether hidden causes, or sheer density, leave the graph in doubt."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.analysis.checks.hidden_causes import (
    Suspect,
    find_factor_nodes,
    rank_confounded_pairs,
)
from causallearn_ages.analysis.checks.trials import MOST_VARIABLES, Trials
from causallearn_ages.analysis.checks.verdicts import FCI, Verdict, judge_density
from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import Message, collect_warnings
from causallearn_ages.design.design import Design
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.density import dense_nodes
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.moments.moments import compute_moments
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.interface import ExactFitError
from causallearn_ages.search.base import find_base
from causallearn_ages.search.problem import Problem

_NEAR_MISS = -1.5  # the lead from which a pair is worth a second look on a better graph
_EFFORT = 0.25  # of that search
_LARGEST_N = 1e9  # stands in for a population in that search
_ROWS_PER_VARIABLE = 3  # with fewer, the correlations are too rough for either sign


class Correlations(NamedTuple):
    """The correlation matrix of single linear columns, in rows that no intervention has touched."""

    matrix: Floats
    n: float
    n_past: int = 0


def read_correlations(design: Design) -> Correlations | None:
    """Return None if the design has no such matrix, or too few rows for it."""
    environments, size = design.environments, len(design.variables)
    has_blocks = design.starts[-1] > size or not design.is_linear
    pool = environments.observational
    if has_blocks or not pool or design.n_rows < _ROWS_PER_VARIABLE * size:
        return None
    try:
        with collect_warnings(silence=True):  # The fit has given them.
            moments = compute_moments(design, [pool] if environments.has_targets else [])
    except ValueError:  # A given graph can be checked on columns that no search would take.
        return None
    own = moments.pools.get(pool, moments.overall)
    n = own.n if moments.pair_sizes is None else min(own.n, float(np.median(moments.pair_sizes)))
    return Correlations(own.correlation, n, design.n_past)


def judge_sparsity(dag: Pdag, correlations: Correlations | None, trials: Trials | None) -> Verdict:
    if correlations is not None and not correlations.n_past:
        nodes = find_factor_nodes(correlations.matrix, correlations.n, dag)
        if nodes:
            meaning = "One hidden common cause explains these better than the graph does. "
            return Verdict(False, nodes, Message(meaning, FCI))
    if nodes := dense_nodes(dag):
        return judge_density(nodes, trials)
    if correlations is None or not (suspects := _find_confounded_pairs(dag, correlations)):
        return Verdict()
    nodes = list(dict.fromkeys(node for suspect in suspects for node in suspect.pair))
    which = "these two" if len(suspects) == 1 else "pairs of these, above all of the first two,"
    meaning = f"A hidden common cause of {which} fits better than an arrow between them. "
    return Verdict(False, nodes, Message(meaning, FCI))


def _find_confounded_pairs(dag: Pdag, correlations: Correlations) -> list[Suspect]:
    """A local optimum of GES can look like a hidden cause, so a thorough search must confirm it."""
    matrix, n, n_past = correlations.matrix, correlations.n, correlations.n_past
    suspects = rank_confounded_pairs(matrix, n, cpdag_of(dag, n_past))
    if not suspects or suspects[0].lead < _NEAR_MISS or len(dag) > MOST_VARIABLES:
        return []
    size = min(n, _LARGEST_N)
    problem = Problem(GaussianScore(matrix), math.log(size) / (2 * size), len(dag), n_past=n_past)
    try:
        best = find_base(
            problem, None, None, thorough=True, effort=_EFFORT, rng=np.random.default_rng(0)
        )
    except ExactFitError:
        return []
    return [suspect for suspect in rank_confounded_pairs(matrix, n, best.cpdag) if suspect.lead > 0]
