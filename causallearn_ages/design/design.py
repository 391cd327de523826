"""The design: all that the scores, the searches, the record and the analyses see of the data."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.grouping import centre
from causallearn_ages.design.checks import MEAN_ROUNDING
from causallearn_ages.design.encoders import (
    IDENTITY,
    Encoder,
    Fixed,
    Indicators,
    NormalScores,
    encode_curve,
)
from causallearn_ages.design.environments import Environments, Size, measure_environments
from causallearn_ages.design.estimate import Estimate
from causallearn_ages.design.latent import LatentScores
from causallearn_ages.design.missingness import find_predictors_of_missingness
from causallearn_ages.design.nonlinear import encode_nonlinear
from causallearn_ages.design.observations import Observations
from causallearn_ages.design.ranks import scramble_by_ranks
from causallearn_ages.design.seasons import encode_seasons, encode_trend
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.layout import Layout
from causallearn_ages.tables.repeats import find_first_copies
from causallearn_ages.tables.rows import Rows, RowSource
from causallearn_ages.tables.table import Table, Timing

_NO_COLUMN = -1  # the position of what is made from the time, whose encoder ignores its column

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


class Model(NamedTuple):
    """The options that say how the variables are encoded, and what is made from the time."""

    correlation: str = "pearson"
    relations: str = "linear"
    trend: bool = False
    periods: tuple[float, ...] = ()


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
    covariates
        What every variable is adjusted for. Their blocks follow those of the variables.
    observations, model, encoders
        The rows before their encoding, how they were to be encoded, and the encoder of each block,
        under the position of the table's column that it takes.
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
    covariates: tuple[Variable, ...] = ()
    observations: Observations | None = None
    model: Model = Model()  # noqa: RUF009
    encoders: tuple[tuple[int, Encoder], ...] = ()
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
        return self.table.lags if self.has_rows else 0

    @property
    def n_present(self) -> int:
        """The number of variables at lag 0, which are all that have parents."""
        return len(self.variables) // (self.lags + 1)

    @property
    def n_past(self) -> int:
        return len(self.variables) - self.n_present

    @property
    def references(self) -> dict[str, str]:
        """The level that counts as 0, for each category of two levels."""
        return {own.name: own.reference for own in self.variables if own.reference is not None}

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

    @property
    def covariate_columns(self) -> range:
        last = (self.covariates or self.variables)[-1]
        return range(self.variables[-1].columns.stop, last.columns.stop)

    @functools.cached_property
    def joint(self) -> Design:
        """The design in which the covariates are further variables, to estimate the moments of."""
        if not self.covariates:
            return self
        return dataclasses.replace(self, variables=self.variables + self.covariates, covariates=())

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
        is_unchanged = all(encoder is IDENTITY for _, encoder in self.encoders)
        if is_unchanged and len(self.encoders) == len(self.table.names):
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
        if not self.has_missing:
            return {}
        place = {at: node for node, (at, _) in enumerate(self.encoders)}
        return {
            place[at]: [place[other] for other in others if other in place]
            for at, others in find_predictors_of_missingness(self.table).items()
            if at in place
        }

    def has_two_values(self, node: int) -> bool:
        """Whether a variable is a yes or no, so that no relation to it can be curved."""
        variable = self.variables[node]
        if variable.kind == "category":
            return variable.has_slope
        if len(variable.columns) > 1:
            return False
        values = self.values_of(node)
        return len(np.unique(values[~np.isnan(values)])) == 2

    @functools.cached_property
    def thinning_order(self) -> Integers:
        """An order of weighted rows that no shuffle changes, or else the table's own."""
        rows = self.table.rows
        if rows.weights is None:
            return np.arange(len(rows))
        return scramble_by_ranks([rows.weights, *rows.columns])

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
    def steps(self) -> Integers | None:
        """With lags, the step at which each row's window ends."""
        return self.table.steps

    @property
    def timing(self) -> Timing | None:
        return self.table.timing if self.has_rows else None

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


