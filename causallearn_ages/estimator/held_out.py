"""The log-likelihood of new rows, under a graph and the rows that it was learned from."""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import collect_warnings
from causallearn_ages.common.wording import columns_named, quoted
from causallearn_ages.estimator.densities import Split, log_density
from causallearn_ages.fitting.options import Options
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.tables.cells import select_rows
from causallearn_ages.tables.columns import Columns
from causallearn_ages.tables.containers import unpack
from causallearn_ages.tables.dask import is_lazy
from causallearn_ages.tables.indexes import match_index, read_index
from causallearn_ages.tables.layout import Reading, describe_source, find_layout, names_a_column
from causallearn_ages.tables.per_row import GroupLabels, WeightRange, read_per_row
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.schema import (
    Partition,
    Schema,
    ValueCounts,
    decide_schema,
    take_inventory,
)

_WITHOUT_DENSITY = {
    "cov": "a covariance matrix has no means",
    "ranks": "ranks give the values themselves no density",
    "relations": "its likelihood is that of linear relations",
    "noise": "its likelihood is that of Gaussian noise",
    "lags": "it takes the rows to be independent",
    "targets": "it takes all groups to share their coefficients",
    "all": "it takes all groups to share their coefficients",
}
_OWN_SCORING = 'To tune a penalty, use penalty="auto", or give the search a scoring function.'


class Training(NamedTuple):
    """A copy of the training rows as numbers, and the recipe that made them."""

    rows: Rows
    schema: Schema
    reading: Reading


def keep_training(X: object, options: Options) -> Training | str:
    """Return what scoring needs of a table that `ages` accepted, or say why it cannot be scored."""
    for feature, words in options.features().items():
        if feature in _WITHOUT_DENSITY:
            reason = _WITHOUT_DENSITY[feature]
            return f"score cannot judge a fit with {words}, since {reason}. {_OWN_SCORING}"
    if is_lazy(X):
        return "score needs the training rows in memory. Fit on X.compute()."

    reading = options.reading()
    partition, resolved = _unpack(X, reading)
    contents = partition.contents
    layout = find_layout(contents.labels, contents.columns.p + len(contents.refused), resolved)
    with collect_warnings(silence=True):  # The search has given them.
        inventory = take_inventory(partition, layout, options.is_bdeu)
        schema = decide_schema(inventory, layout, resolved)
    rows, cells = select_rows(schema.convert(partition), options.missing)
    if len(rows) > cells.n_complete:
        return 'score needs complete training rows. Fit with missing="drop" in place of "em".'

    names = {key: getattr(reading, key) for key in ("groups", "weights")}
    names = {key: name if names_a_column(name) else None for key, name in names.items()}
    columns = Columns([np.array(rows.columns.to_array(), dtype=float)], len(rows))
    rows = dataclasses.replace(rows, columns=columns)
    return Training(rows, schema, dataclasses.replace(reading, **names))


def mean_log_likelihood(
    dag: Pdag, training: Training, X: object, *, weights: Any, groups: Any
) -> float:
    """Average over the rows of ``X``, given their covariates and groups."""
    rows, schema, _ = training
    held_out = _read_held_out(X, training, weights, groups)
    codings = [schema.codings.get(position) for position in schema.layout.variables]
    sizes = [len(own.numbers) if own and own.kind == "categorical" else 0 for own in codings]
    names = [f"Column {schema.layout.names[at]!r}" for at in schema.layout.variables]
    levels = [list(own.numbers) if own else [] for own in codings]
    splits = [
        Split(old, new.astype(float), size)
        for old, new, size in zip(rows.columns, held_out.columns, sizes, strict=True)
    ]
    if schema.groups and rows.groups is not None and held_out.groups is not None:
        names.append("groups")
        levels.append(list(map(str, schema.groups.labels)))
        splits.append(
            Split(rows.groups.astype(float), held_out.groups.astype(float), len(levels[-1]))
        )
    for name, own_levels, split in zip(names, levels, splits, strict=True):
        if split.n_levels:  # A level may have been seen only in rows that were dropped.
            unseen = np.setdiff1d(split.held_out, split.training)
            _refuse_unseen(name, [own_levels[int(code)] for code in unseen])

    counts = _count_rows(rows)
    given = splits[len(dag) :]
    total = np.zeros(len(held_out))
    for node, parents in enumerate(dag.parents):
        total += log_density(splits[node], [splits[at] for at in sorted(parents)] + given, counts)
    return float(np.average(total, weights=held_out.weights))


