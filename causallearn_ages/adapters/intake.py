"""Any accepted kind of graph, as a graph on integers."""

from __future__ import annotations

import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from causallearn.graph.GeneralGraph import GeneralGraph
from numpy.typing import NDArray

from causallearn_ages.adapters.attributes import (
    ENDPOINTS,
    POSITION,
    arcs_of,
    check_marks,
    find_names,
    is_latent,
    read_attribute,
    read_marks,
)
from causallearn_ages.adapters.causal_learn import ARROWHEAD, TAIL, nodes_of
from causallearn_ages.adapters.edge_tables import (
    is_directed,
    is_edge_table,
    read_edge_table,
    unordered_nodes,
)
from causallearn_ages.adapters.escapes import name_in_csv, name_in_dot, unquote_dot
from causallearn_ages.adapters.naming import Nodes, places_among, unique_names
from causallearn_ages.adapters.peers import unwrap_result
from causallearn_ages.common.messages import Message, Phrase
from causallearn_ages.common.names import default_names
from causallearn_ages.common.wording import quoted
from causallearn_ages.graphs.extension import NoExtensionError, extend, topological_order
from causallearn_ages.graphs.pdag import FORWARD, UNDIRECTED, Pair, Pdag

_CIRCLE = 2  # causal-learn's mark for an end that a PAG leaves open
_EDGE_MARKS = (-1, 1, 2, 3, 4, 5)  # the entries of the matrix of a causal-learn graph
_CONVENTION = "a[i, j] = 1 for i -> j, and a[j, i] = 1 as well for i - j"
_RETURNED_NOTHING = (
    " A method must return its graph. With gCastle, whose learn returns nothing, that is "
    "`lambda data: (model := PC()).learn(data) or model.causal_matrix`."
)


class NamedGraph(NamedTuple):
    """A graph on integers, and the name of each node."""

    graph: Pdag
    names: tuple[str, ...]


class Arcs(NamedTuple):
    """A graph as it was given. An undirected edge is two opposite arcs."""

    arcs: list[Pair]
    nodes: Nodes

    def on(self, columns: Nodes, subject: str = "graph") -> Arcs:
        """Return the same graph on the columns that its nodes stand for."""
        places = places_among(self.nodes, columns, subject)
        return Arcs([(places[a], places[b]) for a, b in self.arcs], columns)

    def named(self) -> NamedGraph:
        """Return the partially directed graph of these arcs, with its names."""
        graph = Pdag(len(self.nodes.names))
        arcs = set(self.arcs)
        for a, b in arcs:
            graph.put(a, b, UNDIRECTED if (b, a) in arcs else FORWARD)
        return NamedGraph(graph, self.nodes.names)


def read_pdag(
    graph: object, names: Sequence[str] | None = None, *, labelled: bool = True
) -> NamedGraph:
    """Read a graph of arrows and undirected edges, on the columns ``names`` if they are given.

    ``labelled`` is False if the table had no names of its own.

    >>> read_pdag([[0, 1], [0, 0]], ["a", "b"])
    NamedGraph(graph=Pdag(2, arrows=[(0, 1)], undirected=[]), names=('a', 'b'))
    """
    columns = None if names is None else Nodes(tuple(names), labelled)
    return read_arcs(graph, columns).named()


def read_skeleton(graph: object, names: Sequence[str], *, labelled: bool = True) -> list[Pair]:
    """Return the sorted adjacent pairs ``a < b`` of a graph with any edge marks."""
    arcs = read_arcs(graph, Nodes(tuple(names), labelled), any_marks=True).arcs
    return sorted({(min(arc), max(arc)) for arc in arcs})


def extension_of(named: NamedGraph, remedy: str = "") -> Pdag:
    """Return one DAG that the graph stands for, or raise a ValueError that ends with ``remedy``."""
    cause = "its arrows form a cycle among {}"
    try:
        topological_order(named.graph)
        cause = "directing the undirected edges among {} makes a cycle or a new v-structure"
        return extend(named.graph)
    except NoExtensionError as error:
        cause = cause.format(quoted([named.names[node] for node in error.nodes]))
        fault = f"The graph extends to no DAG: {cause}."
        raise ValueError(Message(fault, " ", remedy) if remedy else fault) from None


def read_arcs(graph: object, columns: Nodes | None = None, *, any_marks: bool = False) -> Arcs:
    """Read a graph on the ``columns``, or else on its own nodes.

    With ``any_marks``, only its skeleton is meaningful.
    """
    given = _read(graph, any_marks)
    if columns is not None:
        given = given.on(columns)
    if loops := [given.nodes.names[a] for a, b in dict.fromkeys(given.arcs) if a == b]:
        raise ValueError(
            f"The graph has a self-loop at {quoted(loops)}. Remove it: a matrix's diagonal is 0."
        )
    return given


