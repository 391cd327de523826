"""The check of sparsity: whether hidden causes, or sheer density, leave the graph in doubt.

A hidden common cause can be one of many variables at once, or of just two.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from causallearn_ages.analysis.checks.trials import MOST_VARIABLES, Trials
from causallearn_ages.analysis.checks.verdicts import FCI, Verdict, judge_density
from causallearn_ages.common.arrays import Floats, Mask
from causallearn_ages.common.messages import Message, collect_warnings
from causallearn_ages.design.design import Design
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.density import dense_nodes
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.moments.factors import ExactFitError
from causallearn_ages.moments.moments import compute_moments
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.interface import loss_of
from causallearn_ages.search.base import find_base
from causallearn_ages.search.problem import Problem

_ROWS_PER_VARIABLE = 3  # with fewer, the correlations are too rough for either sign
_LARGEST_N = 1e12  # stands in for a population

# One factor saves a component of four nodes at most 6 - 4 parameters, which is short of the lead.
_FACTOR_NODES = range(5, 2000)
_FACTOR_LEAD = 3  # penalties, by which one factor must beat the DAG
_FACTOR_STEPS = 200
_LEAST_NOISE = 1e-3  # the variance that the factor leaves in each variable, as EM divides by it
_CONVERGED = 1e-4

# Evidence for a pair is twice the log of a Bayes factor. Paths can also cancel by chance, and do so
# the more often the denser a graph is. In simulations these thresholds keep that to a few percent.
_LEAST_EVIDENCE = 7.1  # with up to one edge per node
_DISCOUNT = 2.0  # for each factor of e by which the edges exceed the nodes
_EVIDENCE_PER_EDGE = 1.0  # is enough in a graph of so few edges that chance has little room
_CLEAR_EDGE = 3  # penalties that the pair's own edge must gain
_MOST_UNDIRECTED = 6  # neighbours, of which every subset is tried as parents
_MOST_PAIRS = 2000
_NEAR_MISS = -1.5  # the lead from which a pair is worth a second look on a better graph
_EFFORT = 0.25  # of that search
_LARGEST_N_SEARCHED = 1e9  # for a population; at _LARGEST_N, rounding would outweigh the penalty


class Correlations(NamedTuple):
    """The correlation matrix of single linear columns, in rows that no intervention has touched."""

    matrix: Floats
    n: float
    n_past: int = 0


class _Suspect(NamedTuple):
    """Two variables, and by how much the evidence for a hidden cause exceeds its threshold."""

    lead: float
    pair: Pair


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
        nodes = _find_factor_nodes(correlations.matrix, min(correlations.n, _LARGEST_N), dag)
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


def _find_confounded_pairs(dag: Pdag, correlations: Correlations) -> list[_Suspect]:
    """A local optimum of GES can look like a hidden cause, so a thorough search must confirm it."""
    matrix, n, n_past = correlations.matrix, min(correlations.n, _LARGEST_N), correlations.n_past
    suspects = _rank_confounded_pairs(matrix, n, cpdag_of(dag, n_past))
    if not suspects or suspects[0].lead < _NEAR_MISS or len(dag) > MOST_VARIABLES:
        return []
    size = min(n, _LARGEST_N_SEARCHED)
    problem = Problem(GaussianScore(matrix), math.log(size) / (2 * size), len(dag), n_past=n_past)
    try:
        best = find_base(
            problem, None, None, thorough=True, effort=_EFFORT, rng=np.random.default_rng(0)
        )
    except ExactFitError:
        return []
    return [
        suspect for suspect in _rank_confounded_pairs(matrix, n, best.cpdag) if suspect.lead > 0
    ]


def _rank_confounded_pairs(correlation: Floats, n: float, cpdag: Pdag) -> list[_Suspect]:
    """Weigh, for each edge in a triangle, a hidden cause of its ends against both directions.

    If L is hidden in a → b ← L → c ← d, the best DAG has an arrow such as b → c, and needs a → c
    as well to cancel the path from a. With b ↔ c, each end needs only its own parents.
    """
    edges = cpdag.pairs()
    density = max(len(edges) / len(cpdag), 1)
    threshold = _LEAST_EVIDENCE + _DISCOUNT * math.log(density)
    threshold = min(threshold, _EVIDENCE_PER_EDGE * len(edges))
    in_triangles = [(b, c) for b, c in edges if cpdag.adjacent[b] & cpdag.adjacent[c]]
    suspects = [
        _Suspect(_weigh_pair(correlation, n, cpdag, pair) - threshold, pair)
        for pair in in_triangles[:_MOST_PAIRS]
        if pair[1] < cpdag.n_present
    ]
    return sorted(suspects, reverse=True)


def _weigh_pair(correlation: Floats, n: float, cpdag: Pdag, pair: Pair) -> float:
    """Return by how much BIC prefers a bidirected edge, under the best choice of earlier nodes."""
    b, c = pair
    parents = (cpdag.parents[b] | cpdag.parents[c]) - {b, c}
    children = cpdag.children[b] | cpdag.children[c]
    earlier = parents - children
    around = (cpdag.adjacent[b] | cpdag.adjacent[c]) - {b, c}
    doubtful = sorted(around - earlier - (children - parents))[:_MOST_UNDIRECTED]
    nodes = [*doubtful, *earlier, b, c]
    is_used: Mask = np.ones((1 << len(doubtful), len(nodes)), dtype=bool)
    is_used[:, : len(doubtful)] = np.arange(len(is_used))[:, None] >> np.arange(len(doubtful)) & 1
    blocks = correlation[np.ix_(nodes, nodes)]
    blocks = np.where(is_used[:, :, None] & is_used[:, None], blocks, np.eye(len(nodes)))
    try:
        precisions = np.linalg.inv(blocks).astype(float, copy=False)
    except np.linalg.LinAlgError:
        return -math.inf

    def count_cost(precisions: Floats, end: int) -> Floats:
        """Each earlier node costs an end its penalty as a parent, or else its likelihood ratio."""
        costs: Floats = _test_partials(precisions, end, n)[:, :-2].clip(max=math.log(n)).sum(axis=1)
        return costs

    savings = [
        count_cost(precisions, end) - count_cost(_marginalise(precisions, other), end)
        for end, other in ((-1, -2), (-2, -1))
    ]
    is_clear = _test_partials(precisions, -1, n)[:, -2] > _CLEAR_EDGE * math.log(n)
    return float(np.nanmax(np.minimum(*savings)[is_clear], initial=-math.inf))


@np.errstate(divide="ignore", invalid="ignore")
def _test_partials(precisions: Floats, node: int, n: float) -> Floats:
    """Return the likelihood ratio statistic of a node's partial correlation with each other."""
    diagonals = precisions.diagonal(axis1=1, axis2=2)
    squares = precisions[:, node] ** 2 / (diagonals * diagonals[:, node, None])
    statistics: Floats = -n * np.log1p(-squares.clip(max=1))
    return statistics


