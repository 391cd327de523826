"""A graph and the table that it is about, read as the fit read it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from causallearn.graph.GeneralGraph import GeneralGraph

from causallearn_ages.adapters.intake import Arcs, NamedGraph, read_arcs
from causallearn_ages.adapters.naming import Nodes, numbering, places_among
from causallearn_ages.adapters.series import add_present_nodes, orient_by_time
from causallearn_ages.common.dates import holds_times
from causallearn_ages.common.names import find_column, label_text, split_lagged_names
from causallearn_ages.design.design import Design
from causallearn_ages.fitting.options import (
    DATA_OPTIONS,
    OF_SERIES,
    SEARCH_OPTIONS,
    Options,
)
from causallearn_ages.fitting.pipeline import Data, prepare, prepare_design
from causallearn_ages.record import Record
from causallearn_ages.tables.containers import count_columns, labels_of
from causallearn_ages.tables.dask import collect
from causallearn_ages.tables.indexes import list_levels
from causallearn_ages.tables.layout import ROW_OPTIONS, names_a_column


class Pairing(NamedTuple):
    """A graph, a table, and how to read it.

    ``excluded`` are the columns that the graph lacks. With ``has_own_knowledge``, the background
    knowledge is the record's, and so has the names of its nodes.
    """

    arcs: Arcs
    X: Any
    options: Options
    excluded: frozenset[str]
    has_own_knowledge: bool

    def options_on(self, design: Design) -> Options:
        """Return the options of a refit, whose knowledge names the nodes as the table does."""
        if not self.has_own_knowledge:
            return self.options
        places = places_among(self.arcs.nodes, Nodes(design.names, design.layout.labelled))
        name_of = dict(zip(self.arcs.nodes.names, (design.names[at] for at in places), strict=True))
        knowledge = {
            key: [[name_of[name] for name in names] for names in rules]
            for key, rules in self.options.background_knowledge.items()
        }
        return self.options.updated(background_knowledge=knowledge)

    def in_memory(self, function: str) -> Pairing:
        """Collect the rows of a Dask table, for a function that needs them all."""
        return self._replace(X=collect(self.X, function))

    def read_data(self) -> tuple[Data, NamedGraph]:
        """Return the scored data, and the graph on its variables."""
        data = prepare(self.X, self.options, self.excluded)
        return data, self._align(data.design)

    def read_design(self) -> tuple[Design, NamedGraph]:
        """Return the design, and the graph on its variables."""
        design = prepare_design(self.X, self.options, self.excluded)
        named = self._align(design)
        return design, named._replace(graph=orient_by_time(named)) if design.lags else named

    def _align(self, design: Design) -> NamedGraph:
        names, layout = design.names, design.layout
        named, own = self.arcs.on(Nodes(names, layout.labelled)).named(), self.arcs.nodes.names
        is_placed = self.arcs.nodes.ordered and self.arcs.nodes.complete
        if not layout.labelled and is_placed and numbering(own, len(names)) is None:
            return named._replace(names=own)  # An array's columns take the graph's names.
        return named


def pair(
    graph: Any,
    X: Any,
    keywords: Mapping[str, Any],
    *,
    ignore_extra: bool = True,
    refits: bool = False,
) -> Pairing:
    """Complete the keywords of an analysis with those that a record remembers.

    Only an analysis that ``refits`` gets the options of the record's search. With
    ``ignore_extra``, columns that the graph lacks are left out, if both sides have names.
    """
    arcs = read_arcs(graph)
    given = {name: value for name, value in keywords.items() if value is not None}
    search = _recall_search(graph, given) if refits and isinstance(graph, Record) else {}
    has_own_knowledge = "background_knowledge" in search.keys() - given.keys()
    given = search | given
    if isinstance(X, Data):
        return Pairing(arcs, X, Options(**given), frozenset(), has_own_knowledge)

    labels = labels_of(given.get("cov", X))
    columns = None if labels is None else tuple(map(label_text, labels))
    if isinstance(graph, Record):
        given = _recall_reading(graph, given, columns, count_columns(X)) | given
        given |= _recall_times(graph, given, X, columns or ())
    excluded: frozenset[str] = frozenset()
    # A table of edges says nothing against a column that it lacks, but a GeneralGraph does.
    lists_nodes = arcs.nodes.complete or isinstance(graph, GeneralGraph)
    if ignore_extra and lists_nodes and columns is not None and "node_names" not in given:
        nodes = (add_present_nodes(arcs) if given.get("lags") else arcs).nodes
        excluded = _find_extra(nodes, columns, given)
    return Pairing(arcs, X, Options(**given), excluded, has_own_knowledge)


def refuse_record(function: str, X: object) -> None:
    """Refuse a record where a function takes the table, and say how to pass its options."""
    if isinstance(X, Mapping) and isinstance(X.get("G"), GeneralGraph):
        options = ", **record.options" if isinstance(X, Record) else ""
        raise TypeError(
            f"{function} takes the table of data, not the result of a search. Call "
            f"{function}(X{options}), where X is the table that was fitted."
        )


def _recall_search(record: Record, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options of the record's search, but for those that the given ones replace."""
    search = {name: value for name, value in record._options.items() if name in SEARCH_OPTIONS}
    if "penalty" in given or "lambda_value" in given:
        for name in "penalty", "lambda_value", "gamma":
            search.pop(name, None)
    return search


