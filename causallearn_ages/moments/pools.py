"""The parts that a pool's moments are averaged from, each of which has its own means."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Mask
from causallearn_ages.design.design import Design
from causallearn_ages.design.environments import Pool, count_free_rows, measure_shared
from causallearn_ages.design.estimate import Estimate
from causallearn_ages.moments.sums import correlate
from causallearn_ages.tables.cells import MIN_ROWS
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.rows import Rows


class Parts(NamedTuple):
    """Some estimates, the effective size of each, and a bound on the rank of their average."""

    estimates: list[Estimate]
    sizes: list[float]
    n_free: float


@dataclasses.dataclass(frozen=True)
class Pools:
    """The estimate and the size of each environment, from which any pool can be put together.

    The tiny environments of a pool are one part. Their mean is taken anew for each pool, so that
    the rows in which a variable was set have no share in the mean of its regression.
    """

    design: Design
    estimates: Sequence[Estimate]
    sizes: Sequence[float]

    def split(self, pool: Pool) -> Parts:
        design = self.design
        large = [at for at in pool if at not in design.environments.tiny]
        estimates, sizes = [self.estimates[at] for at in large], [self.sizes[at] for at in large]
        if len(large) == len(pool):
            return Parts(estimates, sizes, sum(design.sizes[at].n_free - 1 for at in pool) + 1)

        n_free = count_free_rows(design.table, design.environments, pool)
        if n_free < MIN_ROWS:
            raise ValueError(
                f"Fewer than {MIN_ROWS} rows are left once those of the interventions that "
                "disturb this estimate are set aside. Add rows without targets."
            )
        size = measure_shared(design.table, design.environments, pool)
        if size.n:
            rows = self._shared_rows
            rows = rows.take(np.flatnonzero(np.isin(design.environments.of_rows(rows), pool)))
            shared = correlate(dataclasses.replace(rows, groups=None))
            estimates.append(shared._replace(scales=shared.scales / math.sqrt(size.divisor)))
            sizes.append(size.n)
        return Parts(estimates, sizes, n_free)

    @functools.cached_property
    def _shared_rows(self) -> Rows:
        take = functools.partial(_take_groups, self.design.environments.is_shared)
        return self.design.source.reduce(take, _stack)


def describe_shared(design: Design) -> list[str]:
    """Return a line for the summary, if some groups share a mean."""
    count = int(design.environments.is_shared.sum())
    return [f"Too small for their own means, and so sharing one: {count} groups"] if count else []


def _take_groups(is_taken: Mask, rows: Rows) -> Rows:
    assert rows.groups is not None  # as targets need groups
    return rows.take(np.flatnonzero(is_taken[rows.groups]))


def _stack(parts: Sequence[Rows]) -> Rows:
    blocks = [np.vstack(own) for own in zip(*(part.columns.blocks for part in parts), strict=True)]
    groups = np.concatenate([part.groups for part in parts if part.groups is not None])
    weights = [part.weights for part in parts if part.weights is not None]
    return Rows(Columns(blocks, len(groups)), groups, np.concatenate(weights) if weights else None)
