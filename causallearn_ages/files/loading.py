"""From a file of any format to a table or a covariance matrix."""

from __future__ import annotations

import shlex
from collections.abc import Iterable
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.messages import warn
from causallearn_ages.common.names import label_text, read_names
from causallearn_ages.common.wording import counted
from causallearn_ages.files.binary import Stored, read_binary
from causallearn_ages.files.bulk import read_rest
from causallearn_ages.files.cells import Row
from causallearn_ages.files.covariance_format import find_entries
from causallearn_ages.files.decoding import count_lines, open_text
from causallearn_ages.files.delimited import Delimited
from causallearn_ages.files.dialect import Dialect, read_separator
from causallearn_ages.files.grid import check_last_row, find_table
from causallearn_ages.files.opening import ZIP_SIGNATURE, Path, check_room, first_bytes, open_bytes
from causallearn_ages.files.parsing import Parser
from causallearn_ages.files.selection import Selection
from causallearn_ages.files.square import find_square, may_start_matrix, names_rows, symmetric
from causallearn_ages.files.strays import Strays, complaint
from causallearn_ages.files.typed import convert
from causallearn_ages.files.workbook import split_workbook

if TYPE_CHECKING:
    import pandas as pd

_SHORTEST_COUNT = 10  # fewer rows may count up by chance


class Contents(NamedTuple):
    """The chosen columns of a file, and the ``names`` of all of them.

    The columns in ``strays`` are of no use. A matrix has its names as its index, and may know
    its number of samples.
    """

    frame: pd.DataFrame
    names: list[str]
    strays: Strays
    is_matrix: bool = False
    n: int | None = None


