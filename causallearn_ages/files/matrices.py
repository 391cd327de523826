"""Covariance and correlation matrices: telling them from rows of samples, and completing them."""

from __future__ import annotations

import csv
import itertools
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import counted, quoted
from causallearn_ages.files.cells import FileRow, is_integer, is_number, number, shorten
from causallearn_ages.files.column_types import Strays
from causallearn_ages.files.delimited import split_line
from causallearn_ages.files.headers import name_columns
from causallearn_ages.files.knowledge_format import COMMENTS, starts_knowledge
from causallearn_ages.files.opening import trim
from causallearn_ages.files.options import FileOptions, Marks

if TYPE_CHECKING:
    import pandas as pd

# Differences between the two triangles, on the scale of correlations.
_EQUAL = 1e-6  # closer than two unrelated values come by chance
_NOISE = 1e-5  # the rounding error of single precision
_ROUNDING = 0.0101  # one step in the second decimal

_CORNER = 4  # rows and columns that are looked at before a whole file is read
_SMALLEST_UNLABELLED = 3  # a smaller table of samples may well be symmetric
_POSITIVE_VARIANCES = 0.75  # share of the diagonal; a few variables may be constant

_PADDING = ' \t\n,;|"'  # what a spreadsheet adds around a lone cell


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
    return list(numeric) if is_likely or _may_start_matrix(list(numeric.values())) else []


def _may_start_matrix(columns: Sequence[Sequence[str]]) -> bool:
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
            elif math.isclose(lower, upper, rel_tol=_ROUNDING):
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
        if not (is_declared or _fits_labels(square.to_numpy(np.float64))):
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
def _measure_asymmetry(values: Floats) -> Floats:
    """Return the difference between each entry and its partner, on the scale of correlations."""
    scales = np.sqrt(values.diagonal())
    differences: Floats = np.abs(values - values.T) / scales / scales[:, None]
    return differences


def _has_equal_pairs(values: Floats) -> bool:
    """Tell whether one triangle is empty, or most entries equal their partners in the other.

    Most are enough, since a typing error must not turn a matrix into rows of samples. Zeros say
    nothing, since counts have many.
    """
    is_pair = ~np.isnan(values) & ~np.isnan(values.T) & (values != 0)
    np.fill_diagonal(is_pair, False)
    is_equal = (values == values.T) | (_measure_asymmetry(values) <= _EQUAL)
    return bool(not is_pair.any() or is_equal[is_pair].mean() > 1 / 2)


def _looks_like_matrix(values: Floats) -> bool:
    """Tell whether the diagonal could be variances, beside a triangle or mostly equal pairs."""
    diagonal = values.diagonal()
    has_variances = not (diagonal < 0).any() and (diagonal > 0).mean() >= _POSITIVE_VARIANCES
    return len(values) >= _SMALLEST_UNLABELLED and has_variances and _has_equal_pairs(values)


def _fits_labels(values: Floats) -> bool:
    """Tell a labelled matrix from samples that are named after columns, as knock-outs of genes are.

    A matrix may be rounded apart, or have Pearson's correlations below Spearman's.
    """
    is_rounded = (_measure_asymmetry(values) <= _ROUNDING).all()
    return bool(is_rounded or (values.diagonal() == 1).all() or _has_equal_pairs(values))


def _symmetrize(values: Floats, names: Sequence[str]) -> Floats:
    """Fill an empty triangle from the other, and average the two where they were rounded apart."""
    values = np.where(np.isnan(values), values.T, values)
    if not (finite := np.isfinite(values)).all():
        row, column = np.argwhere(~finite)[0]
        if not finite.diagonal().all():
            row = column = finite.diagonal().argmin()
        pair = quoted(dict.fromkeys([names[row], names[column]]))
        exclude = Keyword("exclude", [names[row]])
        fault = f"The matrix has no finite entry for {pair}. Fill it in, "
        raise ValueError(Message(fault, "or leave a variable out with ", exclude))
    differences = np.nan_to_num(_measure_asymmetry(values))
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


def read_tetrad_matrix(
    text: Iterable[str], options: FileOptions, sheet: Sequence[FileRow] = ()
) -> tuple[pd.DataFrame, int] | None:
    """Read Tetrad's format: perhaps ``/covariance``, then n, the names, and the entries.

    Returns the square, with NaN above a triangle, and n; or None for another kind of file, such as
    a table under the title 2024. The numbers of a workbook's ``sheet`` stay as they are.
    """
    import pandas as pd

    lines = _list_lines(text, options)
    line, first = next(lines, (0, ""))
    is_declared = first.strip(_PADDING).lower() == "/covariance"
    if is_declared:
        line, first = next(lines, (line + 1, ""))
    n = first.strip(_PADDING)
    _, header = next(lines, (0, ""))
    if not is_integer(n) or not header:
        if is_declared:
            raise ValueError(
                f"The file starts with /covariance, so line {line} must hold the number of "
                f"samples, and the next the names. It holds {shorten(n)!r}."
            )
        return None

    separator = options.separator or next((s for s in "\t;|," if s in header.strip()), " ")
    # One row more than there are words is enough to tell a longer table.
    most = len(re.split(rf"[\s{re.escape(separator)}]+", header)) + 1
    below = itertools.islice(lines, most)
    rows = [FileRow(line, _split_numbers(text, separator)) for line, text in below]
    names = _split_names(header, separator, len(rows))
    if not is_declared and (all(map(is_number, names)) or not _is_matrix(rows, len(names))):
        return None
    _check_shape(rows, names)
    return pd.DataFrame(_parse_values(rows, options, sheet), columns=name_columns(names)), int(n)


