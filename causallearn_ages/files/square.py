"""Telling a covariance or correlation matrix from rows of samples."""

from __future__ import annotations

import math
import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import is_integer, number
from causallearn_ages.files.selection import Selection
from causallearn_ages.files.strays import Strays

if TYPE_CHECKING:
    import pandas as pd

# Both on the scale of correlations: the noise of single precision, and a second decimal.
_NOISE = 1e-5
_ROUNDING = 0.0101


def names_rows(labels: Sequence[str], names: Sequence[str]) -> bool:
    """Whether most rows are labelled with different names of columns, and not merely counted."""
    known = set(names)
    named = [label for label in labels if label in known]
    is_enough = 2 * len(named) >= max(len(labels), 4)
    return is_enough and len(set(named)) == len(named) and not all(map(is_integer, named))


def may_start_matrix(columns: Sequence[Sequence[str]]) -> bool:
    """Whether the first cells of these columns could be the corner of a matrix."""
    size = min(len(columns[0]), 4) if columns else 0
    if not 2 <= size <= len(columns[0]) <= len(columns):
        return False
    pairs = [(columns[i][j], columns[j][i]) for i in range(size) for j in range(i)]
    for mark in ".,":
        for lower, upper in ((number(a, mark), number(b, mark)) for a, b in pairs):
            if lower is None or upper is None:
                if lower != upper:
                    return True  # a triangle
            elif math.isclose(lower, upper, rel_tol=0.01):
                return True
    return False


def find_square(
    frame: pd.DataFrame, labels: Sequence[str], strays: Strays, is_declared: bool
) -> pd.DataFrame | None:
    """The entries, in the order of the columns, if a table holds a matrix.

    ``is_declared`` says that the user calls it one, so that a square of numbers is enough.
    """
    numeric = [str(name) for name, dtype in frame.dtypes.items() if dtype.kind == "f"]
    if names_rows(labels, list(frame.columns)):
        return _labelled_square(frame, labels, set(numeric), strays)
    if len(numeric) != len(frame) or not numeric or strays:
        return None
    square = frame[numeric]
    return square if is_declared or _looks_like_matrix(square.to_numpy(np.float64)) else None


def _labelled_square(
    frame: pd.DataFrame, labels: Sequence[str], numeric: set[str], strays: Strays
) -> pd.DataFrame:
    rows = {label: row for row, label in enumerate(labels)}
    names = [name for name in frame.columns if name in rows]
    for name in names:
        if name in strays or name not in numeric:
            raise ValueError(
                "The file has the labels of a covariance or correlation matrix, but text at "
                f"{strays[name][0] if name in strays else repr(name)}. Leave only the numbers in "
                "it, without stars or brackets."
            )
    if extra := sorted(set(labels).symmetric_difference(frame.columns)):
        warn(f"Left {quoted(extra, 5)} out of the matrix, for lack of a row or a column.")
    return frame[names].iloc[[rows[name] for name in names]]


def symmetric(square: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """The chosen part of a square or a triangle, as a labelled, symmetric matrix."""
    import pandas as pd

    names = selection.among(list(square.columns))
    chosen = square.columns.get_indexer(pd.Index(names))
    values = _evened(square.to_numpy(np.float64)[np.ix_(chosen, chosen)], names)
    # Single precision stays, because the search allows for its noise.
    return pd.DataFrame(values.astype(np.result_type(*set(square.dtypes))), names, names)


@np.errstate(all="ignore")
def _scaled(values: Floats) -> Floats:
    scales = np.sqrt(values.diagonal())
    scaled: Floats = values / scales / scales[:, None]
    return scaled


@np.errstate(all="ignore")
def _looks_like_matrix(values: Floats) -> bool:
    """Positive variances, and a triangle or mostly equal pairs. A slip must not hide a matrix."""
    diagonal = values.diagonal()
    if len(values) < 3 or (diagonal < 0).any() or 4 * (diagonal > 0).sum() < 3 * len(values):
        return False
    scaled, half = _scaled(values), np.tril_indices(len(values), -1)
    lower, upper = scaled[half], scaled.T[half]
    if np.isnan(lower).all() != np.isnan(upper).all():
        return True
    differences = np.abs(lower - upper)[~np.isnan(lower + upper)]
    return bool(2 * (differences <= 1e-6).sum() > len(differences))


@np.errstate(all="ignore")
def _evened(values: Floats, names: Sequence[str]) -> Floats:
    """Fill an empty triangle from the other, and even out the two where rounding parted them."""
    values = np.where(np.isnan(values), values.T, values)
    if not (finite := np.isfinite(values)).all():
        row, column = np.argwhere(~finite)[0]
        if not finite.diagonal().all():
            row = column = finite.diagonal().argmin()
        pair = quoted(dict.fromkeys([names[row], names[column]]))
        raise ValueError(
            f"The matrix has no finite entry for {pair}. Fill it in, or leave a variable out with "
            f"--exclude {shlex.quote(names[row])}"
        )
    scaled = _scaled(values)
    differences = np.nan_to_num(np.abs(scaled - scaled.T))
    row, column = divmod(int(differences.argmax()), len(names))
    entries = (
        f"it has both {values[row, column]:g} and {values[column, row]:g} for "
        f"{names[row]!r} and {names[column]!r}"
    )
    if differences[row, column] > _ROUNDING:
        raise ValueError(f"The matrix is not symmetric: {entries}. Correct one of them.")
    if differences[row, column] > _NOISE:
        warn(f"The matrix was averaged with its transpose, since {entries}.")
    return np.where(values == values.T, values, values / 2 + values.T / 2)