def _marginalise(precisions: Floats, node: int) -> Floats:
    column = precisions[:, node]
    rest: Floats = precisions - column[:, :, None] * (column / column[:, node, None])[:, None]
    rest[:, node, node] = 1
    return rest


def _find_factor_nodes(correlation: Floats, n: float, dag: Pdag) -> list[int]:
    """List the components that one hidden cause explains better than the DAG does, by BIC."""
    found, penalty = [], math.log(n) / (2 * n)
    for nodes in map(sorted, Pdag(len(dag), undirected=dag.pairs()).components()):
        if len(nodes) not in _FACTOR_NODES:
            continue
        part, place = correlation[np.ix_(nodes, nodes)], {node: i for i, node in enumerate(nodes)}
        own = Pdag(len(nodes), ((place[a], place[b]) for b in nodes for a in dag.parents[b]))
        factor_loss, loadings = _fit_one_factor(part)
        try:
            lead = loss_of(GaussianScore(part), own, penalty) - factor_loss - penalty * len(nodes)
        except ExactFitError:
            continue
        if lead > _FACTOR_LEAD * penalty:
            found += [nodes[at] for at in np.argsort(-np.abs(loadings))]
    return found


def _fit_one_factor(correlation: Floats) -> tuple[float, Floats]:
    """Fit one common factor by EM. Return its loss, on the scale of a DAG's, and the loadings."""
    loadings = 0.7 * correlation[(correlation**2).sum(axis=0).argmax()]
    for _ in range(_FACTOR_STEPS):
        noise = (1 - loadings**2).clip(_LEAST_NOISE)
        weights = loadings / noise / (1 + loadings @ (loadings / noise))
        pulls = correlation @ weights
        earlier, loadings = loadings, pulls / math.sqrt(1 - weights @ loadings + weights @ pulls)
        if np.abs(loadings - earlier).max() < _CONVERGED:
            break
    noise = (1 - loadings**2).clip(_LEAST_NOISE)
    scaled = loadings / noise
    strength = 1 + loadings @ scaled
    trace = (1 / noise).sum() - scaled @ correlation @ scaled / strength
    return 0.5 * float(np.log(noise).sum() + math.log(strength) + trace - len(noise)), loadings
