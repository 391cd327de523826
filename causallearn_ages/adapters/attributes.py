"""What the attributes of nodes and edges mean, in DOT, GraphML and networkx alike."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, Final

from causallearn_ages.adapters.edge_tables import is_directed
from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted

POSITION: Final = "column"
"""The attribute in which the networkx graphs that we make keep each node's place."""

LATENT: Final = "latent"

ENDPOINTS: Final = "endpoints"
"""andrey's marks at the start and the end of an arc, which may run against its arrow."""

_START_MARKS = {1: "-", 2: "<", 3: "o"}
_END_MARKS = {1: "-", 2: ">", 3: "o"}

_NAME_KEYS = ("name", "_nx_name", "id", "label")  # igraph makes the second and the third
_SERIAL = re.compile(r"n?[0-9]+(::n[0-9]+)*")  # yEd joins the numbers of nested nodes


def find_names(nodes: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """Return the name behind each ID, if the IDs only number nodes that have names, or else {}.

    >>> find_names({"n0": {"name": "dose"}, "n1": {"name": "effect"}})
    {'n0': 'dose', 'n1': 'effect'}
    """
    if not all(map(_SERIAL.fullmatch, nodes)):
        return {}
    is_ours = any(POSITION in own for own in nodes.values())  # Its labels are only for show.
    unnamed: list[str] = []
    for key in _NAME_KEYS[:-1] if is_ours else _NAME_KEYS:
        names = {
            node: str(own[key]) for node, own in nodes.items() if own.get(key) not in (None, "")
        }
        if len(names) == len(nodes):
            return names
        if names and not unnamed:
            unnamed = [node for node in nodes if node not in names]
    if unnamed:
        warn(
            f"The graph's nodes {quoted(unnamed)} have no name or label, though others do, so all "
            "nodes go by their numbers. To have them matched by name, name every node."
        )
    return {}


def is_latent(attributes: Mapping[str, Any]) -> bool:
    return read_attribute(attributes, LATENT).lower() in ("true", "1", "1.0")


def read_attribute(attributes: Mapping[str, Any], key: str) -> str:
    """Return a value as text, without the quotes that pydot leaves. It is empty if not set."""
    return str(attributes.get(key, "")).strip('"')


def read_marks(attributes: Mapping[str, Any], *, is_arc: bool, paired: bool) -> str:
    """Return the marks of an edge as Graphviz draws them, in Tetrad's spelling.

    Where undirected edges came as ``paired`` arcs, the attribute ``directed`` is ignored, so that
    removing one of the two arcs directs the edge.

    >>> read_marks({"dir": "both", "arrowtail": "odot"}, is_arc=True, paired=False)
    'o->'
    """
    if ENDPOINTS in attributes:
        return _read_endpoints(attributes[ENDPOINTS])
    direction = read_attribute(attributes, "dir")
    if direction not in ("forward", "back", "both", "none"):
        direction = "forward" if is_arc else "none"
    if direction == "forward" and not (paired or is_directed(attributes.get("directed", True))):
        direction = "none"

    def read_end(key: str, drawn_under: str, arrowhead: str) -> str:
        shape = read_attribute(attributes, key)
        if direction not in (drawn_under, "both") or shape == "none":
            return "-"
        return "o" if shape == "odot" else arrowhead

    return f"{read_end('arrowtail', 'back', '<')}-{read_end('arrowhead', 'forward', '>')}"


def _read_endpoints(endpoints: Any) -> str:
    try:
        start, end = endpoints
        return f"{_START_MARKS[start]}-{_END_MARKS[end]}"
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            f"An edge has endpoints={endpoints!r:.60}. Only andrey's are understood: a pair with 1 "
            "for a tail, 2 for an arrowhead and 3 for a circle. Remove that attribute, and let "
            "each arc run from cause to effect."
        ) from None


def check_marks(left: str, marks: str, right: str) -> None:
    """Refuse an edge that is neither an arrow nor undirected."""
    if marks not in ("-->", "<--", "---"):
        kind = "is bidirected" if marks == "<->" else "has a circle"
        raise ValueError(
            f"The edge between {left!r} and {right!r} {kind}, which stands for a possible hidden "
            "cause. Only arrows and undirected edges will do here, so direct or remove it."
        )


def arcs_of(a: int, marks: str, b: int) -> list[tuple[int, int]]:
    """Return an arrow as one arc, and any other edge as two."""
    return {"-->": [(a, b)], "<--": [(b, a)]}.get(marks, [(a, b), (b, a)])
