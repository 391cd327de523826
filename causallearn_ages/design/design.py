"""The design: all that the scores, the searches, the record and the analyses see of the data."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.design.encoders import IDENTITY, Encoder, Indicators, NormalScores
from causallearn_ages.design.environments import Environments, Size, measure_environments
from causallearn_ages.design.estimate import Estimate
from causallearn_ages.design.latent import LatentScores
from causallearn_ages.design.missingness import find_predictors_of_missingness
from causallearn_ages.design.nonlinear import encode_nonlinear
from causallearn_ages.design.observations import Observations
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.layout import Layout
from causallearn_ages.tables.repeats import find_first_copies
from causallearn_ages.tables.rows import Rows, RowSource
from causallearn_ages.tables.table import Table

Kind = Literal["number", "ordered", "category", "other"]


class Variable(NamedTuple):
    """The description of one node.

    Attributes
    ----------
    kind
        ``"ordered"`` is a category with an order, which counts as its ranks. ``"other"`` is a
        number whose encoder does not keep its order, as that of an angle would not.
    columns
        Its block of the design's columns.
    lag
        How many steps back it lies.
    price
        How many of its columns the penalty charges for.
    has_slope
        Whether its block is one column in which a slope can be stated.
    levels
        The levels of a category that occur. The first is the reference.
    """

    name: str
    kind: Kind
    columns: range
    lag: int = 0
    price: float = 1
    has_slope: bool = True
    levels: tuple[str, ...] = ()

    @property
    def is_numeric(self) -> bool:
        """Whether its first column is an increasing function of it."""
        return self.kind in ("number", "ordered")

    @property
    def reference(self) -> str | None:
        """The level that counts as 0, if it is a category with a slope."""
        return self.levels[0] if self.has_slope and self.levels else None


class Covariance(NamedTuple):
    """The matrix of ``n`` rows. Rounding may have moved its eigenvalues by the ``slack``."""

    estimate: Estimate
    n: float
    slack: float


@dataclasses.dataclass(frozen=True)
class Design:
    """The variables, and the numbers that encode them: rows, or else a covariance matrix.

    Attributes
    ----------
    variables
        Those of the present come first, and then those of each lag.
    observations, encoders
        The rows before their encoding, and each variable's encoder.
    has_units
        Whether the numeric columns keep the data's units. Ranks have none.
    is_linear
        Whether the relations between numeric variables are taken to be linear.
    rank_statistic
        "spearman" or "kendall" where the correlations come from that statistic of each pair,
        which suits only complete, unweighted rows of numbers from one group.
    """

    variables: tuple[Variable, ...]
    layout: Layout
    environments: Environments
    observations: Observations | None = None
    encoders: tuple[Encoder, ...] = ()
    covariance: Covariance | None = None
    has_units: bool = True
    is_linear: bool = True
    rank_statistic: str | None = None

    # The variables

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @property
    def lags(self) -> int:
        return self.variables[-1].lag

    @property
    def n_present(self) -> int:
        """The number of variables at lag 0, which are all that have parents."""
        return len(self.variables) // (self.lags + 1)

    @property
    def n_past(self) -> int:
        return len(self.variables) - self.n_present

    @functools.cached_property
    def kinds(self) -> frozenset[Kind]:
        return frozenset(variable.kind for variable in self.variables)

    @property
    def has_only_numbers(self) -> bool:
        return self.kinds <= {"number", "ordered"}

    @functools.cached_property
    def starts(self) -> Integers:
        """The first column of each variable's block, and then the number of columns."""
        return np.array([0, *(variable.columns.stop for variable in self.variables)])

    @functools.cached_property
    def is_numeric(self) -> Mask:
        """Whether each column is an increasing function of its variable."""
        is_numeric = np.zeros(self.starts[-1], dtype=bool)
        is_numeric[[own.columns.start for own in self.variables if own.is_numeric]] = True
        return is_numeric

    def columns_of(self, nodes: Sequence[int]) -> list[int]:
        return [column for node in nodes for column in self.variables[node].columns]

    # The rows

    @property
    def has_rows(self) -> bool:
        return self.observations is not None

    @property
    def unencoded(self) -> Observations:
        """The observations, where an option that needs rows has seen to it that there are some."""
        assert self.observations is not None
        return self.observations

    @property
    def table(self) -> Table:
        """The table, for the stages up to the moments. Later ones ask the design."""
        return self.unencoded.table

    @functools.cached_property
    def source(self) -> RowSource:
        """The encoded rows."""
        if all(encoder is IDENTITY for encoder in self.encoders):
            return self.table.source
        return self.table.source.map(functools.partial(_encode, self.encoders))

    @property
    def rows(self) -> Rows:
        """The encoded rows of a table in memory."""
        assert isinstance(self.source, Rows)
        return self.source

    def values_of(self, node: int) -> Floats:
        """Return a variable's values before their encoding. A category's are codes."""
        return self.table.rows.columns.column(node).astype(float, copy=False)

    @functools.cached_property
    def predictors_of_missingness(self) -> dict[int, list[int]]:
        """The numeric variables on which it depends whether each variable is observed."""
        return find_predictors_of_missingness(self.table) if self.has_missing else {}

    @functools.cached_property
    def first_copies(self) -> Integers | None:
        """The position of each distinct row in memory, if many rows are mere copies."""
        return find_first_copies(self.table.rows.columns)

    @functools.cached_property
    def sizes(self) -> list[Size]:
        """What the rows of each environment are worth."""
        if self.covariance is not None:
            return [Size(self.covariance.n, self.covariance.n, 1.0, 1.0)]
        return measure_environments(self.table, self.environments)

    @property
    def n_rows(self) -> float:
        return self.table.n_rows if self.covariance is None else self.covariance.n

    @property
    def n_dropped(self) -> int:
        return self.table.n_dropped if self.has_rows else 0

    @property
    def time_note(self) -> str:
        return self.table.time_note

    @property
    def n_groups(self) -> int:
        return self.table.n_groups if self.has_rows else 1

    @property
    def group_sizes(self) -> Integers:
        return self.table.tally.group_sizes

    @property
    def has_small_groups(self) -> bool:
        return self.has_rows and self.table.has_small_groups

    @property
    def has_missing(self) -> bool:
        return self.has_rows and self.table.has_missing

    @property
    def is_weighted(self) -> bool:
        return self.has_rows and self.table.is_weighted


