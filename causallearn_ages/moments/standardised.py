"""The rows of a design with missing cells, standardised for EM."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.faults import raise_faults
from causallearn_ages.common.grouping import centre
from causallearn_ages.design.checks import MEAN_ROUNDING, describe_constant
from causallearn_ages.design.design import Design

_RIDGE = 1e-10  # keeps the estimate invertible on the way to an exact dependence
_JITTER = 1e-12  # gives a block a Cholesky factor even if some level never varies
_MOST_ROUNDING = 0.1  # of a variance; columns that are only rounding have been refused
_BLOCK_RIDGE = 1e-4  # levels of different columns often do depend exactly on each other


class IncompleteRows(NamedTuple):
    """Standardised rows of a design, with NaN for missing, and the blocks of their columns."""

    values: Floats
    groups: Integers | None
    weights: Floats | None
    starts: Integers
    is_numeric: Mask

    @property
    def ridge(self) -> Floats:
        return np.where(self.is_numeric, _RIDGE, _BLOCK_RIDGE)

    def take_rows(self, rows: Integers) -> IncompleteRows:
        return self._replace(
            values=self.values[rows],
            groups=None if self.groups is None else self.groups[rows],
            weights=None if self.weights is None else self.weights[rows],
        )

    def columns_of(self, nodes: Sequence[int]) -> Integers:
        return np.concatenate([np.arange(*self.starts[node : node + 2]) for node in nodes])

    def take_columns(self, columns: Sequence[int]) -> IncompleteRows:
        """Keep some columns, each as a block of its own."""
        values, is_numeric = self.values[:, list(columns)], self.is_numeric[list(columns)]
        return self._replace(
            values=values, starts=np.arange(len(columns) + 1), is_numeric=is_numeric
        )

    def take_variables(self, nodes: Sequence[int]) -> IncompleteRows:
        columns = self.columns_of(nodes)
        starts = np.cumsum([0, *np.diff(self.starts)[list(nodes)]])
        return IncompleteRows(
            self.values[:, columns], self.groups, self.weights, starts, self.is_numeric[columns]
        )


def standardise_design(design: Design) -> tuple[IncompleteRows, Floats, Floats]:
    """Give each block the identity as its covariance within groups.

    Also returns the scales that this took out, and the variance that rounding accounts for.
    """
    rows = design.rows
    groups = rows.groups if design.n_groups > 1 else None
    values = np.array(rows.columns.to_array(), dtype=float)
    peaks = np.nanmax(np.abs(values), axis=0).clip(np.finfo(float).tiny)
    values = centre(values / peaks, None)
    within = values if groups is None else centre(values, groups)
    precisions = rows.columns.precisions().clip(0 if groups is None else MEAN_ROUNDING)
    varies = np.nanmax(np.abs(within), axis=0) > np.maximum(precisions, MEAN_ROUNDING)
    constant = itertools.compress(design.names, ~np.logical_or.reduceat(varies, design.starts[:-1]))
    raise_faults(describe_constant(list(constant), within_groups=groups is not None))

    scales = np.empty(len(peaks))
    for start, stop in itertools.pairwise(design.starts.tolist()):
        is_observed = ~np.isnan(values[:, start])
        own, overall = within[is_observed, start:stop], values[is_observed, start:stop]
        # Within groups, some levels may not vary.
        factor = np.linalg.cholesky((own.T @ own + _JITTER * overall.T @ overall) / len(own))
        values[:, start:stop] = values[:, start:stop] @ np.linalg.inv(factor).T
        scales[start:stop] = factor.diagonal()
    sample = IncompleteRows(values, groups, rows.weights, design.starts, design.is_numeric)
    return sample, scales * peaks, ((precisions / scales) ** 2).clip(max=_MOST_ROUNDING)
