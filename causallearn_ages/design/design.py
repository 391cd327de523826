"""The design: what every score and every analysis sees of a table."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence

import numpy as np

from causallearn_ages.common.arrays import Integers, Mask
from causallearn_ages.design.encoders import (
    Encoder,
    Identity,
    Indicators,
    NormalScores,
)
from causallearn_ages.design.environments import Environments
from causallearn_ages.design.latent import LatentScores
from causallearn_ages.design.nonlinear import encode_nonlinear
from causallearn_ages.design.sizes import Size, measure_environments
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.rows import Rows, RowSource
from causallearn_ages.tables.table import Table

_IDENTITY = Identity()


@dataclasses.dataclass(frozen=True)
class Design:
    """A table, an encoder for each of its variables, and the environments of its rows.

    Attributes
    ----------
    has_units
        Whether the numeric columns keep the data's units. Ranks have none.
    is_linear
        Whether the relations between numeric variables are taken to be linear.
    rank_statistic
        "spearman" or "kendall" where the correlations come from that statistic of each pair,
        which suits only complete, unweighted rows of numbers from one group.
    """

    table: Table
    encoders: tuple[Encoder, ...]
    environments: Environments
    has_units: bool = True
    is_linear: bool = True
    rank_statistic: str | None = None

    @functools.cached_property
    def starts(self) -> Integers:
        """The first column of each variable's block, and then the number of columns."""
        return np.cumsum([0, *(encoder.width for encoder in self.encoders)])

    @functools.cached_property
    def is_numeric(self) -> Mask:
        """Whether each column is an increasing function of its variable."""
        is_numeric = np.zeros(self.starts[-1], dtype=bool)
        is_numeric[self.starts[:-1]] = [encoder.is_numeric for encoder in self.encoders]
        return is_numeric

    @functools.cached_property
    def source(self) -> RowSource:
        """The encoded rows."""
        if all(encoder is _IDENTITY for encoder in self.encoders):
            return self.table.source
        return self.table.source.map(functools.partial(_encode, self.encoders))

    @property
    def rows(self) -> Rows:
        """The encoded rows of a table in memory."""
        assert isinstance(self.source, Rows)
        return self.source

    @functools.cached_property
    def sizes(self) -> list[Size]:
        return measure_environments(self.table, self.environments)

    def columns_of(self, nodes: Sequence[int]) -> list[int]:
        starts = self.starts
        return [column for node in nodes for column in range(starts[node], starts[node + 1])]


def build_design(
    table: Table,
    environments: Environments,
    correlation: str = "pearson",
    relations: str = "linear",
) -> Design:
    """Choose an encoder for each variable."""
    encoders: list[Encoder] = [_IDENTITY] * len(table.names)
    for node in table.levels:
        encoders[node] = Indicators(table.tally.level_counts[node])
    numeric = [node for node in range(len(encoders)) if node not in table.levels]
    if relations == "nonlinear" and numeric:
        encoders = encode_nonlinear(
            table, environments, {node: encoders[node] for node in table.levels}
        )
        return Design(table, tuple(encoders), environments, has_units=False, is_linear=False)
    if correlation == "pearson" or not numeric:
        return Design(table, tuple(encoders), environments)

    indicators = [encoders[node].encode(table.rows.columns.column(node)) for node in table.levels]
    latent = LatentScores(table, environments, indicators)
    for node in numeric:
        encoders[node] = NormalScores(latent, node)
    is_one_sample = table.n_groups == 1 and not environments.has_targets and not table.is_weighted
    has_pairwise_statistic = is_one_sample and not table.levels and not table.has_missing
    return Design(
        table,
        tuple(encoders),
        environments,
        has_units=False,
        rank_statistic=correlation if has_pairwise_statistic else None,
    )


def _encode(encoders: Sequence[Encoder], rows: Rows) -> Rows:
    blocks = [
        encoder.encode(column) for encoder, column in zip(encoders, rows.columns, strict=True)
    ]
    return dataclasses.replace(rows, columns=Columns(blocks, len(rows)))
