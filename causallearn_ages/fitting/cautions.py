"""Warnings about data that can be fitted, but on which the graph may mislead."""

from __future__ import annotations

from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.wording import quoted
from causallearn_ages.design.design import Design
from causallearn_ages.files.lookalikes import warn_of_lookalikes
from causallearn_ages.fitting.series_cautions import warn_of_series
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.repeats import is_collapsed
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.table import Table
from causallearn_ages.tables.tally import FEW_VALUES

_ROWS_PER_VALUE = 3  # in a shorter table, few values are no sign of a discrete variable
_UNEQUAL = 0.98  # Kish's efficiency within groups, below which their weights matter
_TINY_GROUP = 8  # rows on average, below which a group's mean blurs a curve noticeably
_CORNER = 8  # rows and columns that show whether a square table is symmetric


def warn_of_design(design: Design) -> None:
    """Give every warning that needs no search."""
    table = design.table
    warn_of_dropped_rows(design)
    _warn_if_symmetric(table)
    _warn_of_few_values(table)
    _warn_of_lookalikes(table)
    _warn_of_weights_in_small_groups(table)
    if isinstance(table.source, Rows):
        if design.first_copies is not None:
            warn(describe_repeats(design))
        _warn_of_counts_as_weights(table)
    if not design.is_linear:
        _warn_of_curves_in_tiny_groups(design)
        _warn_of_curves_in_selected_cells(design)
    if table.lags:
        warn_of_series(design)


def warn_of_dropped_rows(design: Design) -> None:
    if n_dropped := design.n_dropped:
        total = n_dropped + design.n_rows
        warn(f"Dropped {n_dropped} of {total} rows for missing values; {design.n_rows} remain.")


def _warn_if_symmetric(table: Table) -> None:
    if table.n_rows != len(table.names):
        return
    columns = table.source.head(_CORNER).columns
    corner = np.array(list(islice(columns, columns.n)), dtype=float)
    if corner.size and corner.diagonal().min() > 0 and np.allclose(corner, corner.T, atol=0):
        warn(
            Phrase("X", "The table"),
            " is square and looks symmetric, but its rows are taken as samples. If it is a "
            "covariance or correlation matrix, ",
            Phrase("pass it as cov, with n.", Message("give its ", Keyword("n"), ".")),
        )


def _warn_of_few_values(table: Table) -> None:
    has_few = np.isfinite(table.tally.values).sum(axis=0) <= min(
        FEW_VALUES, table.n_rows // _ROWS_PER_VALUE
    )
    has_few[[*table.levels, *table.ordered]] = False
    if names := [table.names[node] for node in np.flatnonzero(has_few[: table.n_present])]:
        warn(
            f"Very few distinct values in {quoted(names, 20)}. The score assumes continuous "
            "variables, so treat the edges of these with caution. If the values stand for "
            "categories, use ",
            Keyword("categorical"),
            " for those columns.",
        )


def _warn_of_lookalikes(table: Table) -> None:
    sample = table.tally.sample
    nodes = [node for node in range(table.n_present) if node not in table.levels]

    def read_column(at: int) -> NDArray[Any]:
        is_in_memory = isinstance(table.source, Rows)
        return table.rows.columns.column(nodes[at]) if is_in_memory else sample[:, nodes[at]]

    names = [table.names[node] for node in nodes]
    warn_of_lookalikes(
        names, sample[:, nodes] if len(nodes) < sample.shape[1] else sample, read_column
    )


def describe_repeats(design: Design) -> Message:
    assert design.first_copies is not None
    share = f"{len(design.first_copies)} of the {design.n_rows}"
    return Message(
        f"Many rows repeat: only {share} are distinct. Each copy counts as "
        "fresh evidence, which gives false edges. Unless they are separate observations, keep "
        "each row once",
        Phrase(", as with X.drop_duplicates().", "."),
    )


def _warn_of_counts_as_weights(table: Table) -> None:
    if not table.has_whole_weights:
        return
    rows = table.rows
    labels = [] if rows.groups is None else [rows.groups[:, None]]
    if is_collapsed(Columns([*rows.columns.blocks, *labels], len(rows))):
        warn(
            "The weights look like counts, as they are whole numbers and no row repeats. But ",
            Keyword("weights"),
            f" takes sampling weights, not counts, so the table is worth {table.n_rows} rows at "
            "most, and edges are lost. Repeat each row as often as its count says",
            Phrase(", as with X.loc[X.index.repeat(counts)]", ""),
            ", and leave the counts out.",
        )


def _warn_of_weights_in_small_groups(table: Table) -> None:
    """No weighted mean of a few rows is unbiased if their weights depend on their values."""
    if not (table.is_weighted and table.has_small_groups and table.n_groups > 1):
        return
    tally = table.tally
    has_rows = tally.group_sizes > 0
    effective_sizes = tally.group_weights[has_rows] ** 2 / tally.group_squares[has_rows]
    if effective_sizes.sum() < _UNEQUAL * table.n_rows:
        warn(
            "The weights differ within small groups. They cannot undo a selection of single rows "
            "there, so false edges can remain however many groups there are. Pass larger ",
            Keyword("groups"),
            ", such as sites in place of subjects, or one weight for each whole group.",
        )


def _warn_of_curves_in_selected_cells(design: Design) -> None:
    """EM takes a variable's polynomials for Gaussian, which only evenly spread gaps forgive."""
    if not (predictors := design.predictors_of_missingness):
        return
    names = design.joint.names
    causes = sorted(set().union(*predictors.values()))
    warn(
        f"Whether a cell of {quoted(names[node] for node in predictors)} is missing depends on the "
        f"observed values of {quoted(names[node] for node in causes)}. With nonlinear relations, "
        "EM cannot undo that, and can give false edges however many rows there are. Pass ",
        Keyword("missing", "drop"),
        ", which is sound unless those values are a common effect of other variables. If the "
        "relations are straight, keep EM and pass ",
        Keyword("relations", "linear"),
        ".",
    )


def _warn_of_curves_in_tiny_groups(design: Design) -> None:
    n_means = len(set(design.environments.mean_of_group[design.group_sizes > 0]))
    if n_means > 1 and design.n_rows < _TINY_GROUP * n_means:
        warn(
            f"The groups have fewer than {_TINY_GROUP} rows on average, which is too few to tell "
            "their effects from curved relations. Edges can be false or lost however many groups "
            "there are. Compare the graph with that of ",
            Keyword("relations", "linear"),
            ", or pass larger ",
            Keyword("groups"),
            ", such as sites in place of subjects.",
        )