def _list_lines(text: Iterable[str], options: FileOptions) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines that are no comments, down to any background knowledge."""
    for count, line in enumerate(map(trim, text), start=1):
        if starts_knowledge(line):
            reader = Phrase("files.read_knowledge", "--knowledge")
            doubt = f"The knowledge from line {count} on is no part of the matrix. "
            warn(doubt, "To use it, give the file to ", reader, " as well.")
            return
        is_comment = line.lstrip().startswith((*COMMENTS, "```")) or line.startswith("sep=")
        if line.strip(_PADDING) and not is_comment and count not in options.skip_lines:
            yield count, line


def _split_numbers(line: str, separator: str) -> list[str]:
    if separator == "," and '"' in line:
        return _split_cells(line, separator)  # the quotes may guard decimal commas
    return line.replace(separator, " ").replace('"', " ").split()


def _split_names(header: str, separator: str, n_rows: int) -> list[str]:
    """Split the header. Between tabs, names may have spaces, unless that leaves too few names."""
    names = _split_cells(header, separator)
    if separator == "\t" and len(names) < n_rows:
        words = _split_cells(header, " ")
        if len(words) == n_rows:
            return words
    return names


def _split_cells(line: str, separator: str) -> list[str]:
    try:
        return [cell.strip() for cell in split_line(line, separator) if cell.strip()]
    except csv.Error:  # a cell of enormous length
        return [line]


def _is_matrix(rows: list[FileRow], size: int) -> bool:
    """Tell whether the rows start as a triangle or as a symmetric square."""
    lengths = [len(row.cells) for row in rows]
    if size > 1 and lengths[:2] == [1, 2] and all(map(is_number, rows[0].cells + rows[1].cells)):
        return len(rows) <= size or lengths[:size] == list(range(1, size + 1))
    if lengths[:2] != [size] * min(size, 2) or len(rows) > size:
        return False
    if not all(map(is_number, rows[0].cells)):
        return False
    if lengths == [size] * size:
        is_filled_with_zeros = not any(number(cell, ".") for cell in rows[0].cells[1:])
        return is_filled_with_zeros or _may_start_matrix([row.cells for row in rows])
    return size > 1 and rows[0].cells[1] == rows[1].cells[0]


def _check_shape(rows: list[FileRow], names: list[str]) -> None:
    size = len(names)
    is_triangle = bool(rows) and len(rows[0].cells) == 1
    for count, row in enumerate(rows[:size], start=1):
        expected = count if is_triangle else size
        if len(row.cells) != expected:
            raise ValueError(
                f"The file is a covariance matrix, so line {row.line} must have "
                f"{counted(expected, 'number')} for {shorten(names[count - 1])!r}, but it has "
                f"{len(row.cells)}. Correct it."
            )
    if len(rows) != size or not size:
        found = f"it goes on in line {rows[size].line}" if rows[size:] else f"it has {len(rows)}"
        raise ValueError(
            f"The file is a covariance matrix with {counted(size, 'name')}, so it must have as "
            f"many rows, but {found}. Correct it, and put names with spaces in quotes."
        )


def _parse_values(rows: list[FileRow], options: FileOptions, sheet: Sequence[FileRow]) -> Floats:
    """Return the entries as a square, with NaN where a row has none."""
    typed = {
        (row.line, row.cells[at]): row.numbers[at]
        for row in sheet
        if row.numbers is not None
        for at in np.flatnonzero(~np.isnan(row.numbers))
    }
    # Tetrad has no thousands marks, so a comma is a decimal comma unless there are points.
    text = "".join(cell for row in rows for cell in row.cells if (row.line, cell) not in typed)
    mark = options.decimal or ("," if "," in text and "." not in text else ".")
    marks = options.marks
    values = np.full((len(rows), len(rows)), np.nan)
    for count, row in enumerate(rows):
        for place, cell in enumerate(row.cells):
            if marks.covers(cell, mark):
                continue
            value = typed.get((row.line, cell), number(cell, mark))
            if value is None or (options.decimal is None and mark == "." and "," in cell):
                fault = (
                    f"The file is a covariance matrix, but {shorten(cell)!r} in line {row.line} "
                    f"is no number with the decimal mark {mark!r}. "
                )
                raise ValueError(Message(fault, "Correct it, or give ", Keyword("decimal"), "."))
            values[count, place] = value
    return values
