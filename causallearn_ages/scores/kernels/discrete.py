"""The scores for categories alone, compiled.

One pass adds each row's indicators of all levels to the row's cell, which counts the family
against every candidate parent at once.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import implements, step
from causallearn_ages.moments.counts import MOST_CELLS, StratifiedCounts, number_cells
from causallearn_ages.scores.kernels.interface import local_score

_LANES = 32  # bytes that a vectorised loop takes at a time; a remainder is slow
_NONE = -1

Counts = NDArray[Any]  # whole numbers where the frequencies are, which is faster, and else floats


class Prices(NamedTuple):
    """The loss per parameter and per parent. A ``prior`` of 0 stands for the likelihood."""

    per_parameter: float
    per_parent: float
    prior: float


class DiscreteKernel(NamedTuple):
    """The distinct rows, the prices, and scratch space."""

    codes: Integers  # by column, then row
    indicators: NDArray[np.uint8]  # by row, then level
    starts: Integers  # each column's first level
    states: Floats
    strata_of: Integers  # each node's entry in the next three
    strata: Integers
    n_strata: Integers
    frequencies: Counts
    n: float
    prices: Prices
    entropies: Floats  # c log c for every whole count c; empty if counts are not whole

    family: Integers
    all_rows: Integers  # 0, 1, 2, ...
    cells: Integers
    examples: Integers  # a row of each cell of the family
    numbers: NDArray[np.int32]  # all 0 between uses
    sizes: Counts
    totals: Counts  # one column, all 0 between uses
    counts: Counts
    merged: Counts


def make_discrete_kernel(
    sample: StratifiedCounts, states: Floats, prices: Prices
) -> DiscreteKernel:
    levels = sample.codes.max(axis=1) + 1
    columns = [(own.codes, own.size) for own in sample.strata]
    columns += zip(sample.codes, levels.tolist(), strict=True)
    cells = number_cells(np.zeros(sample.codes.shape[1], np.int64), 1, columns)
    _, firsts, cells = np.unique(cells, return_index=True, return_inverse=True)
    frequencies = np.array([np.bincount(cells, own.frequencies) for own in sample.strata])
    are_whole = not (frequencies % 1).any() and sample.n_rows <= len(cells) * _LANES
    whole_counts = np.arange(sample.n_rows + 1 if are_whole else 0)
    frequencies = frequencies.astype(np.int32 if are_whole else float)

    n_rows, codes = len(firsts), sample.codes.take(firsts, axis=1)
    starts = np.cumsum([0, *levels])
    indicators = np.zeros((n_rows, math.ceil(starts[-1] / _LANES) * _LANES), np.uint8)
    indicators[np.arange(n_rows), codes + starts[:-1, None]] = 1
    n_strata = np.array([own.size for own in sample.strata])
    return DiscreteKernel(
        codes=codes,
        indicators=indicators,
        starts=starts,
        states=states,
        strata_of=np.array(sample.strata_of),
        strata=np.array([own.codes[firsts] for own in sample.strata]),
        n_strata=n_strata,
        frequencies=frequencies,
        n=float(sample.n),
        prices=prices,
        entropies=xlogy(whole_counts, whole_counts),
        family=np.empty(len(codes), np.int64),
        all_rows=np.arange(n_rows),
        cells=np.empty(n_rows, np.int64),
        examples=np.empty(n_rows, np.int64),
        numbers=np.zeros(max(n_rows * levels.max(), n_strata.max()), np.int32),
        sizes=np.empty(n_rows, frequencies.dtype),
        totals=np.zeros((n_rows, 1), frequencies.dtype),
        counts=np.empty(indicators.shape, frequencies.dtype),
        merged=np.empty(indicators.shape, frequencies.dtype),
    )


@step
def _number_cells(
    kernel: DiscreteKernel, rows: Integers, strata: int, count: int, skip: int
) -> int:
    """Number the cells of some rows by their strata and the family's first columns but one.

    Returns how many cells there are.
    """
    cells, numbers = kernel.cells, kernel.numbers
    n_cells, own = kernel.n_strata[strata], kernel.strata[strata]
    for i in range(len(rows)):
        cells[i] = own[np.uint64(rows[i])]
    for at in range(count + 1):
        levels = len(numbers)  # After the last column, always renumber.
        if at < count:
            levels = kernel.starts[kernel.family[at] + 1] - kernel.starts[kernel.family[at]]
        if at == count or n_cells * levels > len(numbers):
            span = n_cells
            n_cells = 0
            for i in range(len(rows)):
                if not numbers[cells[i]]:
                    n_cells += 1
                    numbers[cells[i]] = n_cells
                cells[i] = numbers[cells[i]] - 1
            for number in range(span):
                numbers[number] = 0
        if at < count and at != skip:
            codes = kernel.codes[kernel.family[at]]
            for i in range(len(rows)):
                cells[i] = cells[i] * levels + codes[np.uint64(rows[i])]
            n_cells *= levels
    return int(n_cells)


@step
def _sum_terms(
    kernel: DiscreteKernel, counts: Counts, n_cells: int, first: int, stop: int, size: float
) -> float:
    """Sum the log-likelihood's terms over some columns of counts, of a table of ``size`` cells."""
    total = 0.0
    share = kernel.prices.prior / min(size, MOST_CELLS)
    empty = math.lgamma(share) if share else 0.0
    for cell in range(n_cells):
        for level in range(first, stop):
            count = counts[cell, level]
            if not share and len(kernel.entropies):
                total += kernel.entropies[np.uint32(count)]
            elif count:
                total += math.lgamma(count + share) - empty if share else count * math.log(count)
    return total


