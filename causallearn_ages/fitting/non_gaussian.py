"""``noise="any"``: arrows from non-Gaussian noise, where the linear model bears them out."""

from __future__ import annotations

import dataclasses
import functools
import math

import numpy as np

from causallearn_ages.common.arrays import Floats, Mask
from causallearn_ages.common.grouping import centre
from causallearn_ages.common.wording import quoted
from causallearn_ages.design.design import Design
from causallearn_ages.design.residuals import RowSample, thin_by_weight
from causallearn_ages.fitting.noise_sample import (
    find_coarse,
    find_undisturbed_rows,
    undisturbed_pools,
)
from causallearn_ages.fitting.request import Request
from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.extension import extend
from causallearn_ages.graphs.pdag import Pair, Pdag
from causallearn_ages.moments.sums import correlate
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.negentropy import (
    DEGREES,
    NOTICEABLE,
    SLIGHT_EXCESS,
    is_discrete,
    looks_independent,
)
from causallearn_ages.scores.non_gaussian import Family, NoiseShapes, NonGaussianScore
from causallearn_ages.search.base import Base, base_of, rules_of
from causallearn_ages.search.orientation import orient_clearest_first
from causallearn_ages.search.problem import Problem
from causallearn_ages.tables.columns import Columns, spread_rows
from causallearn_ages.tables.rows import Rows

_MOST_ROWS = 20_000  # for the negentropies; the correlations use all
_GROSS = 5.0  # standard deviations, beyond which a value is an outlier

_CHANCE_OF_ANY = 60  # an excess dependence that one independent pair in 40 billion passes
_WORST_OVER_MEAN = 10  # one pair may be so many times as dependent as the average may
_STANDARD_ERRORS = 4  # by which the average over all pairs may exceed its expectation


@dataclasses.dataclass(frozen=True)
class _Evidence:
    """The residuals, and the variables whose shape cannot be taken at face value.

    Those that are ``coarse`` say nothing. A ``discrete`` one is non-Gaussian whatever its place,
    and so is any variable in rows that were ``selected`` by the values of others.
    """

    shapes: NoiseShapes
    coarse: set[int]
    discrete: set[int]
    selected: set[int]

    def find_non_gaussian(self, dag: Pdag) -> set[int]:
        present = range(self.shapes.sample.design.n_present)
        smooth = (node for node in present if node not in self.coarse)
        return {node for node in smooth if self.shapes.gain(_family(dag, node))}


def orient_by_non_gaussian_noise(base: Base, request: Request, problem: Problem) -> Base:
    """Return the base, or the class of a better DAG, with its noise arrows and a note on them."""
    design, names, dag = request.data.design, request.data.design.names, extend(base.graph)
    inliers = _sample_inliers(design, dag)
    evidence = _gather_evidence(inliers)
    if not evidence.find_non_gaussian(dag):
        return base._replace(note="Noise: no error is clearly non-Gaussian, so it gave no arrows")

    is_searched = isinstance(request.options.base, str | None)
    obstacle = _find_obstacle(evidence, dag) if is_searched else "the base was given"
    if not obstacle:
        joint = _search_jointly(inliers, evidence.shapes, base, request, problem)
        if not _has_independent_residuals(evidence.shapes, joint):
            obstacle = "the linear model does not hold"
    if obstacle:
        arrows = orient_clearest_first(base.graph, functools.partial(_measure_margin, evidence))
        done = f"oriented only within the Gaussian class, as {obstacle}"
    else:
        base = base_of(joint, problem, request.knowledge, "annealed search with the joint score")
        ends = evidence.find_non_gaussian(joint)
        undirected = [(a, b) for a, b in joint.arrows() if b in base.graph.neighbours[a]]
        arrows = [arrow for arrow in undirected if ends.intersection(arrow)]
        done = "the linear model holds, so the search used the joint score"
    base = base._replace(noise_arrows=frozenset(arrows))
    found = evidence.find_non_gaussian(extend(base.with_noise_arrows()))
    errors = quoted(names[node] for node in sorted(found)) or "none"
    return base._replace(note=f"Noise: {done}; non-Gaussian errors: {errors}")


def can_orient_by_noise(design: Design, dag: Pdag) -> bool:
    """Tell, without a search, whether the noise would direct an edge or choose among classes."""
    try:
        evidence = _gather_evidence(_sample_inliers(design, dag))
    except ValueError:  # The rows are too few.
        return False
    if not any(dag.adjacent[node] for node in evidence.find_non_gaussian(dag) - evidence.discrete):
        return False
    if not _find_obstacle(evidence, dag) and _has_independent_residuals(evidence.shapes, dag):
        return True
    cpdag = cpdag_of(dag, len(dag) - design.n_present)
    return bool(orient_clearest_first(cpdag, functools.partial(_measure_margin, evidence)))


def _family(dag: Pdag, node: int) -> Family:
    return node, tuple(sorted(dag.parents[node]))


def _sample_inliers(design: Design, dag: Pdag) -> RowSample:
    """Leave out rows with a gross outlier, as a few would make any residual look non-Gaussian."""
    sample = RowSample.of(design, find_undisturbed_rows(design))
    if not design.has_missing and design.n_groups > 1:
        sample = _remove_group_means(sample)
    shapes = NoiseShapes(sample, undisturbed_pools(design.environments))
    coarse = find_coarse(sample.take(spread_rows(len(sample.groups), _MOST_ROWS)))
    is_kept = np.ones(len(sample.groups), dtype=bool)
    for node in set(range(design.n_present)) - coarse:
        is_kept &= ~_is_outlier(shapes.residual((node, ())))
        is_kept &= ~_is_outlier(shapes.residual(_family(dag, node)))
    return sample.take(np.flatnonzero(is_kept)) if 2 * is_kept.sum() > len(is_kept) else sample