def _count_rows(rows: Rows) -> Floats:
    """Return weights that add up to Kish's effective sample size."""
    if rows.weights is None:
        return np.ones(len(rows))
    return np.asarray(rows.weights * rows.weights.sum() / (rows.weights**2).sum())


def _unpack(X: object, reading: Reading) -> tuple[Partition, Reading]:
    """Return the rows, and the reading with values in place of the names of an index's levels."""
    contents = unpack(X, "X")
    reading = read_index(X, reading)[0]
    per_row = {
        option: read_per_row(option, match_index(option, values, X), contents.columns.n)
        for option, values in (("groups", reading.groups), ("weights", reading.weights))
        if values is not None and not names_a_column(values)
    }
    return Partition(contents, per_row), reading


def _read_held_out(X: object, training: Training, weights: Any, groups: Any) -> Rows:
    _, schema, reading = training
    layout = schema.layout
    for option, values in (("weights", weights), ("groups", groups)):
        if values is not None:
            if getattr(reading, option) is not None or names_a_column(values):
                raise ValueError(
                    f"score takes the {option} either from the column that the fit named, or as "
                    "a value for each row if it named none."
                )
            reading = dataclasses.replace(reading, **{option: values})
    if (schema.groups is None) != (reading.groups is None):
        raise ValueError("Pass groups to both fit and score, or to neither.")

    partition = _unpack(X, reading)[0]
    _check_values(partition, schema)
    if schema.groups is not None:
        found = GroupLabels.of(partition.values_of("groups", layout))
        found.check(describe_source("groups", layout))
        known = set(schema.groups.labels)
        _refuse_unseen("groups", [str(label) for label in found.labels if label not in known])
    weight_range = None
    if reading.weights is not None:
        weight_range = WeightRange.of(partition.values_of("weights", layout))
        weight_range.check(describe_source("weights", layout))

    rows = dataclasses.replace(schema, weights=weight_range).convert(partition)
    rows, cells = select_rows(rows, reading.missing)
    faulty = cells.infinite + (0 if reading.missing == "drop" else cells.missing)
    if names := [layout.names[layout.variables[at]] for at in np.flatnonzero(faulty)]:
        raise ValueError(
            f"score needs complete rows, but X has NaN or inf in {columns_named(names)}. Leave "
            "those rows out."
        )
    if not len(rows):
        raise ValueError("X has no complete row to score.")
    return rows


def _check_values(partition: Partition, schema: Schema) -> None:
    """Refuse the columns that the training rows' recipe cannot turn into numbers."""
    for position in schema.layout.variables:
        name = f"Column {schema.layout.names[position]!r}"
        if coding := schema.codings.get(position):
            counts = ValueCounts.of(partition.contents.originals(position)).counts
            unseen = [text for text in counts if counts[text] and text not in coding.numbers]
            if unseen and coding.kind == "amounts":
                raise ValueError(f"{name} holds numbers with a unit. Convert it before the fit.")
            _refuse_unseen(name, unseen)
        elif position in partition.contents.refused:
            raise ValueError(f"{name} held numbers in the fit, but does not now. Convert it.")


def _refuse_unseen(name: str, values: list[str]) -> None:
    if values:
        raise ValueError(
            f"{name} has the values {quoted(values)}, which no training row has, and so they have "
            "no likelihood. Split the rows so that each value is among the training rows, or "
            "merge the rare ones."
        )