def build_design(observations: Observations, model: Model) -> Design:
    """Encode each variable and each covariate, and describe them."""
    table, environments = observations
    has_numbers = any(node not in table.levels for node in range(table.n_nodes))
    is_linear = model.relations == "linear" or not has_numbers
    is_ranked = model.correlation != "pearson" and is_linear and has_numbers
    covariates = _encode_covariates(table, model, has_units=is_linear and not is_ranked)
    chosen = choose_encoders(observations, covariates, is_linear=is_linear, is_ranked=is_ranked)

    encoders = [*enumerate(chosen), *covariates.values()]
    variables = _describe_blocks(table, [*table.names[: table.n_nodes], *covariates], encoders)
    has_pairwise_statistic = is_ranked and not (
        table.n_groups > 1
        or environments.has_targets
        or table.is_weighted
        or table.has_missing
        or not all(isinstance(encoder, NormalScores) for _, encoder in encoders)
    )
    return Design(
        variables[: table.n_nodes],
        table.layout,
        environments,
        variables[table.n_nodes :],
        observations,
        model,
        tuple(encoders),
        has_units=is_linear and not is_ranked,
        is_linear=is_linear,
        rank_statistic=model.correlation if has_pairwise_statistic else None,
    )


def choose_encoders(
    observations: Observations,
    covariates: Mapping[str, tuple[int, Encoder]],
    *,
    is_linear: bool,
    is_ranked: bool,
) -> list[Encoder]:
    """Return an encoder for each node. Those that rank must allow for the covariates."""
    table, environments = observations
    nodes = range(table.n_nodes)
    counts = table.tally.level_counts if table.levels else {}
    indicators = {node: Indicators(counts[node]) for node in nodes if node in table.levels}
    if is_linear and not is_ranked:
        return [indicators.get(node, IDENTITY) for node in nodes]
    adjusted_for = _encode(list(covariates.values()), table.rows).columns.blocks
    if not is_linear:
        return encode_nonlinear(table, environments, indicators, adjusted_for)
    blocks = _encode(list(indicators.items()), table.rows).columns.blocks
    latent = LatentScores(table, environments, blocks + adjusted_for)
    return [indicators.get(node) or NormalScores(latent, node) for node in nodes]


def _encode_covariates(
    table: Table, model: Model, *, has_units: bool
) -> dict[str, tuple[int, Encoder]]:
    """Return the covariates that can vary, by name, each with its column and its encoder."""
    encoders: dict[str, tuple[int, Encoder]] = {}
    for at in range(table.n_nodes, len(table.names)):
        encoder: Encoder = IDENTITY
        if at in table.levels:
            encoder = Indicators(table.tally.level_counts[at])
        elif not has_units:
            encoder = encode_curve(table.rows.columns.column(at), table.rows.weights)
        if not table.has_missing or _varies_within_groups(table, at):
            encoders[table.names[at]] = at, encoder
    if table.steps is not None and model.trend:
        encoders["the trend"] = _NO_COLUMN, Fixed(encode_trend(table.steps, table.rows.groups))
    if table.steps is not None and model.periods:
        seasons = encode_seasons(table.steps, table.rows.groups, model.periods)
        encoders["the season"] = _NO_COLUMN, Fixed(seasons)
    return {name: own for name, own in encoders.items() if own[1].width}


def _varies_within_groups(table: Table, at: int) -> bool:
    """EM cannot carry a constant column along, as sums can."""
    values = table.rows.columns.column(at).astype(float)
    deviations = centre(values[:, None], table.rows.groups)
    return bool(np.nanmax(np.abs(deviations)) > MEAN_ROUNDING * np.nanmax(np.abs(values)))


def _describe_blocks(
    table: Table, names: Sequence[str], encoders: Sequence[tuple[int, Encoder]]
) -> tuple[Variable, ...]:
    variables, start, n_present, n_nodes = [], 0, table.n_present, table.n_nodes
    for name, (at, encoder) in zip(names, encoders, strict=True):
        kind: Kind = "ordered" if at in table.ordered else "number"
        levels: tuple[str, ...] = ()
        if at in table.levels:
            seen = np.flatnonzero(table.tally.level_counts[at])
            kind, levels = "category", tuple(table.levels[at][code] for code in seen)
        elif not encoder.is_numeric:
            kind = "other"
        columns = range(start, start + encoder.width)
        lag = at // n_present if 0 <= at < n_nodes else 0
        variables.append(
            Variable(name, kind, columns, lag, encoder.price, encoder.has_slope, levels)
        )
        start = columns.stop
    return tuple(variables)


def _encode(encoders: Sequence[tuple[int, Encoder]], rows: Rows) -> Rows:
    columns = list(rows.columns)
    blocks = [encoder.encode(columns[at]) for at, encoder in encoders]
    return dataclasses.replace(rows, columns=Columns(blocks, len(rows)))
