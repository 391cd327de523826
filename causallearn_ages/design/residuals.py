"""Least-squares residuals of a design's variables, for whatever must look at single rows."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.grouping import centre, remove_covariates, split_by_group
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool
from causallearn_ages.tables.columns import GOLDEN_RATIO

_FEWEST_ROWS = 20  # of a regression whose residuals are worth a look
_ROWS_PER_COLUMN = 4
_HEAVY = 0.99  # weights above this quantile are capped, or one of them would thin out all others
_RCOND = 1e-13  # of the normal equations


class ResidualFit(NamedTuple):
    """A numeric variable on its parents, in those rows of one pool that have them all.

    ``rows`` are positions in the sample, and ``groups`` number their groups from 0. The other
    arrays are centred within the groups.
    """

    node: int
    parents: tuple[int, ...]
    rows: Integers
    groups: Integers
    output: Floats
    inputs: Floats
    residual: Floats
    n_covariates: int

    @property
    def n_free(self) -> int:
        """The degrees of freedom of the residual."""
        return int(
            len(self.rows) - self.groups.max() - 1 - self.inputs.shape[1] - self.n_covariates
        )


class RowSample(NamedTuple):
    """Some rows of a design: their positions in it, their encoded values, and their groups.

    The ``values`` are adjusted for the ``covariates``, which are centred and never missing.
    """

    design: Design
    positions: Integers
    values: Floats
    groups: Integers
    covariates: Floats

    @classmethod
    def of(cls, design: Design, positions: Integers) -> RowSample:
        rows = design.rows.take(positions)
        groups = np.zeros(len(rows), np.int64) if rows.groups is None else rows.groups
        values, covariates = np.hsplit(rows.columns.to_floats(), [design.covariate_columns.start])
        values = np.asfortranarray(values)
        if design.covariates:
            covariates = centre(covariates, groups)
            for own in split_by_group(design.environments.of_group[groups], 1):
                values[own] = remove_covariates(values[own], covariates[own], groups[own])
        return cls(design, positions, values, groups, np.nan_to_num(covariates))

    @property
    def steps(self) -> Integers:
        """The step at which each window of a time series ends."""
        assert self.design.steps is not None
        return self.design.steps[self.positions]

    def take(self, rows: Integers) -> RowSample:
        values = np.asfortranarray(self.values[rows])
        groups, covariates = self.groups[rows], self.covariates[rows]
        return RowSample(self.design, self.positions[rows], values, groups, covariates)

    def original(self, node: int) -> Floats:
        """Return a variable's values as the table has them, before any encoding."""
        return self.design.values_of(node)[self.positions]

    def find_rows(self, nodes: Sequence[int], pool: Pool) -> Integers:
        """Return the rows of a pool that have all these variables, and are not alone in a group."""
        environments = self.design.environments
        if self.design.n_groups == 1 and not self.design.has_missing:
            return np.arange(len(self.groups))
        is_usable = np.ones(len(self.groups), dtype=bool)
        if len(pool) < len(environments):
            is_usable = np.isin(environments.of_group, pool)[self.groups]
        if self.design.has_missing:
            is_usable &= ~np.isnan(self.values[:, self.design.starts[list(nodes)]]).any(axis=1)
        is_usable &= np.bincount(self.groups, is_usable)[self.groups] > 1
        return np.flatnonzero(is_usable)

    def regress(
        self, node: int, parents: Sequence[int], pool: Pool, also_observed: Sequence[int] = ()
    ) -> ResidualFit | None:
        """Regress the node's first column on its parents' blocks, unless the rows are too few."""
        rows = self.find_rows([node, *parents, *also_observed], pool)
        columns = [self.design.starts.item(node), *self.design.columns_of(parents)]
        if len(rows) < _FEWEST_ROWS:
            return None
        values = self.values[:, columns]
        n_covariates = self.covariates.shape[1]
        if self.design.has_missing:  # Each column was adjusted in other rows.
            values, n_covariates = np.hstack([values, self.covariates]), 0
        if len(rows) < len(values):
            values = values[rows]
        groups = number_groups(self.groups[rows])
        values = centre_evenly(values, groups)
        residual = residual_of(values[:, 0], values[:, 1:])
        regression = ResidualFit(
            node,
            tuple(parents),
            rows,
            groups,
            values[:, 0],
            values[:, 1:],
            residual,
            n_covariates,
        )
        is_sound = residual.any() and len(rows) - groups.max() - 1 > _ROWS_PER_COLUMN * len(columns)
        return regression if is_sound else None


def number_groups(groups: Integers) -> Integers:
    """Number the groups that occur from 0."""
    if not groups.any():
        return groups
    numbers: Integers = (np.cumsum(np.bincount(groups) > 0) - 1)[groups]
    return numbers


def centre_evenly(values: Floats, groups: Integers) -> Floats:
    """Centre within groups of two or more rows, and scale each column to at most about 1.

    Centring shrinks the rows of small groups, and a mixture of scales would not look Gaussian.
    So that shrinkage is undone.
    """
    centred = np.asfortranarray(centre(values, groups))
    peaks = np.abs(centred).max(axis=0, initial=0)
    centred /= np.where(peaks > 0, peaks, 1)
    if groups.any():
        centred /= np.sqrt(1 - 1 / np.bincount(groups))[groups, None]
    return centred


def residual_of(output: Floats, inputs: Floats) -> Floats:
    """Return what a least-squares fit without an intercept leaves of the output."""
    if not inputs.shape[1]:
        return output
    slopes = np.linalg.lstsq(inputs.T @ inputs, inputs.T @ output, rcond=_RCOND)[0]
    residual: Floats = output - inputs @ slopes
    return residual


def thin_by_weight(design: Design, order: Integers | None = None) -> Mask:
    """Keep each row in proportion to its weight, so that those kept resemble the population.

    The rows take their turns in the table's order, or in the given one.
    """
    weights = design.table.rows.weights
    if weights is None:
        return np.ones(design.table.n_rows, dtype=bool)
    thresholds = (np.arange(len(weights)) + 0.5) * GOLDEN_RATIO % 1  # evenly spread, in any order
    if order is not None:
        thresholds[order] = thresholds.copy()
    is_kept: Mask = weights > thresholds * np.quantile(weights, _HEAVY)
    return is_kept
