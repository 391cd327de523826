"""Node names, and the one rule that matches a graph's nodes to a table's columns."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from causallearn_ages.common.messages import Message, Phrase, warn
from causallearn_ages.common.names import default_names, label_text
from causallearn_ages.common.wording import quoted

_HOW_TO_NAME = Phrase(" A DataFrame or node_names= names the variables.", "")
_NAME_ALIKE = Message("Give both the same names.", _HOW_TO_NAME)


class Nodes(NamedTuple):
    """The nodes of a graph, or the columns of a table.

    ``labelled`` is False for an array, whose names we made up. ``ordered`` is False where the
    order is an accident, as in most networkx graphs. ``complete`` is False for a list of edges,
    which cannot show a node that has none. ``latent`` are those that are marked as unmeasured.
    """

    names: tuple[str, ...]
    labelled: bool = True
    ordered: bool = True
    complete: bool = True
    latent: frozenset[str] = frozenset()


def unique_names(labels: Iterable[object]) -> tuple[str, ...]:
    """Return the labels as text, or raise a ValueError if two are then the same."""
    names = tuple(map(label_text, labels))
    repeated = [name for name, count in collections.Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(
            f"More than one node is called {quoted(repeated)}. Give each its own name."
        )
    return names


def numbering(names: Sequence[str], size: int | None = None) -> list[int] | None:
    """Return each node's position if the nodes are merely numbered, or else None.

    They are if the names are among the first ``size`` of X1, X2, … or of 0, 1, ….
    """
    size = len(names) if size is None else size
    for labels in (default_names(size), map(str, range(size))):
        places = {label: i for i, label in enumerate(labels)}
        if places.keys() >= set(names):
            return [places[name] for name in names]
    return None


def places_among(nodes: Nodes, columns: Nodes, subject: str = "graph") -> list[int]:
    """Return the column of each node. ``subject`` is what the messages call the graph.

    Names decide if both sides have the same ones. Else numbered nodes go by their numbers, and
    where one side has no names, the order decides. If that leaves two readings, it is an error.

    >>> places_among(Nodes(("b", "a")), Nodes(("a", "b")))
    [1, 0]
    >>> places_among(Nodes(("b", "a")), Nodes(("X1", "X2"), labelled=False))
    [0, 1]
    """
    names, size = nodes.names, len(columns.names)
    fits = len(names) == size or not nodes.complete
    known = {name: place for place, name in enumerate(columns.names)}
    # The names that we gave an array's columns, such as X2 after the weights or X1_lag2, are all
    # that a list of edges has to go by.
    goes_by_name = columns.labelled or not (nodes.ordered and nodes.complete)
    if nodes.labelled and goes_by_name and known.keys() >= set(names):
        places = [known[name] for name in names]
    elif (numbers := numbering(names, size)) is not None:
        places = numbers
        may_count_from_one = bool(names) and all(map(str.isdecimal, names)) and "0" not in names
        if may_count_from_one and not nodes.complete:
            raise _make_order_error(nodes)
        if not columns.ordered:
            raise _make_order_error(columns)
        if fits and nodes.ordered and numbers != sorted(numbers):
            _report_numbers_out_of_order(nodes, columns, subject)
    elif not columns.labelled and len(names) == size:
        if not nodes.ordered:
            raise _make_order_error(nodes)
        places = list(range(size))
    else:
        raise _make_mismatch_error(nodes, columns, subject)
    if not fits:
        absent = [columns.names[place] for place in sorted(set(range(size)) - set(places))]
        which = f": it lacks {quoted(absent)}" if nodes.labelled else ""
        raise ValueError(
            f"The {subject} has {len(names)} nodes, but there are {size} variables{which}. "
            "Give it a node for each variable, with or without edges."
        )
    return places


def _report_numbers_out_of_order(nodes: Nodes, columns: Nodes, subject: str) -> None:
    """Raise or warn, since only the user knows whether such numbers are labels or positions."""
    fact = f"The {subject}'s nodes are numbered out of order, {quoted(nodes.names)}"
    if not columns.labelled:
        raise ValueError(
            Message(
                f"{fact}, and the columns have no names, so the first column could be "
                f"{nodes.names[0]!r} or the node with the first number. ",
                _NAME_ALIKE,
            )
        )
    warn(
        f"{fact}, and the variables have other names. Each node is taken for the variable with "
        "its number, not the one in its place. ",
        _NAME_ALIKE,
    )


def _make_order_error(nodes: Nodes) -> ValueError:
    return ValueError(
        f"The graph's nodes do not match the variables: one side has no names, and "
        f"{quoted(nodes.names)} come from a networkx graph or a list of edges, whose order means "
        "nothing. Give both the same names, or set the order with "
        "adapters.to_general_graph(graph, node_names)."
    )


def _make_mismatch_error(nodes: Nodes, columns: Nodes, subject: str) -> ValueError:
    if latent := sorted(nodes.latent.difference(columns.names if columns.labelled else ())):
        return ValueError(
            f"The {subject} marks {quoted(latent)} as latent, but this needs data for every node. "
            "Remove such a node from the graph, or add its column if it was measured."
        )
    if not (nodes.labelled and columns.labelled) and nodes.complete:
        return ValueError(
            f"The {subject} has {len(nodes.names)} nodes, but there are {len(columns.names)} "
            "variables. Give it a node for each variable, with or without edges."
        )
    own, theirs = set(nodes.names), set(columns.names)
    extra = [name for name in nodes.names if name not in theirs]
    faults = [f"only the {subject} has {quoted(extra)}"]
    if nodes.complete and (absent := [name for name in columns.names if name not in own]):
        faults.append(f"the {subject} lacks {quoted(absent)}")
    return ValueError(
        Message(
            f"The {subject}'s nodes do not match the variables: {'; '.join(faults)}. Give it a "
            "node for each variable, under the same name.",
            _HOW_TO_NAME,
        )
    )