def _read(graph: Any, any_marks: bool) -> Arcs:
    if isinstance(graph, Arcs):
        return graph
    graph = unwrap_result(graph)
    if isinstance(graph, Mapping):
        if "G" not in graph:
            raise TypeError(
                'A mapping stands for a graph only if it has the key "G", as a record does. '
                "Make a dict of children into a networkx.DiGraph."
            )
        graph = graph["G"]
    if isinstance(getattr(graph, "G", None), GeneralGraph):
        graph = graph.G

    # Whoever holds a networkx graph has imported networkx.
    if "networkx" in sys.modules and isinstance(graph, sys.modules["networkx"].Graph):
        return _read_networkx(graph, any_marks=any_marks)
    if isinstance(graph, GeneralGraph):
        return _read_general_graph(graph, any_marks=any_marks)
    if is_edge_table(graph):
        return Arcs(*read_edge_table(graph, any_marks=any_marks))
    matrix, labels = _read_matrix(graph)
    nodes = Nodes(labels or default_names(len(matrix)), labelled=labels is not None)
    return Arcs(_find_arcs(matrix, any_marks=any_marks), nodes)


def _read_general_graph(graph: GeneralGraph, *, any_marks: bool) -> Arcs:
    nodes = nodes_of(graph)
    names = nodes.names
    rows, columns = np.nonzero(graph.graph)
    near, far = graph.graph[rows, columns], graph.graph[columns, rows]
    if not any_marks:
        leaves = (near == TAIL) & ((far == TAIL) | (far == ARROWHEAD))
        arrives = (near == ARROWHEAD) & (far == TAIL)
        plain = leaves | arrives
        if not plain.all():
            first = int(np.argmin(plain))
            kind = "is bidirected" if near[first] == far[first] == ARROWHEAD else "has other marks"
            if _CIRCLE in (near[first], far[first]):
                kind = "has a circle"
            raise ValueError(
                Message(
                    f"The edge between {names[rows[first]]!r} and {names[columns[first]]!r} "
                    f"{kind}, but only arrows and undirected edges will do here. Direct or remove "
                    "such edges",
                    Phrase(
                        ", or give the graph to a search as restrict=, which takes its skeleton",
                        "",
                    ),
                    ".",
                )
            )
        rows, columns = rows[near == TAIL], columns[near == TAIL]
    return Arcs(list(zip(rows.tolist(), columns.tolist(), strict=True)), nodes)


def _read_networkx(graph: Any, *, any_marks: bool) -> Arcs:
    """Read a networkx graph, including those that it reads from our files and tables of edges."""
    names = unique_names(name_in_dot(node, label) for node, label in graph.nodes(data="label"))
    serials = unordered_nodes([name.removeprefix("n") for name in names])
    if name_of := _find_names(graph, names):
        ids, names = names, unique_names(name_of.values())
        name_of = {id_.removeprefix("n"): name_of[id_] for id_ in ids}
    positions = [str(position) for _, position in graph.nodes(data=POSITION)]
    is_ours = any(position.isdecimal() for position in positions)
    edges = list(graph.edges(data=True))
    from_table = not is_ours and any({"directed", "origin"} <= data.keys() for *_, data in edges)
    if from_table:
        names = unique_names(map(name_in_csv, names))

    expected = list(map(str, range(len(names))))
    if set(positions) == set(expected):
        name_at = dict(zip(positions, names, strict=True))
        nodes = Nodes(tuple(name_at[position] for position in expected))
    elif name_of and serials.ordered:
        nodes = Nodes(tuple(name_of[serial] for serial in serials.names))
    else:
        nodes = unordered_nodes(names)
    index = {name: place for place, name in enumerate(nodes.names)}
    places = {node: index[name] for node, name in zip(graph, names, strict=True)}
    latent = [nodes.names[places[node]] for node, own in graph.nodes(data=True) if is_latent(own)]

    arcs = []
    for tail, head, data in edges:
        a, b = places[tail], places[head]
        if ENDPOINTS in data and not (graph.is_directed() or any_marks):
            raise ValueError(
                f"The edge between {tail!r} and {head!r} has endpoints, but an undirected networkx "
                "graph does not say which end is which. Pass the DiGraph that it came from."
            )
        if graph.is_directed() and not any_marks:
            marks = read_marks(data, is_arc=True, paired=is_ours)
            if marks == "<->" and not (read_attribute(data, "arrowhead") or ENDPOINTS in data):
                marks = "---"  # A bare dir="both" stands for two opposite arcs.
            check_marks(nodes.names[a], marks, nodes.names[b])
            arcs += arcs_of(a, marks, b)
            continue
        if from_table and not any_marks and is_directed(data.get("directed", False)):
            raise ValueError(
                f"The edge between {tail!r} and {head!r} is an arrow, but an undirected networkx "
                "graph has lost its direction. Pass create_using=networkx.DiGraph to "
                "from_pandas_edgelist, or pass the table of edges itself."
            )
        arcs += [(a, b), (b, a)]
    return Arcs(arcs, nodes._replace(latent=frozenset(latent)))