@step
def _sum_marginal(
    kernel: DiscreteKernel, n_cells: int, strata: int, count: int, skip: int, size: float
) -> float:
    """Sum the terms of the family's cells, merged over all but its first columns but one."""
    n_merged = _number_cells(kernel, kernel.examples[:n_cells], strata, count, skip)
    for cell in range(n_cells):
        kernel.totals[kernel.cells[cell], 0] += kernel.sizes[cell]
    total = _sum_terms(kernel, kernel.totals, n_merged, 0, 1, size)
    for cell in range(n_merged):
        kernel.totals[cell, 0] = 0
    return total


@implements(local_score, DiscreteKernel)
def _local_score(
    kernel: DiscreteKernel, node: int, parents: Integers, count: int, score_changes: Floats
) -> float:
    counts, merged, states = kernel.counts, kernel.merged, kernel.states
    strata, width, own = kernel.strata_of[node], counts.shape[1], states[node]
    given = 1.0  # the configurations of the parents
    for at in range(count):
        kernel.family[at] = parents[at]
        given = min(given * states[parents[at]], MOST_CELLS)
    kernel.family[count] = node

    n_cells = _number_cells(kernel, kernel.all_rows, strata, count + 1, _NONE)
    for cell in range(n_cells):
        kernel.sizes[cell] = 0
        for level in range(width):
            counts[cell, level] = merged[cell, level] = 0
    frequencies = kernel.frequencies[strata]
    for row in range(len(frequencies)):
        cell, frequency = kernel.cells[row], frequencies[row]
        kernel.examples[cell] = row
        kernel.sizes[cell] += frequency
        into, indicators = counts[cell], kernel.indicators[row]
        for level in range(width):
            into[level] += frequency * indicators[level]

    fit = _sum_marginal(kernel, n_cells, strata, count + 1, _NONE, given * own)
    fit -= _sum_marginal(kernel, n_cells, strata, count, _NONE, given)
    n_configurations = 0
    for cell in range(n_cells):  # which are numbered by the parents alone now
        n_configurations = max(n_configurations, kernel.cells[cell] + 1)
        into, source = merged[kernel.cells[cell]], counts[cell]
        for level in range(width):
            into[level] += source[level]

    price = kernel.prices.per_parameter * (own - 1) * given * kernel.n_strata[strata]
    per_parent = kernel.prices.per_parent
    for other in range(len(score_changes)):
        first, stop, size = kernel.starts[other], kernel.starts[other + 1], given * states[other]
        added = _sum_terms(kernel, counts, n_cells, first, stop, size * own)
        added -= _sum_terms(kernel, merged, n_configurations, first, stop, size)
        score_changes[other] = (added - fit) / kernel.n - price * (states[other] - 1) - per_parent
    for at in range(count):
        size = given / states[parents[at]]
        dropped = _sum_marginal(kernel, n_cells, strata, count + 1, at, size * own)
        dropped -= _sum_marginal(kernel, n_cells, strata, count, at, size)
        saving = price * (1 - size / given) + per_parent
        score_changes[parents[at]] = (dropped - fit) / kernel.n + saving
    return float(price + per_parent * count - fit / kernel.n)
