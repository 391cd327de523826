"""The E-step: the covariance that rows with missing cells are expected to have, under a model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Protocol

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.grouping import centre, sum_by_group

_BATCH_CELLS = 1 << 20  # entries of conditional covariances that are computed at a time


class Expectation(Protocol):
    """Rows with missing cells. Any means that the model needs are shifts of the observed means."""

    n_means: int

    def step(self, covariance: Floats, means: Floats) -> tuple[Floats, Floats]:
        """Return the expected covariance and means of the complete rows."""

    def fill(self, covariance: Floats, means: Floats) -> Floats:
        """Return the rows with each missing cell at its expectation, centred or not."""


def make_expectation(
    values: Floats, groups: Integers | None, weights: Floats | None
) -> Expectation:
    weights = np.ones(len(values)) if weights is None else weights
    if groups is None or (groups == groups[0]).all():
        return _OneSample(values, weights)
    return _WithinGroups(values, np.unique(groups, return_inverse=True)[1], weights)


class _Batch(NamedTuple):
    """Rows with equally many missing cells. Those that lack the same columns share a pattern."""

    rows: Integers
    pattern_of: Integers
    patterns: Integers  # the missing columns of each

    @property
    def cells(self) -> tuple[Integers, Integers]:
        """The missing cells, as an index with a row for each of the batch's rows."""
        return self.rows[:, None], self.patterns[self.pattern_of]

    def entries(self, size: int) -> Integers:
        """Return where each pattern's submatrix lies in a flat matrix with ``size`` columns."""
        return self.patterns[:, :, None] * size + self.patterns[:, None]


