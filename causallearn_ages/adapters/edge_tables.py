"""Tables with a row per edge, such as ``record.edges()``: making one, and reading it back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from causallearn_ages.adapters.escapes import name_in_csv
from causallearn_ages.adapters.naming import Nodes, numbering
from causallearn_ages.common.names import label_text
from causallearn_ages.common.wording import quoted
from causallearn_ages.graphs.pdag import Pair

if TYPE_CHECKING:
    import pandas as pd

_TRUTH = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}
# Whether an edge of each type is an arrow. The words are Gephi's, and the marks Tetrad's.
_TYPES = {"directed": True, "undirected": False, "mutual": False}
_TYPES |= {"-->": True, "->": True, "---": False, "--": False}
_OTHER_TYPES = {"bidirected", "mixed", "<->", "<--", "<-", "o->", "<-o", "o-o"}


def edge_table(
    rows: Sequence[tuple[Any, ...]], types: Mapping[str, type], names: Sequence[str] | None = None
) -> pd.DataFrame:
    """Make a frame with columns of these types, which remembers all the nodes' ``names``."""
    import pandas as pd

    columns = {}
    for place, (column, kind) in enumerate(types.items()):
        values = [row[place] for row in rows]
        try:
            columns[column] = pd.Series(values, dtype=kind)
        except UnicodeEncodeError:  # pyarrow holds only valid Unicode, and a name need not be
            columns[column] = pd.Series(values, dtype=object)
    table = pd.DataFrame(columns)
    if names is not None:
        table.attrs["nodes"] = tuple(names)
    return table


def is_edge_table(graph: Any) -> bool:
    """Tell whether it has ``source`` and ``target``, and is no matrix with nodes of those names."""
    columns = list(map(_simplify, getattr(graph, "columns", ())))
    if not {"source", "target"} <= set(columns):
        return False
    cells = np.asarray(graph).flat
    return len(graph) != len(columns) or not all(str(cell).lower() in _TRUTH for cell in cells)


def _simplify(label: object) -> str:
    return label_text(label).strip().lower()


def read_edge_table(
    table: Any, *, any_marks: bool, arrows_by_default: bool = False
) -> tuple[list[Pair], Nodes]:
    """Return the table's arcs, two for each undirected edge, and its nodes."""
    columns = {_simplify(label): label for label in table.columns}
    columns |= {label: label for label in table.columns if label in columns}
    flags = None if any_marks else _read_directions(table, columns)
    if flags is None and not (any_marks or arrows_by_default):
        raise ValueError(
            "A table of edges needs the column 'directed' beside 'source' and 'target', as in "
            "record.edges(). Add it: True for an arrow, and False for an undirected edge."
        )
    sources, targets = (_read_names(table, columns[end]) for end in ("source", "target"))
    pairs = list(zip(sources, targets, strict=True))
    seen = dict.fromkeys(name for pair in pairs for name in pair)
    remembered = tuple(getattr(table, "attrs", {}).get("nodes", ()))
    if remembered and seen.keys() <= set(remembered):
        nodes = Nodes(remembered)
    else:
        pairs = [(name_in_csv(a), name_in_csv(b)) for a, b in pairs]
        nodes = unordered_nodes(list(dict.fromkeys(map(name_in_csv, seen))), complete=False)

    places = {name: place for place, name in enumerate(nodes.names)}
    arcs = [(places[a], places[b]) for a, b in pairs]
    if flags is not None:
        arcs += [(b, a) for (a, b), directed in zip(arcs, flags, strict=True) if not directed]
    return arcs, nodes


def _read_directions(table: Any, columns: Mapping[str, Any]) -> list[bool] | None:
    """Tell which edges are arrows, if a column says so. A ``type`` may be about something else."""
    if "directed" in columns:
        return list(map(is_directed, table[columns["directed"]]))
    kinds = list(map(_simplify, table[columns["type"]])) if "type" in columns else []
    if _OTHER_TYPES.union(_TYPES).isdisjoint(kinds):
        return None
    if unknown := [kind for kind in dict.fromkeys(kinds) if kind not in _TYPES]:
        raise ValueError(
            f"The table of edges has the types {quoted(unknown)}, which are not supported. Make "
            "each edge 'Directed' or 'Undirected'."
        )
    return [_TYPES[kind] for kind in kinds]


def unordered_nodes(names: Sequence[str], *, complete: bool = True) -> Nodes:
    """Make the nodes for names in no particular order. Numbered names are sorted by number."""
    if (numbers := numbering(names)) is not None:
        names = [name for _, name in sorted(zip(numbers, names, strict=True))]
    return Nodes(tuple(names), ordered=numbers is not None, complete=complete)


def is_directed(value: object) -> bool:
    """Read an edge's ``directed``, which a file may have turned into text or a number."""
    try:
        return _TRUTH[str(value).strip('" ').lower()]
    except KeyError:
        raise ValueError(f"An edge's 'directed' must be True or False, got {value!r}.") from None


def _read_names(table: Any, column: str) -> list[str]:
    import pandas as pd

    labels = list(table[column])
    if any(pd.isna(label) is True for label in labels):
        raise ValueError(
            f"The table of edges has a missing value in {column!r}. If a node has a name such as "
            "NA, read the file with pandas.read_csv(path, dtype=str, keep_default_na=False)."
        )
    is_padded = column != column.strip()  # as pandas reads a file with a space after each comma
    return [name.strip() if is_padded else name for name in map(label_text, labels)]
