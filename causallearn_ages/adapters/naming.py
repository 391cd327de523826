"""Node names: made into text, and matched to the names of the data."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Sequence

from causallearn_ages.tables.messages import quoted
from causallearn_ages.tables.names import default_names, label_text


def unique_names(labels: Iterable[object]) -> tuple[str, ...]:
    """The labels as text. Raises ValueError if two are then the same."""
    names = tuple(map(label_text, labels))
    repeated = [name for name, count in collections.Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(
            f"More than one node is called {listed(repeated)}. Give each its own name."
        )
    return names


def numbering(names: Sequence[str]) -> list[int] | None:
    """Where each node belongs if the names are just X1, X2, ... or 0, 1, ..., in any order."""
    for labels in (default_names(len(names)), map(str, range(len(names)))):
        places = {label: i for i, label in enumerate(labels)}
        if places.keys() == set(names):
            return [places[name] for name in names]
    return None


def places_among(names: Sequence[str], wanted: Sequence[str]) -> list[int]:
    """The position in ``wanted`` of each of a graph's nodes: by name, or else by number."""
    places = {name: i for i, name in enumerate(wanted)}
    known = set(names)
    if places.keys() == known:
        return [places[name] for name in names]
    numbers = numbering(names)
    if numbers is not None and len(names) == len(wanted):
        return numbers
    if numbers is not None:
        raise ValueError(
            f"The graph has {len(names)} nodes, but there are {len(wanted)} variables. "
            "Give it a node for each variable, with or without edges."
        )
    faults = []
    if extra := [name for name in names if name not in places]:
        faults.append(f"only the graph has {listed(extra)}")
    if absent := [name for name in wanted if name not in known]:
        faults.append(f"the graph lacks {listed(absent)}")
    raise ValueError(
        f"The graph's nodes do not match the variables: {'; '.join(faults)}. Give it a node for "
        "each variable, under the same name; a DataFrame or node_names= names the variables."
    )


def listed(names: Sequence[str]) -> str:
    """The names for a message, cut short if there are many."""
    return quoted(names, limit=10)
