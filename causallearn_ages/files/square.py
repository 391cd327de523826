"""Telling a covariance or correlation matrix from rows of samples."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import Keyword, Message, warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.cells import is_integer, is_number, number
from causallearn_ages.files.column_types import Strays
from causallearn_ages.files.marks import Marks
from causallearn_ages.files.options import FileOptions

if TYPE_CHECKING:
    import pandas as pd

# Differences between the two triangles, on the scale of correlations.
_EQUAL = 1e-6  # closer than two unrelated values come by chance
_NOISE = 1e-5  # the rounding error of single precision
_ROUNDING = 0.0101  # one step in the second decimal

_CORNER = 4  # rows and columns that are looked at before a whole file is read
_CORNER_TOLERANCE = 0.01  # relative; generous, as a false alarm only makes us read all columns
_SMALLEST_UNLABELLED = 3  # a smaller table of samples may well be symmetric
_POSITIVE_VARIANCES = 0.75  # share of the diagonal; a few variables may be constant


def names_rows(labels: Sequence[str], names: Sequence[str]) -> bool:
    """Tell whether most rows are labelled with different names of columns, not just counted."""
    known = set(names)
    named = [label for label in map(compose, labels) if label in known]
    is_enough = len(named) >= 2 and len(named) >= len(labels) / 2
    return is_enough and len(set(named)) == len(named) and not all(map(is_integer, named))


def list_possible_entries(
    head: Mapping[str, Sequence[str]], marks: Marks, is_likely: bool
) -> list[str]:
    """Return the columns that start with numbers, if those may be the corner of a matrix.

    ``is_likely`` says that the labels or the user already speak for one.
    """
    numeric = {
        name: cells
        for name, cells in head.items()
        if all(is_number(cell) or marks.covers(cell) for cell in cells[:_CORNER])
    }
    return list(numeric) if is_likely or may_start_matrix(list(numeric.values())) else []


def may_start_matrix(columns: Sequence[Sequence[str]]) -> bool:
    """Tell whether the first cells of these columns could be the corner of a matrix."""
    n_rows = len(columns[0]) if columns else 0
    if not 2 <= n_rows <= len(columns):
        return False
    size = min(n_rows, _CORNER)
    pairs = [(columns[i][j], columns[j][i]) for i in range(size) for j in range(i)]
    for mark in ".,":
        for lower, upper in ((number(a, mark), number(b, mark)) for a, b in pairs):
            if lower is None or upper is None:
                if lower != upper:
                    return True  # a triangle
            elif math.isclose(lower, upper, rel_tol=_CORNER_TOLERANCE):
                return True
    return False


def find_square(
    frame: pd.DataFrame, labels: Sequence[str], strays: Strays, is_declared: bool
) -> pd.DataFrame | None:
    """Return the entries in the order of the columns, or None if the table holds no matrix.

    ``is_declared`` says that the user calls it one, so that a square of numbers is enough.
    """
    numeric = [str(name) for name, dtype in frame.dtypes.items() if dtype.kind == "f"]
    if names_rows(labels, list(frame.columns)):
        rows = {compose(label): row for row, label in enumerate(labels)}
        named = [name for name in numeric if name in rows]
        square = frame[named].iloc[[rows[name] for name in named]]
        if not is_declared and _has_unrelated_triangles(square.to_numpy(np.float64)):
            return None
        _check_labelled_square(rows.keys(), list(frame.columns), named, strays)
        return square
    if len(numeric) != len(frame) or not numeric or strays:
        return None
    square = frame[numeric]
    return square if is_declared or _looks_like_matrix(square.to_numpy(np.float64)) else None


def _check_labelled_square(
    labels: Collection[str], columns: list[str], numeric: list[str], strays: Strays
) -> None:
    for name in columns:
        if name in labels and (name in strays or name not in numeric):
            raise ValueError(
                "The file has the labels of a covariance or correlation matrix, but text at "
                f"{strays[name][0] if name in strays else repr(name)}. Leave only the numbers in "
                "it, without stars or brackets."
            )
    if extra := sorted(set(labels).symmetric_difference(columns)):
        warn(f"Left {quoted(extra)} out of the matrix, for lack of a row or a column.")


@np.errstate(all="ignore")
def _has_unrelated_triangles(values: Floats) -> bool:
    """Tell whether rows that are named after the columns are samples, as of knocked-out genes.

    In a matrix, most pairs are equal, or all are close. Only one of correlations may have two
    different triangles, such as Pearson's and Spearman's.
    """
    scaled = _to_correlations(values)
    if (np.abs(scaled - scaled.T) <= _ROUNDING).all() or (values.diagonal() == 1).all():
        return False
    # A pair of zeros says nothing, since counts have many.
    is_pair = ~np.isnan(values + values.T) & (values != 0) & ~np.eye(len(values), dtype=bool)
    differs = ~np.isclose(values, values.T, rtol=_NOISE, atol=0)
    return bool(differs[is_pair].sum() > is_pair.sum() / 2)


def make_symmetric(square: pd.DataFrame, options: FileOptions) -> pd.DataFrame:
    """Return the chosen part of a square or a triangle, as a labelled, symmetric matrix."""
    import pandas as pd

    names = options.choose(list(square.columns))
    chosen = square.columns.get_indexer(pd.Index(names))
    values = _symmetrize(square.to_numpy(np.float64)[np.ix_(chosen, chosen)], names)
    # Single precision stays, because the search allows for its rounding error.
    dtype = np.result_type(*set(square.dtypes))
    return pd.DataFrame(values.astype(dtype), names, names)


@np.errstate(all="ignore")
def _to_correlations(values: Floats) -> Floats:
    scales = np.sqrt(values.diagonal())
    scaled: Floats = values / scales / scales[:, None]
    return scaled


@np.errstate(all="ignore")
def _looks_like_matrix(values: Floats) -> bool:
    """Tell whether the diagonal could be variances, beside a triangle or mostly equal pairs.

    Most pairs are enough, since a typing error must not turn a matrix into rows of samples.
    """
    diagonal = values.diagonal()
    if len(values) < _SMALLEST_UNLABELLED or (diagonal < 0).any():
        return False
    if (diagonal > 0).mean() < _POSITIVE_VARIANCES:
        return False
    scaled = _to_correlations(values)
    below_diagonal = np.tril_indices(len(values), -1)
    lower, upper = scaled[below_diagonal], scaled.T[below_diagonal]
    if np.isnan(lower).all() != np.isnan(upper).all():
        return True
    differences = np.abs(lower - upper)[~np.isnan(lower + upper)]
    return bool((differences <= _EQUAL).sum() > len(differences) / 2)


@np.errstate(all="ignore")
def _symmetrize(values: Floats, names: Sequence[str]) -> Floats:
    """Fill an empty triangle from the other, and average the two where they were rounded apart."""
    values = np.where(np.isnan(values), values.T, values)
    if not (finite := np.isfinite(values)).all():
        row, column = np.argwhere(~finite)[0]
        if not finite.diagonal().all():
            row = column = finite.diagonal().argmin()
        pair = quoted(dict.fromkeys([names[row], names[column]]))
        exclude = Keyword("exclude", [names[row]])
        remedy = Message(", or leave a variable out with ", exclude)
        raise ValueError(Message(f"The matrix has no finite entry for {pair}. Fill it in", remedy))
    scaled = _to_correlations(values)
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