def _recall_reading(
    record: Record, given: Mapping[str, Any], columns: Sequence[str] | None, n_columns: int | None
) -> dict[str, Any]:
    """Return the options that describe the record's data, with columns as this table has them."""
    reading = {}
    if "cov" not in given:
        reading = {name: value for name, value in record._options.items() if name in DATA_OPTIONS}
        if record._categorical:  # The table may now have codes where it had text.
            reading["categorical"] = list(record._categorical)
    for option in ROW_OPTIONS:
        if option in reading and reading[option] is None and option not in given:
            raise ValueError(
                f"The record was fitted with {option} for each row, which it does not keep. Pass "
                f'the same {option}= here, or record["G"] to do without them.'
            )
    if "targets" in given:
        reading.pop("intervention", None)
    if given.get("lags") == 0:
        for name in OF_SERIES:
            reading.pop(name, None)
    if "score_func" in given:
        reading.pop("parameters", None)
    if "node_names" in given:
        return reading
    if columns is not None and columns == record._labels != record._columns:
        return reading | {"node_names": record._columns}

    row_columns = {reading.get(option) for option in ROW_OPTIONS}
    variables = [name for name in record._columns if name not in row_columns]
    if columns is not None and set(columns) >= set(variables).intersection(record._names):
        return reading
    # The table has other names or none, so the columns go by position.
    order = record._columns if n_columns == len(record._columns) else variables
    return _by_position(reading, {name: position for position, name in enumerate(order)})


def _recall_times(
    record: Record, given: Mapping[str, Any], X: Any, columns: Sequence[str]
) -> dict[str, Any]:
    """Find the times that the record's table had in its index, which may have been reset."""
    if record._time_index is None or "time" in given or not given.get("lags"):
        return {}
    if any(map(holds_times, list_levels(X).values())):
        return {}
    if record._time_index in columns:
        return {"time": record._time_index}
    if record._needs_times:
        raise ValueError(
            "The record was fitted with the times in its index, which ordered the rows or showed "
            "gaps, and this table has none there. Pass the same index, or name their column with "
            "time=."
        )
    return {}


def _by_position(reading: Mapping[str, Any], positions: Mapping[str, int]) -> dict[str, Any]:
    def convert(name: Any) -> Any:
        return positions.get(name, name)

    converted = dict(reading)
    for option in set(ROW_OPTIONS).intersection(reading):
        converted[option] = convert(reading[option])
    for option in {"categorical", "covariates"}.intersection(reading):
        converted[option] = list(map(convert, reading[option]))
    if isinstance(targets := reading.get("targets"), Mapping):
        converted["targets"] = {label: list(map(convert, own)) for label, own in targets.items()}
    return converted


def _find_extra(nodes: Nodes, columns: Sequence[str], given: Mapping[str, Any]) -> frozenset[str]:
    wanted = set(nodes.names)
    if given.get("lags"):
        wanted = {variable for variable, _ in split_lagged_names(nodes.names)}
    if not (nodes.labelled and wanted <= set(columns)):
        return frozenset()
    for option in ROW_OPTIONS:
        is_in_index = isinstance(given.get(option), str) and given[option] not in columns
        if names_a_column(given.get(option)) and not is_in_index:
            wanted.add(columns[find_column(option, given[option], columns)])
    for column in [] if given.get("covariates") is None else given["covariates"]:
        wanted.add(columns[find_column("covariates", column, columns)])
    return frozenset(columns).difference(wanted)
