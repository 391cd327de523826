"""A reader of GraphML. That of networkx refuses mixed graphs, and passes over nested ones."""

from __future__ import annotations

from typing import TYPE_CHECKING
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from causallearn_ages.adapters.edge_tables import is_directed

if TYPE_CHECKING:
    import networkx as nx

_UNSUPPORTED = {
    "hyperedge": "Replace it with edges between two nodes each.",
    "locator": "Put the graph that it points to into the file itself.",
}


def parse_graphml(content: bytes) -> nx.MultiDiGraph[str]:
    """Return an arc for each edge, whose attributes give its marks as they would in DOT."""
    import networkx as nx

    root = _read_root(content)
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(node_default={})  # as from read_graphml
    groups = set()
    for node in root.iterfind(".//{*}graph/{*}node"):
        name = _require(node, "id")
        if name in graph or name in groups:
            raise ValueError(f"More than one node has the id {name!r}. Give each its own.")
        if node.find("{*}graph") is None:
            graph.add_nodes_from([(name, _read_data(node, root))])
        else:
            groups.add(name)
    for part in root.iterfind(".//{*}graph"):
        for edge in part.iterfind("{*}edge"):
            source, target = _require(edge, "source"), _require(edge, "target")
            if touched := groups.intersection((source, target)):
                raise ValueError(
                    f"An edge ends at {min(touched)!r}, which is a group of nodes. Join it to the "
                    "nodes inside."
                )
            attributes = _read_data(edge, root) | _read_direction(edge, part)
            graph.add_edges_from([(source, target, attributes)])
    return graph


def _read_root(content: bytes) -> Element:
    try:
        root = ElementTree.fromstring(content)
    except (ElementTree.ParseError, LookupError, ValueError) as error:  # Two are for encodings.
        raise ValueError(f"It is not GraphML: {error}") from None
    if (count := len(root.findall("{*}graph"))) != 1:
        raise ValueError(f"It has {count} <graph> elements at the top, and must have one.")
    for tag, remedy in _UNSUPPORTED.items():
        if root.find(f".//{{*}}{tag}") is not None:
            raise ValueError(f"It has a <{tag}>, which is not supported. {remedy}")
    return root


def _require(element: Element, key: str) -> str:
    if (value := element.get(key)) is None:
        raise ValueError(f"One <{_kind(element)}> lacks its {key!r}. Add it.")
    return value


def _kind(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _read_data(element: Element, root: Element) -> dict[str, str]:
    """Return the data of a node or an edge by their names, with the defaults of their keys."""
    given = {data.get("key"): data.text for data in element.iterfind("{*}data")}
    attributes = {}
    for key in root.iterfind("{*}key"):
        if key.get("for", "all") in ("all", _kind(element)):
            value = given.get(key.get("id"), key.findtext("{*}default"))
            if value is not None:
                is_text = key.get("attr.type", "string") == "string"
                name = key.get("attr.name", key.get("id", ""))
                attributes[name] = value if is_text else value.strip()
    if label := element.findtext("{*}data//{*}NodeLabel"):  # yEd's
        attributes["label"] = label.strip()
    return attributes


def _read_direction(edge: Element, graph: Element) -> dict[str, str]:
    """Gephi has ``type`` for the standard's ``directed``, and yEd draws heads where it likes."""
    if (arrows := edge.find("{*}data//{*}Arrows")) is not None:
        tail, head = arrows.get("source", "none"), arrows.get("target", "none")
        shapes = {"transparent_circle": "odot"}
        return {
            "dir": "both",
            "arrowtail": shapes.get(tail, tail),
            "arrowhead": shapes.get(head, head),
        }
    kind = edge.get("type", graph.get("edgedefault", "undirected"))
    if kind not in ("directed", "undirected"):
        raise ValueError(f"An edge is {kind!r}, and must be 'directed' or 'undirected'.")
    return {} if is_directed(edge.get("directed", kind == "directed")) else {"dir": "none"}