def _find_names(graph: Any, ids: Sequence[str]) -> dict[str, str]:
    """Find the names of numbered nodes. A label counts only on text IDs, as a file has them."""
    is_graphml = "node_default" in graph.graph  # read_dot, in contrast, leaves values in quotes.
    nodes = {}
    for id_, (node, own) in zip(ids, graph.nodes(data=True), strict=True):
        if isinstance(node, str):
            nodes[id_] = own if is_graphml else {key: unquote_dot(own[key]) for key in own}
        else:
            nodes[id_] = {key: own[key] for key in own if key not in ("label", "id")}
    return find_names(nodes)


def _read_matrix(graph: Any) -> tuple[NDArray[Any], tuple[str, ...] | None]:
    """Return the graph's matrix as a square array of numbers, and its labels if it has any."""
    if np.ma.is_masked(graph):
        raise ValueError(f"The graph's matrix has masked entries. Fill them in: {_CONVENTION}.")
    try:
        matrix = np.asarray(graph.toarray() if hasattr(graph, "toarray") else graph)
    except ValueError:
        raise ValueError(
            "The rows of the graph's matrix differ in length. Give each an entry for every node."
        ) from None
    if matrix.ndim == 0 or (isinstance(graph, tuple) and matrix.dtype == object):
        raise TypeError(
            'Expected a graph: a GeneralGraph, a CausalGraph, a record with "G", a networkx graph, '
            f"a table of edges or a 0/1 matrix. Got {type(graph).__name__}."
            + (_RETURNED_NOTHING if graph is None else "")
        )
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(
            f"A graph's matrix must be square, but this one has shape {matrix.shape}. Give it a "
            "row and a column for each node. A list of edges goes into a networkx graph, or into a "
            "DataFrame with the columns 'source', 'target' and 'directed'."
        )
    matrix = _to_numbers(matrix)
    if not hasattr(graph, "columns"):
        return matrix, None

    names = unique_names(graph.columns)
    rows = unique_names(getattr(graph, "index", names))
    if set(rows) == set(names):
        places = {name: i for i, name in enumerate(rows)}
        return matrix[[places[name] for name in names]], names
    if rows != tuple(map(str, range(len(rows)))):
        raise ValueError(
            f"The graph's matrix has the rows {quoted(rows)} but the columns {quoted(names)}. "
            "Label both with the same names."
        )
    return matrix, names


def _find_arcs(matrix: NDArray[Any], *, any_marks: bool) -> list[Pair]:
    """Return the positions of the ones, or of causal-learn's edge marks too if ``any_marks``."""
    rows, columns = np.nonzero(matrix)
    entries = matrix[rows, columns]
    if (entries != 1).any():
        marked = np.isin(entries, _EDGE_MARKS).all() and matrix[columns, rows].all()
        if marked and not any_marks and (entries == -1).any():
            raise ValueError(
                "The graph's matrix has entries of -1, like the .graph of a GeneralGraph. Pass the "
                f"GeneralGraph itself, or a 0/1 matrix: {_CONVENTION}."
            )
        if not (marked and any_marks):
            first = int(np.argmax(entries != 1))
            raise ValueError(
                f"A graph's matrix holds only 0 and 1, but a[{rows[first]}, {columns[first]}] is "
                f"{entries[first]:g}. Here {_CONVENTION}. For weights, pass `weights != 0` if "
                "their rows are the causes, or `weights.T != 0` if their rows are the effects, as "
                "in LiNGAM's adjacency_matrix_."
            )
    return list(zip(rows.tolist(), columns.tolist(), strict=True))


def _to_numbers(matrix: NDArray[Any]) -> NDArray[Any]:
    if matrix.dtype.kind in "biuf":
        return matrix
    if matrix.dtype == object and not any(isinstance(entry, str) for entry in matrix.flat):
        try:
            return matrix.astype(float)
        except (TypeError, ValueError):
            pass
    raise TypeError(
        f"The graph's matrix has entries that are not numbers. Use 0 and 1: {_CONVENTION}."
    )
