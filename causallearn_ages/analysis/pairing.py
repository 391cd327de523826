"""A graph and the table that it is about, read as the fit read it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from causallearn_ages.adapters.intake import Arcs, NamedGraph, read_arcs
from causallearn_ages.adapters.naming import Nodes, numbering
from causallearn_ages.common.names import find_column, label_text
from causallearn_ages.fitting.options import Options
from causallearn_ages.record import Record
from causallearn_ages.tables.containers import labels_of, select_columns
from causallearn_ages.tables.groups import names_a_column
from causallearn_ages.tables.table import Table


class Pairing(NamedTuple):
    """``X`` and ``options.cov`` have only the graph's columns; ``columns`` names all there were."""

    arcs: Arcs
    X: Any
    options: Options
    columns: list[str] | None

    def graph_on(self, names: tuple[str, ...], labelled: bool) -> NamedGraph:
        named, own = self.arcs.on(Nodes(names, labelled)).named(), self.arcs.nodes.names
        if not labelled and numbering(own, len(names)) is None:
            return named._replace(names=own)  # An array's columns take the graph's names.
        return named


def pair(graph: Any, X: Any, keywords: dict[str, Any]) -> Pairing:
    """A record supplies those of the keywords on categories and groups that are not given."""
    keywords = Options.given(keywords)
    arcs, cov = read_arcs(graph), keywords.get("cov")
    labels = X.names if isinstance(X, Table) else labels_of(X if cov is None else cov)
    columns = None if labels is None else [label_text(label) for label in labels]
    if isinstance(graph, Record) and cov is None:
        keywords = _remembered(graph, keywords, columns is not None) | keywords

    nodes, groups = arcs.nodes, keywords.get("groups")
    if columns is not None and nodes.labelled and nodes.complete and "node_names" not in keywords:
        wanted = set(nodes.names)
        if names_a_column(groups):
            keywords["groups"] = columns[find_column("groups", groups, columns)]
            wanted.add(keywords["groups"])
        if set(columns) > wanted:
            listed = (
                find_column("categorical", c, columns) for c in keywords.get("categorical", ())
            )
            keywords["categorical"] = [columns[at] for at in listed if columns[at] in wanted]
            X, keywords["cov"] = _only(X, cov, columns, wanted)
    return Pairing(arcs, X, Options(**keywords), columns)


def _remembered(record: Record, given: dict[str, Any], labelled: bool) -> dict[str, Any]:
    reading = dict(record._reading)
    if "groups" in reading and reading["groups"] is None and "groups" not in given:
        raise ValueError(
            "The record was fitted with groups, whose rows must not be pooled. Pass the same "
            'groups= here, or record["G"] with the rows of one group.'
        )
    if "targets" in given:
        reading.pop("intervention", None)
    if not labelled and "categorical" in reading and not names_a_column(reading.get("groups")):
        reading["categorical"] = list(map(record._names.index, reading["categorical"]))
    return reading


def _only(X: Any, cov: Any, columns: Sequence[str], wanted: set[str]) -> tuple[Any, Any]:
    keep = [place for place, column in enumerate(columns) if column in wanted]
    if cov is None:
        return select_columns(X, keep), None
    if len(cov) != len(columns):
        return X, cov  # for read_moments to refuse
    rows = [label_text(label) for label in getattr(cov, "index", ())]
    if set(rows) == set(columns):
        return X, cov.iloc[[row in wanted for row in rows], keep]
    if hasattr(type(cov), "column_names"):
        return X, select_columns(cov, keep).take(keep)
    part = getattr(cov, "iloc", cov)[keep, keep]
    return X, part.reset_index(drop=True) if rows == list(map(str, range(len(cov)))) else part
