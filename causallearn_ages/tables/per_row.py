"""The group and the sampling weight of each row."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import Any, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats, Integers, Mask
from causallearn_ages.common.messages import Message
from causallearn_ages.common.wording import counted
from causallearn_ages.tables.containers import read_numbers
from causallearn_ages.tables.dask import collect


class BadRows(NamedTuple):
    """How many of ``n_rows`` rows have an invalid value, and the position of the first."""

    n_rows: int
    n_bad: int
    first: int

    @classmethod
    def of(cls, is_bad: Mask) -> BadRows:
        return cls(len(is_bad), int(is_bad.sum()), int(is_bad.argmax()) if is_bad.any() else 0)

    @classmethod
    def merge(cls, parts: Sequence[BadRows]) -> BadRows:
        n_rows = n_bad = first = 0
        for part in parts:
            if not n_bad:
                first = n_rows + part.first
            n_rows += part.n_rows
            n_bad += part.n_bad
        return cls(n_rows, n_bad, first)

    def __str__(self) -> str:
        return f"{counted(self.n_bad, 'row')}: the first is row {self.first}, counting from 0"


def read_per_row(option: str, values: Any, n_rows: int) -> Any:
    """Check an option's value for each row, and return them as an array that can be sliced."""
    import pandas as pd

    noun = "label" if option == "groups" else "number"
    values = collect(values, option)
    if hasattr(values, "__array__") and not isinstance(values, Iterable | np.generic):
        values = np.asarray(values)
    if not isinstance(values, Iterable) or isinstance(values, Mapping | AbstractSet):
        raise TypeError(
            f"{option} must be a column's name or a {noun} per row, got {values!r:.60}."
        )
    if np.ma.isMaskedArray(values):
        values = np.where(np.ma.getmaskarray(values), None, np.ma.getdata(values))  # type: ignore[call-overload]
    if getattr(values, "ndim", 1) != 1 and not isinstance(values, pd.Index):
        raise ValueError(f"{option} must be one {noun} per row. Join several columns first.")
    if hasattr(values, "to_pylist"):  # Iterating over an Arrow array would hide its nulls.
        values = values.to_pylist()
    if isinstance(values, pd.Series):
        values = values.array
    elif not isinstance(values, np.ndarray | pd.Index | pd.Categorical):
        values = pd.Series(list(values), dtype=object).to_numpy()
    if len(values) != n_rows:
        raise ValueError(
            f"{option} has {counted(len(values), noun)}, but X has {counted(n_rows, 'row')}. "
            f"Give a {noun} per row, or the name of one column."
        )
    return values


class GroupLabels(NamedTuple):
    """The distinct labels in the order in which they appear, and the rows without one."""

    labels: list[object]
    unlabelled: BadRows

    @classmethod
    def of(cls, column: Any) -> GroupLabels:
        codes, labels = _factorize(column)
        blank = [at for at, text in enumerate(labels) if isinstance(text, str) and not text.strip()]
        return cls(labels, BadRows.of((codes < 0) | np.isin(codes, blank)))

    @classmethod
    def merge(cls, parts: Sequence[GroupLabels]) -> GroupLabels:
        labels = dict.fromkeys(label for part in parts for label in part.labels)
        return cls(list(labels), BadRows.merge([part.unlabelled for part in parts]))

    def check(self, source: str) -> None:
        if self.unlabelled.n_bad:
            remedy = "Give every row a label, or drop those rows."
            raise ValueError(Message(source, f" has no label for {self.unlabelled}. {remedy}"))

    def code(self, column: Any) -> Integers:
        """Return the position of each row's label."""
        codes, labels = _factorize(column)
        if labels == self.labels:
            return codes
        positions = {label: position for position, label in enumerate(self.labels)}
        coded: Integers = np.array([positions[label] for label in labels], np.int64)[codes]
        return coded


def _factorize(column: Any) -> tuple[Integers, list[object]]:
    import pandas as pd

    try:
        codes, labels = pd.factorize(column)
    except TypeError:
        raise TypeError("groups must be a column's name, or a text or number per row.") from None
    return codes, list(labels.tolist())


class WeightRange(NamedTuple):
    """The range of the positive weights, whether all are whole, and the rows of invalid ones."""

    smallest: float
    largest: float
    are_whole: bool
    invalid: BadRows

    @classmethod
    def of(cls, column: Any) -> WeightRange:
        weights = _read_weights(column)
        is_valid = np.isfinite(weights) & (weights >= 0)
        positive = weights[is_valid & (weights > 0)]
        return cls(
            positive.min(initial=np.inf),
            positive.max(initial=0),
            bool((positive == positive.round()).all()),
            BadRows.of(~is_valid),
        )

    @classmethod
    def merge(cls, parts: Sequence[WeightRange]) -> WeightRange:
        return cls(
            min(part.smallest for part in parts),
            max(part.largest for part in parts),
            all(part.are_whole for part in parts),
            BadRows.merge([part.invalid for part in parts]),
        )

    def check(self, source: str) -> None:
        if self.invalid.n_bad:
            raise ValueError(
                Message(
                    source,
                    f" has a weight that is negative, missing, infinite or no number in "
                    f"{self.invalid}. Correct it; a weight of 0 leaves its row out.",
                )
            )
        if not self.largest:
            raise ValueError(Message(source, " has no positive weight, so no row is left."))

    def scale(self, column: Any) -> Floats:
        """Return each row's weight as a share of the largest, whose square cannot overflow."""
        return _read_weights(column) / self.largest


def _read_weights(column: Any) -> Floats:
    """Convert the weights to numbers, with NaN for whatever is none."""
    import pandas as pd

    numbers = read_numbers(pd.Series(column))
    if isinstance(numbers, np.ndarray):
        return numbers.astype(float)
    return np.full(len(column), np.nan)