def _remove_group_means(sample: RowSample) -> RowSample:
    """Centre each group once and for all, after which each environment counts as one group."""
    design, weights = sample.design, sample.design.rows.weights
    values = centre(
        sample.values, sample.groups, None if weights is None else weights[sample.positions]
    )
    values /= np.sqrt(1 - 1 / design.group_sizes[sample.groups])[:, None]
    of_group = design.environments.of_group
    first_groups = np.array([np.argmax(of_group == at) for at in range(len(design.environments))])
    groups = first_groups[of_group[sample.groups]]
    return sample._replace(values=np.asfortranarray(values), groups=groups)


def _is_outlier(values: Floats) -> Mask:
    """The spread is that of the inner 95%, which a few outliers cannot inflate."""
    observed = np.sort(values[~np.isnan(values)])
    if not len(observed):
        return np.zeros(len(values), dtype=bool)
    median = _take_quantile(observed, 0.5)
    spread = _take_quantile(np.sort(np.abs(observed - median)), 0.95) / 1.96
    is_outlier: Mask = np.abs(values - median) > _GROSS * spread
    return is_outlier


def _take_quantile(ordered: Floats, share: float) -> float:
    """Return ``np.quantile`` of sorted values, which is much quicker on short columns."""
    return float(np.interp(share * (len(ordered) - 1), np.arange(len(ordered)), ordered))


def _gather_evidence(inliers: RowSample) -> _Evidence:
    design = inliers.design
    rows = np.flatnonzero(thin_by_weight(design, design.thinning_order)[inliers.positions])
    sample = inliers.take(rows[spread_rows(len(rows), _MOST_ROWS)])
    coarse = find_coarse(sample)
    smooth = set(range(len(design.variables))) - coarse
    return _Evidence(
        NoiseShapes(sample, undisturbed_pools(design.environments)),
        coarse,
        discrete={node for node in smooth if is_discrete(sample.original(node))},
        selected=set(design.predictors_of_missingness),
    )


def _find_obstacle(evidence: _Evidence, dag: Pdag) -> str:
    """Say why the joint score cannot choose the class, if there is a reason."""
    design = evidence.shapes.sample.design
    if design.environments.has_targets:
        return "there are interventions"
    if not design.has_only_numbers:
        return "there are categories"
    if design.has_missing:
        return "cells are missing"
    unsmooth = sorted(evidence.coarse | evidence.discrete)
    rough = [design.names[node] for node in unsmooth if dag.adjacent[node]]
    return f"the values of {quoted(rough)} are too coarse" if rough else ""


def _search_jointly(
    inliers: RowSample, shapes: NoiseShapes, base: Base, request: Request, problem: Problem
) -> Pdag:
    from causallearn_ages.search.orders.annealing import anneal

    weights = inliers.design.rows.weights
    columns = Columns([inliers.values], len(inliers.values))
    estimate = correlate(
        Rows(columns, None, None if weights is None else weights[inliers.positions])
    )
    gaussian = GaussianScore(
        estimate.correlation, np.where(estimate.scales > 0, estimate.scales, 1)
    )
    joint = dataclasses.replace(problem, score=NonGaussianScore(gaussian, shapes))
    rules = rules_of(problem.size, request.allowed, request.knowledge, base.graph, problem.n_past)
    rng = np.random.default_rng(request.options.random_state)
    return anneal(joint, rules, request.options.effort, rng).dag()


def _has_independent_residuals(shapes: NoiseShapes, dag: Pdag) -> bool:
    """Whether the residuals of adjacent nodes look independent, on the whole and one by one.

    A nonlinear relation makes residuals non-Gaussian too, and the joint score then does harm.
    """
    pairs = [(_family(dag, a), _family(dag, b)) for a, b in dag.arrows()]
    if not pairs:
        return True
    excess = np.array([shapes.excess_dependence(a, b) for a, b in pairs])
    slight = SLIGHT_EXCESS * len(shapes.sample.groups)
    chance = _STANDARD_ERRORS * math.sqrt(2 * DEGREES / len(excess))
    is_slight_on_average = excess.mean() <= max(chance, slight)
    return bool(
        is_slight_on_average and excess.max() <= max(_CHANCE_OF_ANY, _WORST_OVER_MEAN * slight)
    )


def _measure_margin(evidence: _Evidence, arrow: Pair, given: tuple[int, ...]) -> float:
    """Return by how much an arrow beats its reverse, if clearly and with independent residuals."""
    if not evidence.coarse.isdisjoint(arrow):
        return 0.0
    shapes, (tail, head) = evidence.shapes, arrow
    among = tuple(sorted(arrow)) if shapes.sample.design.has_missing else ()
    cause, effect = (tail, given), (head, tuple(sorted((*given, tail))))
    reverse = [(head, given), (tail, tuple(sorted((*given, head))))]
    n = min(shapes.count_rows(family, among) for family in (cause, effect, *reverse))
    margin = shapes.gain(cause, among) + shapes.gain(effect, among)
    margin -= sum(shapes.gain(family, among) for family in reverse)
    if not n or margin * n <= math.log(n):
        return 0.0
    is_cause_distorted = tail in evidence.discrete or evidence.selected & {*arrow, *given}
    if is_cause_distorted and shapes.gain(effect, among) < NOTICEABLE:
        return 0.0
    excess = shapes.excess_dependence(cause, effect, among)
    return margin if looks_independent(excess, n) else 0.0
