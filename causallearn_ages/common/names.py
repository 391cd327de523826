"""Column labels of any kind, as unique node names."""

from __future__ import annotations

import numbers
import re
import reprlib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any

from causallearn_ages.common.messages import Message, Part, Phrase, name_option, warn
from causallearn_ages.common.wording import counted, quoted, suggest


def read_names(
    labels: Sequence[object] | None, node_names: Iterable[object] | None, size: int
) -> tuple[str, ...]:
    """Name ``size`` columns by ``node_names``, or else by their own labels, or else X1, X2, …."""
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
    remedy = Message(Phrase("Pass node_names", "Edit the header"), " to choose other names.")
    return number_repeats([label_text(label) for label in labels], remedy)


def default_names(size: int) -> tuple[str, ...]:
    """Return X1, X2, …, which are the names that causal-learn gives."""
    return tuple(f"X{column + 1}" for column in range(size))


def label_text(label: object) -> str:
    """Return a label as text. The levels of a MultiIndex are joined by underscores."""
    if isinstance(label, tuple):
        return "_".join(filter(None, map(label_text, label)))
    return str(label)


def compose(text: str) -> str:
    """Return the text in Unicode's form NFC, in which a letter and its accent are one character."""
    return unicodedata.normalize("NFC", text)


def index_names(names: Sequence[str]) -> dict[str, int]:
    """Map each name to its position, also when its accents are composed or decomposed."""
    index = {name: position for position, name in enumerate(names)}
    for position, name in enumerate(names):
        if not name.isascii():
            index.setdefault(compose(name), position)
            index.setdefault(unicodedata.normalize("NFD", name), position)
    return index


def find_column(option: str, column: object, names: Sequence[str]) -> int:
    """Return the position of the column that an option names.

    A whole number that is not the name of a column counts as a position.
    """
    name = label_text(column)
    if name in names:
        return names.index(name)
    if not name.isascii() and name in (index := index_names(names)):
        return index[name]
    is_position = isinstance(column, numbers.Integral) and not isinstance(column, bool)
    if is_position and 0 <= int(name) < len(names):
        return int(name)
    fault = f" names {column!r}, which is no variable of the table. "
    raise ValueError(Message(name_option(option), fault, suggest([name], names)))


def number_repeats(names: list[str], remedy: Part) -> tuple[str, ...]:
    """Number repeated names as ``pandas.read_csv`` does (x, x.1, x.2), and warn with a remedy."""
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
        f"Some column names are repeated, so the repeats are now called {quoted(renamed)}. ",
        remedy,
    )
    return tuple(unique)


def name_lag(name: str, lag: int) -> str:
    """Return the name of a variable's node so many steps back."""
    return f"{name}_lag{lag}" if lag else name


def add_lagged_names(names: Sequence[str], lags: int) -> tuple[str, ...]:
    """Return the names of the present nodes, and then those of each lag."""
    return tuple(name_lag(name, lag) for lag in range(lags + 1) for name in names)


def split_lagged_names(names: Sequence[str]) -> list[tuple[str, int]]:
    """Return each node's variable and lag. A lagged node's variable is itself among the names.

    >>> split_lagged_names(["x", "jet_lag1", "x_lag2"])
    [('x', 0), ('jet_lag1', 0), ('x', 2)]
    """
    known = set(names)
    matches = (re.fullmatch(r"(.*)_lag([1-9][0-9]*)", name, re.DOTALL) for name in names)
    return [
        (match[1], int(match[2])) if match and match[1] in known else (name, 0)
        for name, match in zip(names, matches, strict=True)
    ]


def label_nodes(
    names: Sequence[str],
    labels: Mapping[Any, str] | None,
    *,
    is_lagged: bool,
    may_have_others: bool = False,
) -> dict[str, str]:
    """Return what to show for each node. The label of a variable serves for its lags too.

    >>> label_nodes(["x", "y", "x_lag1"], {"x": "Rain"}, is_lagged=True)
    {'x': 'Rain', 'y': 'y', 'x_lag1': 'Rain (lag 1)'}
    """
    if labels is not None and not isinstance(labels, Mapping):
        raise TypeError(f"labels must be a dict from names to what is shown, got {labels!r:.60}.")
    given = {label_text(name): str(label) for name, label in (labels or {}).items()}
    if (unknown := sorted(given.keys() - set(names))) and not may_have_others:
        raise ValueError(
            f"labels has {quoted(unknown)}, which the data lacks. {suggest(unknown, names)}"
        )
    parts = split_lagged_names(names) if is_lagged else [(name, 0) for name in names]
    return {
        name: given.get(name, f"{given.get(variable, variable)} (lag {lag})" if lag else name)
        for name, (variable, lag) in zip(names, parts, strict=True)
    }