def read_table(
    path: Path,
    *,
    columns: str | Iterable[str] | None = None,
    exclude: str | Iterable[str] | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    skip_lines: int | Iterable[int] | None = None,
    missing_mark: str | float | Iterable[str | float] | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a table of samples, as the command reads it.

    The contents decide the format: delimited text, xlsx, Stata, SPSS, Parquet, Feather or
    ``.npy``, perhaps packed with gzip, bzip2, xz or zip. A guess that could be wrong comes with a
    warning. Messages name the command's flags: for ``--skip-lines 2``, pass ``skip_lines=[2]``.

    Parameters
    ----------
    path
        The file, or ``"-"`` for standard input.
    columns, exclude
        The names to keep, in this order, and the names to leave out.
    encoding, separator, decimal, header, sheet
        How the file is written, where that cannot be worked out. ``header`` is True or False.
    skip_lines
        The numbers of the lines to leave out, counting from 1.
    missing_mark
        Further marks for a missing value, such as -99.

    Returns
    -------
    DataFrame
        Numbers as floats, words as text, and labelled Stata and SPSS variables as categories.
        What is missing is NaN.

    Raises
    ------
    ValueError
        If the file is ambiguous or damaged, has words in a column of numbers, holds a covariance
        matrix, or needs an extra that is not installed.
    MemoryError
        If it would not fit in memory.
    """
    dialect = Dialect(
        encoding=encoding,
        separator=None if separator is None else read_separator(separator),
        decimal=decimal,
        header=header,
        sheet=sheet,
        skip_lines=_listed(skip_lines),
        missing_mark=list(map(str, _listed(missing_mark))),
    )
    selection = Selection(*(list(map(str, _listed(names))) for names in (columns, exclude)))
    contents = load(path, dialect, selection)
    if contents.is_matrix:
        raise ValueError(
            "The file holds a covariance or correlation matrix, not rows of samples. Read it with "
            "files.read_covariance, and pass it as cov, with n."
        )
    if contents.strays:
        raise ValueError(complaint(contents.strays, {}))
    return contents.frame


def read_covariance(path: Path) -> tuple[pd.DataFrame, int | None]:
    """Read a covariance or correlation matrix, for ``ages(cov=matrix, n=n)``.

    The file is in Tetrad's format, or is a square table or a triangle in any format that
    `read_table` knows, with or without labels on its rows.

    Returns
    -------
    matrix : DataFrame
        The symmetric matrix, with the names on both axes.
    n : int or None
        The number of samples, which only Tetrad's format holds.

    Raises
    ------
    ValueError
        If the file holds no square of numbers, or one that is incomplete or not symmetric.
    """
    contents = load(path, Dialect(), Selection(), expect_matrix=True)
    return contents.frame, contents.n


def load(
    path: Path, dialect: Dialect, selection: Selection, expect_matrix: bool = False
) -> Contents:
    """Whatever the file holds. With ``expect_matrix``, anything but a matrix is an error."""
    with open_bytes(path) as stream:
        contents = _read(stream, dialect, selection, expect_matrix)
    if expect_matrix and not contents.is_matrix:
        raise ValueError(
            f"The file has {counted(len(contents.frame), 'row')} and "
            f"{counted(len(contents.names), 'column')}, and is no square of numbers, as a "
            "covariance or correlation matrix is. Rows of samples need no --n; in Python, read "
            "them with files.read_table."
        )
    if not contents.is_matrix and not selection.columns:
        _check_counter(contents.frame.iloc[:, 0])
    return contents


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _read(
    stream: IO[bytes], dialect: Dialect, selection: Selection, expect_matrix: bool
) -> Contents:
    if stored := read_binary(stream, dialect):
        return _from_stored(stored, dialect, selection, expect_matrix)
    if first_bytes(stream, 4) == ZIP_SIGNATURE:
        rows = split_workbook(stream, dialect.sheet, dialect.skip_lines)
        cells = {row.line: row.cells for row in rows}
        lines = ("\t".join(cells.get(line + 1, [])) for line in range(max(cells, default=0)))
        if entries := find_entries(lines, dialect):
            return _from_square(entries.square, selection, entries.n)
        return _from_rows(rows, None, dialect, selection, expect_matrix, len(rows))
    if dialect.sheet is not None:
        raise ValueError("The file is not an xlsx workbook. Leave --sheet out.")
    with open_text(stream, dialect.encoding) as text:
        if entries := find_entries(text, dialect):
            return _from_square(entries.square, selection, entries.n)
        length = count_lines(stream)
        text.seek(0)
        source = Delimited(text, dialect.separator, dialect.skip_lines)
        return _from_rows(source.head, source, dialect, selection, expect_matrix, length)


def _from_stored(
    stored: Stored, dialect: Dialect, selection: Selection, expect_matrix: bool
) -> Contents:
    import pandas as pd

    frame, value_labels = stored
    names = list(read_names(list(frame.columns), None, frame.shape[1]))
    frame.columns, index = names, frame.index
    frame.index = pd.RangeIndex(len(frame))
    if 0 < len(frame) <= 2 * len(names):
        corner = [] if names_rows(list(map(label_text, index)), names) else names[:1]
        labels = list(map(label_text, frame[names[0]] if corner else index))
        entries = frame.drop(columns=corner) if names_rows(labels, names[1:]) else frame
        entries, strays = convert(entries, {}, dialect)
        if (square := find_square(entries, labels, strays, expect_matrix)) is not None:
            return _from_square(square, selection)
    frame, strays = convert(frame[selection.among(names)], value_labels, dialect)
    return Contents(frame, names, strays)


def _from_square(square: pd.DataFrame, selection: Selection, n: int | None = None) -> Contents:
    return Contents(symmetric(square, selection), list(square.columns), {}, is_matrix=True, n=n)


def _from_rows(
    rows: list[Row],
    source: Delimited | None,
    dialect: Dialect,
    selection: Selection,
    expect_matrix: bool,
    length: int,
) -> Contents:
    """The table in the rows of a sheet, or in the head of a source; ``length`` bounds its rows."""
    layout, body = find_table(rows, dialect.header, dialect.missing_marks)
    names = list(layout.positions)
    head = layout.grid(body, {"": 0} | layout.positions)

    # A matrix is told from all its columns and its labels, whichever columns were chosen.
    first = "" if layout.indexed else names[0]
    others = [name for name in names if name != first]
    corner = [first] if names_rows(head.columns[first], others) else []
    variables = others if corner else names
    cells = [head.columns[name] for name in names]
    is_whole = (
        bool(corner) or expect_matrix or may_start_matrix(cells) or may_start_matrix(cells[1:])
    )
    wanted = corner + variables if is_whole else selection.among(names)
    positions = {name: layout.positions.get(name, 0) for name in wanted}

    check_room(8 * len(wanted) * length, "The table")
    # A workbook's numbers come with decimal points, like those between commas.
    texts = corner + selection.verbatim_among(wanted)
    parser = Parser(wanted, dialect, source.separator if source else ",", length, texts)
    parser.add(head._replace(columns={name: head.columns[name] for name in wanted}))
    last = read_rest(source, layout, positions, parser) if source else None
    frame = parser.frame()

    if is_whole:
        labels = list(frame[first]) if corner else []
        square = find_square(frame[variables], labels, parser.strays, expect_matrix)
        if square is not None:
            return _from_square(square, selection)
    if layout.doubt:
        warn(layout.doubt)
    check_last_row(last or body[-1])
    chosen = selection.among(names)
    strays = {name: parser.strays[name] for name in chosen if name in parser.strays}
    return Contents(frame[chosen] if is_whole else frame, names, strays)


def _check_counter(column: pd.Series[Any]) -> None:
    if column.dtype.kind == "f" and len(column) >= _SHORTEST_COUNT:
        values, name = column.to_numpy(), str(column.name)
        if np.all(values[1:] == values[:-1] + 1):
            warn(f"{name!r} only counts the rows. Leave it out with --exclude {shlex.quote(name)}")
