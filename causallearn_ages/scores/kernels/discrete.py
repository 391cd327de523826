"""The scores for categories alone, compiled.

One pass adds each row's indicators of all levels to the row's cell, which counts the family
against every candidate at once.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import implements, step
from causallearn_ages.scores.kernels.interface import local_score

_LANES = 32


class Tallies(NamedTuple):
    """The distinct rows, the prices, and scratch space. A ``prior`` of 0 is the likelihood."""

    codes: Integers  # by column, then row
    weights: NDArray[np.int32]
    indicators: NDArray[np.uint8]  # by row, then level
    starts: Integers  # each column's first level
    states: Floats
    per_parameter: float
    per_parent: float
    prior: float
    entropies: Floats  # c log c

    family: Integers
    everyone: Integers  # 0, 1, 2, ...
    cells: Integers
    examples: Integers  # a row of each cell of the family
    sizes: Integers
    numbers: NDArray[np.int32]  # all 0 between uses
    counts: NDArray[np.int32]
    merged: NDArray[np.int32]


def tallies(
    codes: Integers, states: Floats, per_parameter: float, per_parent: float, prior: float
) -> Tallies:
    total = np.arange(codes.shape[1] + 1)
    distinct, weights = np.unique(codes.T, axis=0, return_counts=True)
    n, levels = len(distinct), codes.max(axis=1) + 1
    starts = np.cumsum([0, *levels])
    indicators = np.zeros((n, -(-starts[-1] // _LANES) * _LANES), np.uint8)
    indicators[np.arange(n)[:, None], distinct + starts[:-1]] = 1
    return Tallies(
        *(np.ascontiguousarray(distinct.T), weights.astype(np.int32), indicators, starts, states),
        *(per_parameter, per_parent, prior, xlogy(total, total)),
        family=np.empty(len(codes), np.int64),
        everyone=np.arange(n),
        cells=np.empty(n, np.int64),
        examples=np.empty(n, np.int64),
        sizes=np.empty(n, np.int64),
        numbers=np.zeros(n * levels.max(), np.int32),
        counts=np.empty(indicators.shape, np.int32),
        merged=np.empty(indicators.shape, np.int32),
    )


@step
def _number_cells(kernel: Tallies, rows: Integers, count: int, skipped: int) -> int:
    """Number the rows' cells by the first of the family but one. Returns how many there are."""
    cells, numbers, bound = kernel.cells, kernel.numbers, 1
    for i in range(len(rows)):
        cells[i] = 0
    for at in range(count + 1):
        levels = len(numbers)  # after the last column, always renumber
        if at < count:
            levels = kernel.starts[kernel.family[at] + 1] - kernel.starts[kernel.family[at]]
        if at == count or bound * levels > len(numbers):
            span, bound = bound, 0
            for i in range(len(rows)):
                if not numbers[cells[i]]:
                    bound += 1
                    numbers[cells[i]] = bound
                cells[i] = numbers[cells[i]] - 1
            for number in range(span):
                numbers[number] = 0
        if at < count and at != skipped:
            codes = kernel.codes[kernel.family[at]]
            for i in range(len(rows)):
                cells[i] = cells[i] * levels + codes[np.uint64(rows[i])]
            bound *= levels
    return bound


@step
def _sum(kernel: Tallies, counts: NDArray[np.int32], cells: int, column: int, size: float) -> float:
    """The sum of the terms of some cells, each split by a column, in a table of ``size`` cells."""
    total, share = 0.0, kernel.prior / min(size, 1e200)
    empty = math.lgamma(share) if share else 0.0
    for cell in range(cells):
        for level in range(kernel.starts[column], kernel.starts[column + 1]):
            count = counts[cell, level]
            if not share:
                total += kernel.entropies[count]
            elif count:
                total += math.lgamma(count + share) - empty
    return total


@step
def _marginal(kernel: Tallies, cells: int, count: int, skipped: int, size: float) -> float:
    """The sum of the terms of the family's cells, merged over all but its first columns."""
    merged = _number_cells(kernel, kernel.examples[:cells], count, skipped)
    totals, total, share = kernel.numbers, 0.0, kernel.prior / min(size, 1e200)
    for cell in range(cells):
        totals[kernel.cells[cell]] += kernel.sizes[cell]
    for cell in range(merged):
        if share:
            total += math.lgamma(totals[cell] + share) - math.lgamma(share)
        else:
            total += kernel.entropies[totals[cell]]
        totals[cell] = 0
    return total


@implements(local_score, Tallies)
def _local_score(
    kernel: Tallies, node: int, parents: Integers, count: int, score_changes: Floats
) -> float:
    counts, merged, states = kernel.counts, kernel.merged, kernel.states
    n, width, own, given = len(kernel.entropies) - 1, counts.shape[1], states[node], 1.0
    for at in range(count):
        kernel.family[at] = parents[at]
        given = min(given * states[parents[at]], 1e200)
    kernel.family[count] = node
    cells = _number_cells(kernel, kernel.everyone, count + 1, -1)
    for cell in range(cells):
        kernel.sizes[cell] = 0
        for level in range(width):
            counts[cell, level] = merged[cell, level] = 0
    for row in range(len(kernel.weights)):
        cell, weight = kernel.cells[row], kernel.weights[row]
        kernel.examples[cell] = row
        kernel.sizes[cell] += weight
        into, indicators = counts[cell], kernel.indicators[row]
        for level in range(width):
            into[level] += weight * indicators[level]

    fit = _marginal(kernel, cells, count + 1, -1, given * own)
    fit -= _marginal(kernel, cells, count, -1, given)
    configurations = 0
    for cell in range(cells):  # which are numbered by the parents alone now
        configurations = max(configurations, kernel.cells[cell] + 1)
        into, source = merged[kernel.cells[cell]], counts[cell]
        for level in range(width):
            into[level] += source[level]

    price = kernel.per_parameter * (own - 1) * given
    for other in range(len(score_changes)):
        size = given * states[other]
        wider = _sum(kernel, counts, cells, other, size * own)
        wider -= _sum(kernel, merged, configurations, other, size)
        score_changes[other] = (wider - fit) / n - price * (states[other] - 1) - kernel.per_parent
    for at in range(count):
        size = given / states[parents[at]]
        fewer = _marginal(kernel, cells, count + 1, at, size * own)
        fewer -= _marginal(kernel, cells, count, at, size)
        score_changes[parents[at]] = (
            (fewer - fit) / n + price * (1 - size / given) + kernel.per_parent
        )
    return float(price + kernel.per_parent * count - fit / n)
