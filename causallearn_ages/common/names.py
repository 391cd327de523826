"""Column labels of any kind, as unique node names."""

from __future__ import annotations

import difflib
import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet

from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import counted, quoted


def read_names(
    labels: Sequence[object] | None, node_names: Iterable[object] | None, size: int
) -> tuple[str, ...]:
    """``node_names`` if given, else the data's own labels, else X1, X2, ..."""
    if node_names is not None:
        if not isinstance(node_names, Iterable) or isinstance(
            node_names, str | bytes | AbstractSet | Mapping
        ):
            raise TypeError(
                "node_names must be a list with one name per column, "
                f"got {reprlib.repr(node_names)}."
            )
        labels = list(node_names)
        if len(labels) != size:
            raise ValueError(
                f"node_names has {counted(len(labels), 'name')}, but the data has "
                f"{counted(size, 'column')}. Give one name per column."
            )
    if labels is None:
        return default_names(size)
    return _made_unique([label_text(label) for label in labels])


def default_names(size: int) -> tuple[str, ...]:
    """The names that causal-learn gives."""
    return tuple(f"X{column + 1}" for column in range(size))


def label_text(label: object) -> str:
    """A label as text. The levels of a MultiIndex are joined by underscores."""
    if isinstance(label, tuple):
        return "_".join(filter(None, map(label_text, label)))
    return str(label)


def find_column(option: str, column: object, names: Sequence[str]) -> int:
    """The place of the column that an option names. A whole number that is no name is a place."""
    if (name := label_text(column)) in names:
        return names.index(name)
    is_place = isinstance(column, numbers.Integral) and not isinstance(column, bool)
    if is_place and 0 <= int(name) < len(names):
        return int(name)
    close = difflib.get_close_matches(name, names, n=1)
    hint = f"Did you mean {close[0]!r}?" if close else f"The variables are {quoted(names)}."
    raise ValueError(f"{option} names {column!r}, which is no variable of the table. {hint}")


def _made_unique(names: list[str]) -> tuple[str, ...]:
    """Number the repeats as ``pandas.read_csv`` does: x, x.1, x.2."""
    taken = set(names)
    if len(taken) == len(names):
        return tuple(names)
    repeats: dict[str, int] = {}
    unique, renamed = [], []
    for name in names:
        if name not in repeats:
            repeats[name] = 0
            unique.append(name)
            continue
        new = name
        while new in taken:
            repeats[name] += 1
            new = f"{name}.{repeats[name]}"
        taken.add(new)
        unique.append(new)
        renamed.append(new)
    warn(
        f"Some column names are repeated, so the repeats are now called {quoted(renamed, 20)}. "
        "Pass node_names to choose other names."
    )
    return tuple(unique)