def design_covariance(covariance: Covariance, layout: Layout) -> Design:
    """Return the design of a covariance matrix, in which every variable is one number."""
    names = [layout.names[position] for position in layout.variables]
    variables = [Variable(name, "number", range(at, at + 1)) for at, name in enumerate(names)]
    return Design(tuple(variables), layout, Environments.single(len(names)), covariance=covariance)


def build_design(
    observations: Observations, correlation: str = "pearson", relations: str = "linear"
) -> Design:
    """Encode each variable, and describe it."""
    table, environments = observations
    has_numbers = len(table.levels) < len(table.names)
    is_linear = relations == "linear" or not has_numbers
    is_ranked = correlation != "pearson" and is_linear and has_numbers
    encoders = choose_encoders(observations, is_linear=is_linear, is_ranked=is_ranked)

    has_pairwise_statistic = is_ranked and not (
        table.n_groups > 1
        or environments.has_targets
        or table.is_weighted
        or table.has_missing
        or not all(isinstance(encoder, NormalScores) for encoder in encoders)
    )
    return Design(
        _describe_variables(table, encoders),
        table.layout,
        environments,
        observations,
        tuple(encoders),
        has_units=is_linear and not is_ranked,
        is_linear=is_linear,
        rank_statistic=correlation if has_pairwise_statistic else None,
    )


def choose_encoders(
    observations: Observations, *, is_linear: bool, is_ranked: bool
) -> list[Encoder]:
    """Return an encoder for each variable."""
    table, environments = observations
    indicators = {node: Indicators(table.tally.level_counts[node]) for node in table.levels}
    nodes = range(len(table.names))
    if not is_linear:
        return encode_nonlinear(table, environments, indicators)
    if not is_ranked:
        return [indicators.get(node, IDENTITY) for node in nodes]
    blocks = [own.encode(table.rows.columns.column(node)) for node, own in indicators.items()]
    latent = LatentScores(table, environments, blocks)
    return [indicators.get(node) or NormalScores(latent, node) for node in nodes]


def _describe_variables(table: Table, encoders: Sequence[Encoder]) -> tuple[Variable, ...]:
    variables, start, n_present = [], 0, table.n_present
    for node, (name, encoder) in enumerate(zip(table.names, encoders, strict=True)):
        kind: Kind = "ordered" if node in table.ordered else "number"
        levels: tuple[str, ...] = ()
        if node in table.levels:
            seen = np.flatnonzero(table.tally.level_counts[node])
            kind, levels = "category", tuple(table.levels[node][code] for code in seen)
        elif not encoder.is_numeric:
            kind = "other"
        columns = range(start, start + encoder.width)
        lag = node // n_present
        variables.append(
            Variable(name, kind, columns, lag, encoder.price, encoder.has_slope, levels)
        )
        start = columns.stop
    return tuple(variables)


def _encode(encoders: Sequence[Encoder], rows: Rows) -> Rows:
    blocks = [
        encoder.encode(column) for encoder, column in zip(encoders, rows.columns, strict=True)
    ]
    return dataclasses.replace(rows, columns=Columns(blocks, len(rows)))