def _find_batches(is_missing: Mask) -> Iterator[_Batch]:
    bits = np.ascontiguousarray(np.packbits(is_missing, axis=1))
    keys = np.unique(bits.view(f"V{bits.shape[1]}").ravel(), return_inverse=True)[1]
    order = np.argsort(keys, kind="stable")
    counts = is_missing.sum(axis=1)
    for count in np.unique(counts[counts > 0]).tolist():
        alike = order[counts[order] == count]
        n_batches = min(len(alike), len(alike) * count**2 // _BATCH_CELLS + 1)
        for rows in np.array_split(alike, n_batches):
            _, firsts, pattern_of = np.unique(keys[rows], return_index=True, return_inverse=True)
            yield _Batch(rows, pattern_of, is_missing[rows[firsts]].nonzero()[1].reshape(-1, count))


def _multiply(batch: _Batch, matrices: Floats, vectors: Floats) -> Floats:
    """Multiply each row's vector by the symmetric matrix of its pattern."""
    if len(matrices) == 1:
        return np.asarray(vectors @ matrices[0])
    products: Floats = np.einsum("rij,rj->ri", matrices[batch.pattern_of], vectors)
    return products


class _OneSample:
    """Rows that share their means, which are estimated by maximum likelihood."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self.n_means = values.shape[1]
        self._values = centre(values, None, weights)
        shares = weights / weights.sum()
        self._is_incomplete = np.isnan(values).any(axis=1)
        complete, complete_shares = self._values[~self._is_incomplete], shares[~self._is_incomplete]
        self._complete_products = (complete.T * complete_shares) @ complete
        self._complete_sums = complete_shares @ complete
        self._rows, self._shares = self._values[self._is_incomplete], shares[self._is_incomplete]
        self._is_missing = np.isnan(self._rows)
        self._batches = list(_find_batches(self._is_missing)) if len(self._rows) else []

    def step(self, covariance: Floats, means: Floats) -> tuple[Floats, Floats]:
        filled, uncertainty = self._condition(covariance, means)
        new_means = self._complete_sums + self._shares @ filled
        filled *= np.sqrt(self._shares)[:, None]
        products = self._complete_products + filled.T @ filled + uncertainty
        return products - np.outer(new_means, new_means), new_means

    def fill(self, covariance: Floats, means: Floats) -> Floats:
        values = self._values.copy()
        values[self._is_incomplete] = self._condition(covariance, means)[0]
        return values

    def _condition(self, covariance: Floats, means: Floats) -> tuple[Floats, Floats]:
        """Return the incomplete rows filled in, and the mean covariance of what is missing."""
        size = len(covariance)
        precision = np.linalg.inv(covariance)
        deviations = self._rows - means
        deviations[self._is_missing] = 0
        pulls = deviations @ precision
        uncertainty = np.zeros(size * size)
        for batch in self._batches:
            entries, cells = batch.entries(size), batch.cells
            conditionals = np.linalg.inv(precision.take(entries)).astype(float, copy=False)
            deviations[cells] = -_multiply(batch, conditionals, pulls[cells])
            conditionals *= np.bincount(batch.pattern_of, self._shares[batch.rows])[:, None, None]
            uncertainty += np.bincount(entries.ravel(), conditionals.ravel(), size * size)
        deviations += means
        return deviations, uncertainty.reshape(size, size)


class _Chunk(NamedTuple):
    """The incomplete rows of some groups, which are numbered from 0 here.

    A row's weight is the product of its group's weight and its relative weight, whose mean within
    the group is 1.
    """

    rows: Integers
    groups: Integers
    relative_weights: Floats
    group_weights: Floats
    group_sizes: Integers
    batches: list[_Batch]


class _WithinGroups:
    """Rows in groups, whose means are integrated out: restricted maximum likelihood.

    Taking the estimated means for known would be biased, however many groups there are.
    """

    n_means = 0

    def __init__(self, values: Floats, groups: Integers, weights: Floats) -> None:
        sizes = np.bincount(groups)
        is_missing = np.isnan(values)
        # Where a group lacks a column altogether, one cell may be anything: its mean absorbs it.
        is_lacking = sum_by_group(is_missing.astype(float), groups, len(sizes)) == sizes[:, None]
        first_rows = np.unique(groups, return_index=True)[1]
        is_missing[first_rows] &= ~is_lacking

        self._values = np.nan_to_num(centre(values, groups, weights))
        self._observed_products = (self._values.T * weights) @ self._values
        self._columns = np.flatnonzero(is_missing.any(axis=0))
        group_weights = np.bincount(groups, weights) / sizes
        self._free_weight = float(group_weights @ (sizes - 1))

        incomplete = np.flatnonzero(is_missing.any(axis=1))
        ranks = np.unique(groups[incomplete], return_inverse=True)[1]
        chunk_of = ranks // max(1, _BATCH_CELLS // max(len(self._columns), 1) ** 2)
        self._chunks = []
        for chunk in np.unique(chunk_of):
            rows = incomplete[chunk_of == chunk]
            own, codes = np.unique(groups[rows], return_inverse=True)
            relative = weights[rows] / group_weights[groups[rows]]
            batches = list(_find_batches(is_missing[np.ix_(rows, self._columns)]))
            self._chunks.append(
                _Chunk(rows, codes, relative, group_weights[own], sizes[own], batches)
            )

    def step(self, covariance: Floats, means: Floats) -> tuple[Floats, Floats]:
        precision = np.linalg.inv(covariance).astype(float, copy=False)
        products, columns = self._observed_products.copy(), self._columns
        for chunk in self._chunks:
            fills, uncertainty = self._condition(chunk, precision)
            weighted = fills * (chunk.relative_weights * chunk.group_weights[chunk.groups])[:, None]
            crossed = self._values[chunk.rows].T @ weighted
            products[:, columns] += crossed
            products[columns] += crossed.T
            sums = sum_by_group(fills, chunk.groups, len(chunk.group_sizes), chunk.relative_weights)
            between = (sums.T * (chunk.group_weights / chunk.group_sizes)) @ sums
            products[np.ix_(columns, columns)] += fills.T @ weighted - between + uncertainty
        return products / self._free_weight, means

    def fill(self, covariance: Floats, means: Floats) -> Floats:
        precision = np.linalg.inv(covariance).astype(float, copy=False)
        values = self._values.copy()
        for chunk in self._chunks:
            values[np.ix_(chunk.rows, self._columns)] += self._condition(chunk, precision)[0]
        return values

    def _condition(self, chunk: _Chunk, precision: Floats) -> tuple[Floats, Floats]:
        """Return the expected missing cells, and what their uncertainty adds to the products.

        Given its group's means, the missing cells of row i have a covariance Cᵢ. The uncertainty
        of the means adds Cᵢ W Cⱼ to that of rows i and j, with W = (m Σ - Σᵢ Cᵢ)⁻¹ for m rows.
        """
        size, n_groups = len(self._columns), len(chunk.group_sizes)
        own_precision = precision[np.ix_(self._columns, self._columns)]
        pulls = self._values[chunk.rows] @ precision[:, self._columns]
        fills = np.zeros_like(pulls)
        totals = np.zeros(n_groups * size * size)  # Σᵢ Cᵢ of each group
        conditionals = []
        for batch in chunk.batches:
            conditionals.append(
                np.linalg.inv(own_precision.take(batch.entries(size))).astype(float)
            )
            fills[batch.cells] = -_multiply(batch, conditionals[-1], pulls[batch.cells])
            weighted = conditionals[-1][batch.pattern_of]
            weighted *= chunk.relative_weights[batch.rows, None, None]
            totals += np.bincount(self._locate(chunk, batch).ravel(), weighted.ravel(), len(totals))
        summed = totals.reshape(n_groups, size, size)

        systems = chunk.group_sizes[:, None, None] * np.eye(size) - own_precision @ summed
        couplings = np.linalg.solve(systems, np.broadcast_to(own_precision, systems.shape))  # W
        sums = sum_by_group(fills, chunk.groups, n_groups, chunk.relative_weights)
        shifts = np.einsum("gij,gj->gi", couplings, sums)

        uncertainty = np.tensordot(chunk.group_weights, summed, 1)
        of_means = summed + summed @ couplings @ summed
        uncertainty -= np.tensordot(chunk.group_weights / chunk.group_sizes, of_means, 1)
        for batch, matrices in zip(chunk.batches, conditionals, strict=True):
            groups = chunk.groups[batch.rows]
            fills[batch.cells] += _multiply(
                batch, matrices, shifts[groups[:, None], batch.cells[1]]
            )
            own = matrices[batch.pattern_of]
            added = own @ couplings.take(self._locate(chunk, batch)) @ own
            added *= (chunk.relative_weights[batch.rows] * chunk.group_weights[groups])[
                :, None, None
            ]
            entries = batch.entries(size)[batch.pattern_of]
            uncertainty += np.bincount(entries.ravel(), added.ravel(), size**2).reshape(size, size)
        return fills, uncertainty

    def _locate(self, chunk: _Chunk, batch: _Batch) -> Integers:
        """Return where each row's submatrix lies in a flat array with a matrix for each group."""
        size = len(self._columns)
        offsets = chunk.groups[batch.rows, None, None] * size * size
        return batch.entries(size)[batch.pattern_of] + offsets
