"""The group of each row, and what was intervened on in each group."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.names import find_column, label_text
from causallearn_ages.common.wording import counted, quoted

_SMALL = 30  # rows


class Groups(NamedTuple):
    """``codes`` number each row's label. Every label has a row."""

    codes: NDArray[np.intp]
    labels: tuple[object, ...]

    @property
    def sizes(self) -> NDArray[np.intp]:
        return np.bincount(self.codes, minlength=len(self.labels))

    @property
    def are_small(self) -> bool:
        """Whether they are more like subjects than like data sets."""
        return len(self.codes) < _SMALL * len(self.labels)

    def take(self, rows: NDArray[np.intp]) -> Groups:
        kept, codes = np.unique(self.codes[rows], return_inverse=True)
        return Groups(codes, tuple(self.labels[code] for code in kept))


def names_a_column(groups: object) -> bool:
    return isinstance(groups, str | numbers.Integral)


def read_groups(labels: Any, rows: int) -> Groups:
    import pandas as pd

    if not isinstance(labels, Iterable) or isinstance(labels, Mapping | AbstractSet):
        raise TypeError(f"groups must be a column's name or a label per row, got {labels!r:.60}.")
    if np.ma.isMaskedArray(labels):
        labels = np.where(np.ma.getmaskarray(labels), None, np.ma.getdata(labels))  # type: ignore[call-overload]
    if getattr(labels, "ndim", 1) != 1 and not isinstance(labels, pd.Index):
        raise ValueError("groups must be one label per row. Join several columns into one first.")
    if not isinstance(labels, np.ndarray | pd.Series | pd.Index | pd.Categorical):
        labels = pd.Series(list(labels), dtype=object)
    if len(labels) != rows:
        raise ValueError(
            f"groups has {counted(len(labels), 'label')}, but X has {counted(rows, 'row')}. Give "
            "a label per row, or the name of one column."
        )
    try:
        codes, distinct = pd.factorize(labels)
    except TypeError:
        raise TypeError("groups must be a column's name, or a text or number per row.") from None
    blank = [
        at for at, label in enumerate(distinct) if isinstance(label, str) and not label.strip()
    ]
    if len(lacking := np.flatnonzero((codes < 0) | np.isin(codes, blank))):
        raise ValueError(
            f"groups has no label for {counted(len(lacking), 'row')}: the first is row "
            f"{lacking[0]}, counting from 0. Give every row a label, or drop those rows."
        )
    return Groups(codes, tuple(distinct.tolist()))


def read_targets(
    targets: Mapping[Any, Any], groups: Groups, names: Sequence[str]
) -> NDArray[np.bool_]:
    """Whether each group, a row, has each column as a target."""
    texts = [label_text(label) for label in groups.labels]
    # A file or a flag gives the label 1 as "1".
    places: dict[object, int] = {text: place for place, text in enumerate(texts)}
    places |= {label: place for place, label in enumerate(groups.labels)}
    hit = np.zeros((len(texts), len(names)), dtype=bool)
    for label, columns in targets.items():
        place = places.get(label, places.get(label_text(label)))
        if place is None:
            raise ValueError(
                f"targets has the label {label!r}, which no row has. "
                f"The labels are {quoted(texts)}."
            )
        if isinstance(columns, str) or not isinstance(columns, Iterable):
            columns = [] if columns is None else [columns]
        hit[place, [find_column("targets", column, names) for column in columns]] = True
    return hit
