"""Which score a design gets. After this choice, nothing asks what kind of data it is."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from causallearn_ages.common.arguments import read_number
from causallearn_ages.common.arrays import Integers
from causallearn_ages.common.wording import counted
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Environments
from causallearn_ages.moments.counts import (
    Counts,
    Strata,
    StratifiedCounts,
    count_rows,
    number_cells,
)
from causallearn_ages.moments.moments import Moments, PoolMoments, compute_moments
from causallearn_ages.scores.blocks import BlockScore, PoolMatrices
from causallearn_ages.scores.discrete import BDeuScore, MultinomialScore
from causallearn_ages.scores.gaussian import GaussianScore
from causallearn_ages.scores.interface import Score


class Scoring(NamedTuple):
    """A score, and what the searches and the result must know about it.

    Attributes
    ----------
    path_score
        The score that the path is traced on, if there can be a path.
    n
        The effective sample size.
    parent_bound, fewest_rows
        The most parents that cannot fit noise exactly, and the rows that set this bound.
    notes
        Lines for the summary.
    moments
        Those of a linear score.
    """

    score: Score
    path_score: Score | None
    n: float
    parent_bound: int
    fewest_rows: float
    notes: Sequence[str] = ()
    moments: Moments | None = None


def choose_score(design: Design, bdeu_parameters: Mapping[str, Any] | None = None) -> Scoring:
    """Reduce a design to its sufficient statistics, and score those. Parameters ask for BDeu."""
    if bdeu_parameters is not None:
        return _score_bdeu(design, bdeu_parameters)
    is_one_sample = design.n_groups == 1 and not design.environments.has_targets
    if (
        design.kinds == {"category"}
        and is_one_sample
        and not (design.has_missing or design.covariates)
    ):
        sample = _stratify(design, count_rows(design), design.environments)
        score = MultinomialScore(sample)
        return Scoring(score, score, sample.n, score.size, sample.n, ["Score: multinomial"])

    moments = compute_moments(design)
    if design.environments.has_targets:
        scoring = _score_environments(moments, design.environments)
    else:
        scoring = _score_one_environment(moments)
    return scoring._replace(notes=[*_describe_linear(design), *moments.notes])


def _score_one_environment(moments: Moments) -> Scoring:
    score = _score_pool(moments, moments.overall)
    bound = _bound_parents(moments.n, moments.starts)
    return Scoring(score, score, moments.n, bound, moments.n, moments=moments)


def _score_pool(moments: Moments, pool: PoolMoments) -> Score:
    """Return the linear score in which every node has one regression on the same rows."""
    size = len(moments.starts) - 1
    if len(pool.correlation) == size and moments.pair_sizes is None and moments.floors is None:
        return GaussianScore(pool.correlation, pool.scales)
    regressions = PoolMatrices(pool.correlation[None], pool.scales[None], np.ones((size, 1)))
    return BlockScore(
        regressions,
        moments.starts,
        surcharges=moments.surcharges,
        penalised_widths=moments.penalised_widths,
    )


def _score_environments(moments: Moments, environments: Environments) -> Scoring:
    nodes = range(len(moments.starts) - 1)
    own_pools = [set(environments.pools_of(node)) for node in nodes]
    pools = sorted(set().union(*own_pools)) or [(0,)]
    used = [moments.pools.get(pool, moments.overall) for pool in pools]
    is_used = np.array([[pool in own for pool in pools] for own in own_pools])
    regressions = PoolMatrices(
        matrices=np.array([pool.correlation for pool in used]),
        scales=np.array([pool.scales for pool in used]),
        shares=is_used * np.array([pool.n for pool in used]) / moments.n,
    )
    score = BlockScore(
        regressions,
        moments.starts,
        surcharges=moments.surcharges,
        penalised_widths=moments.penalised_widths,
        intervention_signatures=environments.signatures(),
        fixed_loss=moments.target_loss,
    )
    path_score: Score | None = score
    if not score.is_score_equivalent:
        observational = moments.pools.get(environments.observational)
        has_path = observational is not None and observational.n_free > moments.starts[-1]
        path_score = _score_pool(moments, observational) if observational and has_path else None
    fewest = min(pool.n_free for pool in used)
    bound = _bound_parents(fewest, moments.starts)
    return Scoring(score, path_score, moments.n, bound, fewest, moments=moments)


def _bound_parents(n: float, starts: Integers) -> int:
    """Return how many parents a node may have. With few rows, more would fit noise exactly."""
    size, n_columns = len(starts) - 1, int(starts[-1])
    if n > n_columns:
        return size
    most_columns = int(min(n / math.log(n), n - 2))
    if n_columns == size:
        return most_columns
    widest_first = np.sort(np.diff(starts))[::-1].cumsum()
    return max(1, int(np.searchsorted(widest_first, most_columns)))


def _describe_linear(design: Design) -> list[str]:
    is_plain = design.kinds == {"number"} and not design.has_missing and design.n_groups == 1
    if is_plain and (design.has_units or design.rank_statistic):
        return []
    parts = ["degenerate Gaussian" if "category" in design.kinds else "Gaussian"]
    if not design.is_linear:
        parts = ["nonlinear, on polynomials of the ranks"]
    elif not design.has_units:
        parts.append("on the normal scores of the ranks")
    if design.n_groups > 1:
        parts.append("with each group's own means")
    return [f"Score: {', '.join(parts + _describe_targets(design.environments))}"]


def _describe_targets(environments: Environments) -> list[str]:
    if not environments.has_targets:
        return []
    if not environments.are_named:
        return ["with each group's own coefficients"]
    has_targets = environments.is_target[environments.of_group].any(axis=1)
    groups = counted(int(np.count_nonzero(has_targets & (environments.of_group >= 0))), "group")
    return [f"with {'soft' if environments.is_soft else 'hard'} interventions in {groups}"]


def _score_bdeu(design: Design, parameters: Mapping[str, Any]) -> Scoring:
    environments, counts = design.environments, count_rows(design)
    sample = _stratify(design, counts, environments)
    likelihood = MultinomialScore(sample)
    priors = []
    for key in "sample_prior", "structure_prior":
        priors.append(read_number(key, parameters.get(key, 1)))
        if not priors[-1]:
            raise ValueError(f"{key} must be positive, got {parameters[key]!r}.")
    declared = parameters.get("r_i_map", {})
    declared = declared if isinstance(declared, Mapping) else dict(enumerate(declared))
    states = [
        read_number(f"r_i_map for {name!r}", declared.get(node, seen), minimum=seen)
        for node, (name, seen) in enumerate(zip(design.names, likelihood.levels, strict=True))
    ]
    score = BDeuScore(sample, environments.signatures(), priors[0], priors[1], states)

    path_score: Score | None = likelihood
    if not score.is_score_equivalent:
        path_score = _score_observational(design, sample, counts)
    note = ", ".join(["Score: BDeu", *_describe_targets(environments)])
    return Scoring(score, path_score, sample.n, score.size, sample.n, [note])


def _stratify(design: Design, counts: Counts, environments: Environments) -> StratifiedCounts:
    """Give each node a stratum for each of its pools, as Cooper and Yoo (1999) do.

    The rows in which a hard intervention sets the node do not count for it.
    """
    nodes = range(len(design.variables))
    own_pools = [tuple(environments.pools_of(node)) for node in nodes]
    distinct = list(dict.fromkeys(own_pools))
    strata = []
    for pools in distinct:
        stratum_of = np.full(len(environments), -1)
        for stratum, pool in enumerate(pools):
            stratum_of[list(pool)] = stratum
        codes, frequencies = stratum_of[counts.environments], counts.frequencies
        if (codes < 0).any():
            frequencies = np.where(codes >= 0, 1.0 if frequencies is None else frequencies, 0.0)
        strata.append(Strata(*_split_strata(design, counts, codes.clip(0)), frequencies))
    n_rows = int(design.n_rows)
    n = float(counts.frequencies.sum()) if counts.frequencies is not None else n_rows
    return StratifiedCounts(
        counts.codes[: len(nodes)], strata, list(map(distinct.index, own_pools)), n, n_rows
    )


def _split_strata(design: Design, counts: Counts, codes: Integers) -> tuple[Integers, int]:
    """Split strata by the levels of the covariates. Return each row's, and their number."""
    if design.covariates:
        levels = ((own, int(own.max()) + 1) for own in counts.codes[len(design.variables) :])
        codes = np.unique(number_cells(codes, int(codes.max()) + 1, levels), return_inverse=True)[1]
    return codes, int(codes.max()) + 1


def _score_observational(design: Design, sample: StratifiedCounts, counts: Counts) -> Score | None:
    """Return the likelihood of the rows without targets, if there are any."""
    is_kept = np.isin(counts.environments, design.environments.observational)
    if not is_kept.any():
        return None
    frequencies = np.where(is_kept, 1.0 if counts.frequencies is None else counts.frequencies, 0.0)
    strata = Strata(*_split_strata(design, counts, np.zeros(len(is_kept), np.int64)), frequencies)
    n = float(frequencies.sum())
    return MultinomialScore(
        StratifiedCounts(sample.codes, [strata], [0] * len(sample.codes), n, sample.n_rows)
    )
