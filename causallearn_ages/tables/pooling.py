"""A table with categories, gaps or groups, reduced to one checked correlation matrix."""

from __future__ import annotations

import itertools

import numpy as np
from scipy.linalg import solve_triangular

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.memory import check_memory
from causallearn_ages.common.wording import columns_named, quoted
from causallearn_ages.moments.sums import pearson, standardise
from causallearn_ages.scores.algebra import EXACT_FIT
from causallearn_ages.scores.regressors import Codes, centred, indicators, normal_scores
from causallearn_ages.tables import incomplete
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.degeneracy import exceeds, redundant
from causallearn_ages.tables.gaps import MIN_ROWS
from causallearn_ages.tables.moments import Moments
from causallearn_ages.tables.relations import sifted
from causallearn_ages.tables.table import Table

_NEARLY_SINGULAR = 1e-6
_RIDGE = 1e-3


def pooled_moments(table: Table, correlation: str = "pearson") -> Moments:
    """A category's indicators are made uncorrelated, so that no level is special."""
    if correlation != "pearson" and table.nominal:
        table = table.without(
            sorted(table.nominal),
            f'correlation="{correlation}" does not work with categorical columns, which have no '
            f"order: {quoted(sorted(table.nominal))}. Drop them, or leave that option out.",
        )
    groups = None if table.groups is None else table.groups.codes
    n = table.columns.n - (0 if table.groups is None else len(table.groups.labels) - 1)
    if n < MIN_ROWS:
        raise ValueError(
            "groups has nearly as many labels as there are rows, so that the means of the groups "
            "explain everything. Give labels that rows share."
        )
    table = sifted(table)
    if not table.names:
        table.check()
    nominal = [name in table.nominal for name in table.names]
    blocks = _blocks(table, nominal, ranked=correlation != "pearson")
    widths = [block.shape[1] for block in blocks]
    check_memory(sum(widths))
    notes: list[str] = []
    if table.has_gaps:
        blocks, units = map(list, zip(*(_standardised(b, groups) for b in blocks), strict=True))
        covariance, n, notes = incomplete.estimate(blocks, nominal, groups, table.names)
        scales = np.sqrt(covariance.diagonal()) * np.concatenate(units)
        matrix, blur = standardise(np.array(covariance, order="C")), incomplete.EM_BLUR
    else:
        is_whole = correlation == "pearson" and not table.nominal
        rows = centred(table.floats if is_whole else np.hstack(blocks), groups)
        matrix, scales, _ = pearson(Columns([rows], len(rows)))
        scales, blur = scales * np.sqrt(len(rows) / n), EXACT_FIT

    starts = np.cumsum([0, *widths])
    is_level = np.repeat(nominal, widths)
    tolerance = blur + np.repeat(_rounding(table, scales[starts[:-1]], correlation), widths)
    _without_dependences(table, matrix, tolerance, n, starts, is_level).check()
    if correlation != "pearson":
        scales = np.ones(len(scales))
    if table.nominal:
        matrix, scales = _decorrelated(matrix, scales, starts, is_level)
    return Moments(
        matrix, scales, n, table.names, table.dropped_rows, table.labelled, starts, notes
    )


def _blocks(table: Table, nominal: list[bool], *, ranked: bool) -> list[Floats]:
    # Among a few rows, ranks say too little. Many small groups blend into one smooth law.
    within = None if table.groups is None or table.groups.are_small else table.groups.codes
    return [
        indicators(column)
        if is_nominal
        else (normal_scores(column, within) if ranked else column)[:, None]
        for column, is_nominal in zip(table.floats.T, nominal, strict=True)
    ]


def _standardised(block: Floats, groups: Codes | None) -> tuple[Floats, Floats]:
    """The block with the identity as its covariance, and the scales that this took out."""
    block = centred(block, None)
    peak = np.nanmax(np.abs(block))
    seen = centred(block, groups)[~np.isnan(block[:, 0])] / peak
    overall = block[~np.isnan(block[:, 0])] / peak
    # Within groups, some levels may not vary.
    factor = np.linalg.cholesky((seen.T @ seen + 1e-12 * overall.T @ overall) / len(seen)) * peak
    return block @ np.linalg.inv(factor).T, factor.diagonal()


def _rounding(table: Table, scales: Floats, correlation: str) -> Floats:
    """The share of each column's variance that rounding its values could account for."""
    if correlation != "pearson":
        return np.zeros(len(scales))
    sizes = np.nan_to_num(np.fmax.reduce(np.abs(table.columns.sample(256)), axis=0))
    rounding: Floats = (table.columns.precisions() * sizes / np.maximum(scales, 1e-300)) ** 2
    return rounding.clip(max=0.1)


def _without_dependences(
    table: Table, matrix: Floats, tolerance: Floats, n: int, starts: Codes, is_level: np.ndarray
) -> Table:
    names = np.repeat(np.array(table.names, object), np.diff(starts))
    if not (found := redundant(matrix, tolerance, n, np.flatnonzero(~is_level))):
        return table
    involved = names[sorted(set(found).union(*found.values()))].tolist()
    message = f"Linearly dependent (collinear) {columns_named(involved)}."
    return table.without(names[sorted(found)].tolist(), message)


def _decorrelated(
    matrix: Floats, scales: Floats, starts: Codes, is_level: np.ndarray
) -> tuple[Floats, Floats]:
    """Where levels of different columns coincide, a small ridge keeps every gain finite."""
    scales = scales.copy()
    for block in itertools.starmap(slice, itertools.pairwise(starts)):
        if (width := block.stop - block.start) > 1:
            factor = np.linalg.cholesky(matrix[block, block] + 1e-13 * width * np.eye(width))
            scales[block] *= factor.diagonal().clip(_NEARLY_SINGULAR)
            matrix[block] = solve_triangular(factor, matrix[block], lower=True)
            matrix[:, block] = solve_triangular(factor, matrix[:, block].T, lower=True).T
            matrix[block, block] = np.eye(width)
    if not exceeds(matrix, _NEARLY_SINGULAR * is_level):
        np.fill_diagonal(matrix, 1 + _RIDGE * is_level)
    return standardise(matrix), scales.clip(1e-300)
