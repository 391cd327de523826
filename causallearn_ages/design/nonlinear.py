"""The encoders of ``relations="nonlinear"``, and what they rank where the rows have groups.

A group's effect can enter in two ways. If it is added to the values afterwards, as an instrument's
offset is, the relations hold among the deviations from the groups' means. If it acts as a cause,
they hold among the values themselves. Ranking the wrong one bends each group's curves differently,
which gives false edges. It also weakens the true ones, and that is how we tell. Groups that are few
and large need no such choice, as each can be ranked on its own.

Covariates are always taken out first, since polynomials of the values would hold their products.
"""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Callable, Mapping

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.grouping import centre, remove_covariates
from causallearn_ages.design.encoders import Encoder, RankPolynomials
from causallearn_ages.design.environments import Environments
from causallearn_ages.design.latent import FEWEST_VALUES, LatentScores, has_few_groups
from causallearn_ages.design.ranks import centred_ranks, rank_within_groups
from causallearn_ages.tables.columns import spread_rows
from causallearn_ages.tables.table import Table

_DEGREE = 3  # so an edge has nine coefficients, and more would need yet more rows
_FEWEST_ROWS = 3  # outside a column's k commonest values, for a polynomial of degree k
_CLEARLY_STRONGER = 1.05  # short of this, the deviations give fewer false edges than the values
_MOST_ROWS = 5000  # for comparing the two
_VANISHING = 1e-6  # the spread, beside a block's largest, of a column that centring has removed
_MOST_EXPLAINED = 1 - 1e-6  # so that an exact fit has a finite gain


def encode_nonlinear(
    table: Table,
    environments: Environments,
    indicators: Mapping[int, Encoder],
    covariates: list[Floats],
) -> list[Encoder]:
    """Return each node's encoder, given those of the categories and the covariates' blocks."""

    def encode_all(encode: Callable[[int], Encoder]) -> list[Encoder]:
        nodes = range(table.n_nodes)
        return [indicators[node] if node in indicators else encode(node) for node in nodes]

    latent = LatentScores(table, environments, covariates)
    if environments.tiny:  # Groups that share a mean deviate from it as one group.
        rows = dataclasses.replace(table.rows, groups=environments.mean_of_group[table.rows.groups])
        table = dataclasses.replace(table, source=rows)
    deviations = functools.partial(_encode_deviations, table, latent, covariates)
    if covariates:
        return encode_all(deviations)
    # The mechanisms that interventions leave alone are the same only on one common scale.
    if has_few_groups(table) and not environments.are_named:
        return encode_all(functools.partial(_encode_values, table, within=table.rows.groups))
    of_values = encode_all(functools.partial(_encode_values, table))
    if table.n_groups == 1:
        return of_values
    of_deviations = encode_all(deviations)
    needed = _CLEARLY_STRONGER * _measure_dependence(table, of_deviations)
    return of_values if _measure_dependence(table, of_values) > needed else of_deviations


def _read_values(table: Table, node: int) -> Floats:
    return table.rows.columns.column(node).astype(float)


def _choose_degrees(values: Floats) -> list[int]:
    """A value that is seen once cannot support a polynomial of its own beside a few common ones."""
    counts = np.unique(values[~np.isnan(values)], return_counts=True)[1]
    n_rows_outside = counts.sum() - np.sort(counts)[::-1][:_DEGREE].cumsum()
    highest = max(1, int(np.count_nonzero(n_rows_outside >= _FEWEST_ROWS)))
    return list(range(1, highest + 1))


def _encode_values(table: Table, node: int, within: Integers | None = None) -> RankPolynomials:
    """Rank the values over all rows, or ``within`` each of these groups."""
    values = _read_values(table, node)
    ranks = rank_within_groups(centred_ranks, values, within, table.rows.weights)
    return RankPolynomials(ranks, _choose_degrees(values))


def _encode_deviations(
    table: Table, latent: LatentScores, covariates: list[Floats], node: int
) -> RankPolynomials:
    """Rank the deviations of the latent scores, which no increasing transform changes."""
    values, groups, weights = _read_values(table, node), table.rows.groups, table.rows.weights
    groups = np.zeros(len(values), np.int64) if groups is None else groups
    if len(np.unique(values[~np.isnan(values)])) < FEWEST_VALUES:
        return _encode_values(table, node)
    scores, degrees = latent.of(node)[:, None], _choose_degrees(values)
    if covariates:
        scores = remove_covariates(scores, np.hstack(covariates), groups)
    deviations = centre(scores, groups, weights)[:, 0]
    is_observed = ~np.isnan(deviations)
    group_sizes = np.bincount(groups, is_observed)[groups]
    has_deviation = is_observed & (group_sizes > 1)
    if not has_deviation.any():
        return _encode_values(table, node)
    deviations = deviations[has_deviation]
    ranks = np.where(is_observed, 0.0, np.nan)
    ranks[has_deviation] = centred_ranks(
        deviations, None if weights is None else weights[has_deviation]
    )
    # The two deviations in a pair mirror each other, so an even polynomial cannot tell them apart.
    if 2 * np.count_nonzero(group_sizes[has_deviation] == 2) > len(deviations):
        degrees = [degree for degree in degrees if degree % 2]
    return RankPolynomials(ranks, degrees)


def _measure_dependence(table: Table, encoders: list[Encoder]) -> float:
    """Sum, over the variables, the gain of the best single edge within the groups."""
    rows = table.rows
    sample = spread_rows(len(rows), _MOST_ROWS)
    bases = []
    for encoder, column in zip(encoders, rows.columns, strict=False):
        block = np.nan_to_num(centre(encoder.encode(column), rows.groups, rows.weights)[sample])
        directions, spreads, _ = np.linalg.svd(block, full_matrices=False)
        bases.append(directions * (spreads > _VANISHING * spreads.max(initial=0)))
    owners = np.repeat(np.arange(len(bases)), [basis.shape[1] for basis in bases])
    stacked = np.hstack(bases)

    total = 0.0
    for node, basis in enumerate(bases):
        correlations = basis.T @ stacked
        partners = np.bincount(owners, (correlations**2).sum(axis=0) * (owners != node))
        is_partner = (owners == partners.argmax()) & (owners != node)
        canonical = np.linalg.svd(correlations[:, is_partner], compute_uv=False)
        total -= 0.5 * np.log1p(-(canonical**2).clip(max=_MOST_EXPLAINED)).sum()
    return total
