"""From a container of any kind to a `Table`."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

import numpy as np

from causallearn_ages.common.faults import TableError, raise_faults
from causallearn_ages.common.messages import Keyword, Message
from causallearn_ages.common.wording import counted
from causallearn_ages.files.lookalikes import warn_of_level_counts
from causallearn_ages.tables import dask
from causallearn_ages.tables.cells import (
    MIN_ROWS,
    CellCounts,
    describe_missing,
    find_cell_faults,
    select_rows,
)
from causallearn_ages.tables.containers import unpack
from causallearn_ages.tables.indexes import TimeIndex, list_levels, match_index, read_index
from causallearn_ages.tables.lags import add_lags
from causallearn_ages.tables.layout import (
    ROW_OPTIONS,
    THE_TABLE,
    Reading,
    describe_source,
    find_layout,
    names_a_column,
)
from causallearn_ages.tables.partitions import PartitionedRows, read_partition
from causallearn_ages.tables.per_row import read_per_row
from causallearn_ages.tables.rows import Rows
from causallearn_ages.tables.schema import (
    Inventory,
    Partition,
    Schema,
    decide_schema,
    merge_inventories,
    take_inventory,
)
from causallearn_ages.tables.table import Table
from causallearn_ages.tables.times import number_rows, order_rows


def read_table(X: object, reading: Reading) -> Table:
    """Name, type and check the columns. Relations between them are for the later stages.

    Raises
    ------
    TableError
        If some columns or cells cannot be used.
    """
    return _read_partitions(X, reading) if dask.is_lazy(X) else _read_in_memory(X, reading)


def _read_in_memory(X: object, reading: Reading) -> Table:
    contents = unpack(X, "X")
    reading, index = read_index(X, reading)
    layout = find_layout(contents.labels, contents.columns.p + len(contents.refused), reading)
    _check_length(contents.columns.n)
    per_row = {
        option: read_per_row(option, match_index(option, values, X), contents.columns.n)
        for option, values in _values_per_row(reading).items()
    }
    partition = Partition(contents, per_row)
    inventory = take_inventory(partition, layout, reading.all_categorical)
    schema = decide_schema(inventory, layout, reading)
    table = _make_table(schema.convert(partition), schema)
    if len(table.levels) == len(table.names):  # Numeric columns are looked at with their design.
        warn_of_level_counts(table.tally.sample)

    rows, cells = select_rows(table.rows, reading.missing)
    allows_em = not reading.all_categorical
    _check_cells(cells, table, reading.missing, allows_em=allows_em)
    if reading.lags:
        # The windows come before any row is dropped, so that none spans the place of such a row.
        windows = _make_windows(X, table, partition, reading, index)
        rows, cells_of_windows = select_rows(windows.rows, reading.missing)
        if len(rows) < MIN_ROWS:
            counts = cells._replace(n_rows=cells_of_windows.n_rows, n_complete=len(rows))
            raise TableError([describe_missing(counts, table.names, allows_em, "window")])
        table, cells = windows, cells_of_windows
    if not table.is_weighted:
        rows = dataclasses.replace(rows, weights=None)
    return dataclasses.replace(
        table,
        source=rows,
        has_missing=len(rows) > cells.n_complete,
        dropped_in_memory=cells.n_rows - len(rows),
    )


def _make_windows(
    X: object, table: Table, partition: Partition, reading: Reading, index: TimeIndex | None
) -> Table:
    layout, groups = table.layout, table.rows.groups
    series = np.zeros(len(table.rows), np.int64) if groups is None else groups
    times = partition.values_of("time", layout) if index is None else index.values
    if times is None and reading.time_format:
        fact = " says how the times are written, but the table has none. Name their column with "
        raise ValueError(Message(Keyword("time_format"), fact, Keyword("time"), "."))
    if times is None:
        return add_lags(table, reading.lags, number_rows(series))

    source = describe_source("time", layout) if index is None else "The index"
    timeline = order_rows(times, series, source, reading.time_format)
    if timeline.repeated is not None:
        first, second = timeline.repeated
        fact = f" gives rows {first} and {second}, counting from 0, the same time"
        if table.group_labels is not None:
            fact += f" and the same group, {table.group_labels[series[first]]!r}"
            remedy = Message("Keep one row for each time of a series, or average them.")
        else:
            levels = [name for name in list_levels(X) if index and name != index.column]
            remedy = Message(
                "Keep one row for each time or, if they belong to different series, name those ",
                "with ",
                Keyword("groups", next(iter(levels), None)),
                ".",
            )
        raise ValueError(Message(source, fact, ". ", remedy))
    return add_lags(table, reading.lags, timeline, None if index is None else index.column)


def _read_partitions(X: object, reading: Reading) -> Table:
    layout = find_layout(*dask.describe_columns(X), reading)
    per_row = _values_per_row(reading)
    lengths = dask.measure_partitions(X) if per_row else []
    per_row = {
        option: read_per_row(option, values, sum(lengths)) for option, values in per_row.items()
    }
    partitions = dask.read_partitions(X, read_partition, per_row, lengths)

    inventory = Inventory({}, {}, None, None)
    needs_coding = layout.declared or reading.all_categorical or not dask.holds_only_numbers(X)
    if needs_coding or layout.row_columns or per_row:
        take = functools.partial(
            take_inventory, layout=layout, all_categorical=reading.all_categorical
        )
        inventory = dask.reduce_partitions(partitions, take, merge_inventories)
    schema = decide_schema(inventory, layout, reading)

    def check(cells: CellCounts) -> None:
        fits = dask.fits_in_memory(cells.n_rows, len(layout.variables))
        _check_cells(cells, table, reading.missing, allows_em=fits and not reading.all_categorical)

    table = _make_table(PartitionedRows(partitions, schema, reading.missing, check), schema)
    return table


def _values_per_row(reading: Reading) -> dict[str, Any]:
    given = {option: getattr(reading, option) for option in ROW_OPTIONS}
    return {
        option: values
        for option, values in given.items()
        if values is not None and not names_a_column(values)
    }


def _make_table(source: Rows | PartitionedRows, schema: Schema) -> Table:
    layout, weights = schema.layout, schema.weights
    codings = {
        node: schema.codings[position]
        for node, position in enumerate(layout.variables)
        if position in schema.codings
    }
    return Table(
        source=source,
        names=tuple(layout.names[position] for position in layout.variables),
        layout=layout,
        levels={
            node: tuple(coding.numbers)
            for node, coding in codings.items()
            if coding.kind == "categorical"
        },
        ordered=frozenset(node for node, coding in codings.items() if coding.kind == "ordered"),
        group_labels=None if schema.groups is None else tuple(schema.groups.labels),
        is_weighted=weights is not None and weights.smallest < weights.largest,
        has_whole_weights=weights is not None and weights.are_whole and weights.largest > 1,
    )


def _check_cells(cells: CellCounts, table: Table, missing: str, *, allows_em: bool) -> None:
    _check_length(cells.n_rows)
    raise_faults(find_cell_faults(cells, table.names, table.levels, missing, allows_em=allows_em))


def _check_length(n_rows: int) -> None:
    if n_rows < MIN_ROWS:
        raise ValueError(
            Message(
                THE_TABLE,
                f" has {counted(n_rows, 'row')}, and at least {MIN_ROWS} rows are needed. "
                "Rows are samples and columns are variables.",
            )
        )
