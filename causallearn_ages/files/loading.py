"""From a file of any format to a table or a covariance matrix."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.names import label_text
from causallearn_ages.common.wording import counted
from causallearn_ages.files.binary import Stored, read_binary
from causallearn_ages.files.bulk import read_rest
from causallearn_ages.files.cells import NONE, Row, find_unit, holds_numbers
from causallearn_ages.files.covariance_format import find_entries
from causallearn_ages.files.decoding import count_lines, open_text
from causallearn_ages.files.delimited import Delimited
from causallearn_ages.files.grid import Grid, check_last_row, find_table
from causallearn_ages.files.headers import name_columns
from causallearn_ages.files.integers import parse_large_integers
from causallearn_ages.files.lookalikes import choose_sampled_rows, warn_of_lookalikes
from causallearn_ages.files.opening import (
    BYTES_PER_NUMBER,
    ZIP_SIGNATURE,
    Path,
    check_room,
    open_bytes,
    peek,
)
from causallearn_ages.files.options import FileOptions
from causallearn_ages.files.parsing import Parser
from causallearn_ages.files.row_names import has_row_names, warn_of_row_names
from causallearn_ages.files.square import find_square, make_symmetric, may_start_matrix, names_rows
from causallearn_ages.files.strays import Strays, describe_strays
from causallearn_ages.files.typed import convert
from causallearn_ages.files.workbook import split_workbook

if TYPE_CHECKING:
    import pandas as pd

_INDEX = ""  # the key of a first column without a name


class Contents(NamedTuple):
    """The chosen columns of a file, and the ``names`` of all of them.

    The columns in ``strays`` are unusable. A matrix has its names as its index, and may know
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
    warning.

    Parameters
    ----------
    path : str or path-like
        The file, or ``"-"`` for standard input.
    columns : str or list of str, optional
        The columns to keep, in this order.
    exclude : str or list of str, optional
        The columns to leave out.
    encoding : str, optional
        The encoding of a text or an SPSS file, such as ``"cp1251"``.
    separator : str, optional
        The character between the fields of a text, or ``"tab"`` or ``"space"``.
    decimal : {".", ","}, optional
        The decimal mark of numbers that are stored as text.
    header : bool, optional
        Whether the table's first row holds the names of its columns.
    skip_lines : int or list of int, optional
        The numbers of the lines to leave out, counting from 1.
    missing_mark : str, float or list of these, optional
        Further marks for a missing value, such as -99.
    sheet : str, optional
        The sheet of a workbook. By default, it is the first that has numbers.

    Returns
    -------
    DataFrame
        Numbers as floats, also if they all have one unit, as in 12.5% or $1,200. Words as text,
        and labelled Stata and SPSS variables as categories.
        Missing values are NaN. A column with integers beyond 2**53, which floats would round,
        keeps them as integers.

    Raises
    ------
    ValueError
        If the file is ambiguous or damaged, has words in a column of numbers, holds a covariance
        matrix, or needs an extra that is not installed.
    MemoryError
        If it would not fit in memory.
    """
    options = FileOptions.of(
        columns=columns,
        exclude=exclude,
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header=header,
        skip_lines=skip_lines,
        missing_mark=missing_mark,
        sheet=sheet,
    )
    contents = load(path, options)
    if contents.is_matrix:
        raise ValueError(
            "The file holds a covariance or correlation matrix, not rows of samples. Read it with "
            "files.read_covariance, and pass it as cov, with n."
        )
    if contents.strays:
        fault = describe_strays(contents.strays)
        exclusion = Message(" Or pass ", Keyword("exclude", list(fault.drop))) if fault.drop else ""
        raise ValueError(Message(fault.cause, " ", fault.advice, exclusion))
    return contents.frame


def read_covariance(path: Path, **keywords: Any) -> tuple[pd.DataFrame, int | None]:
    """Read a covariance or correlation matrix, for ``ages(cov=matrix, n=n)``.

    The file is in Tetrad's format, or is a square table or a triangle in any format that
    `read_table` knows, with or without labels on its rows.

    Parameters
    ----------
    path : str or path-like
        The file, or ``"-"`` for standard input.
    keywords
        Any of those that `read_table` takes, such as ``exclude`` or ``skip_lines``.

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
    contents = load(path, FileOptions.of(**keywords), expect_matrix=True)
    return contents.frame, contents.n


def load(path: Path, options: FileOptions, expect_matrix: bool = False) -> Contents:
    """Read a table or a matrix. With ``expect_matrix``, anything but a matrix is an error."""
    with open_bytes(path) as stream:
        contents = _read(stream, options, expect_matrix)
    if expect_matrix and not contents.is_matrix:
        raise ValueError(
            Message(
                f"The file has {counted(len(contents.frame), 'row')} and "
                f"{counted(len(contents.names), 'column')}, and is no square of numbers, as a "
                "covariance or correlation matrix is. ",
                Phrase(
                    "Read rows of samples with files.read_table.", "Rows of samples need no --n."
                ),
            )
        )
    for name in options.verbatim_among(list(contents.frame.columns)):
        contents.frame[name] = _mask_missing_labels(contents.frame[name], options)
    if not contents.is_matrix:
        _inspect_numbers(contents, options)
    return contents


def _mask_missing_labels(column: pd.Series[Any], options: FileOptions) -> pd.Series[Any]:
    """Put NaN for the missing marks in a column that was kept verbatim."""
    marks = options.missing_marks_among_words
    if column.isin([NONE]).any():
        counts = collections.Counter(map(str, column.dropna()))
        if holds_numbers(counts, options.missing_marks):
            marks = options.missing_marks
    return column.mask(column.isin(marks))


def _read(stream: IO[bytes], options: FileOptions, expect_matrix: bool) -> Contents:
    if stored := read_binary(stream, options):
        return _read_stored(stored, options, expect_matrix)
    if peek(stream, len(ZIP_SIGNATURE)) == ZIP_SIGNATURE:
        rows = split_workbook(stream, options.sheet, options.skip_lines)
        if entries := find_entries(_join_cells(rows), options):
            return _select_matrix(entries.square, options, entries.n)
        return _read_rows(rows, None, options, expect_matrix, len(rows))
    if options.sheet is not None:
        fault = "The file is not an xlsx workbook. "
        raise ValueError(Message(fault, "Leave ", Keyword("sheet"), " out."))
    with open_text(stream, options.encoding) as text:
        if entries := find_entries(text, options):
            return _select_matrix(entries.square, options, entries.n)
        most_rows = count_lines(stream)
        text.seek(0)
        source = Delimited(text, options.separator, options.skip_lines)
        return _read_rows(source.head, source, options, expect_matrix, most_rows)


def _join_cells(rows: list[Row]) -> Iterator[str]:
    """Yield the lines of a sheet as tab-separated text, including the empty ones."""
    cells = {row.line: row.cells for row in rows}
    for line in range(1, max(cells, default=0) + 1):
        yield "\t".join(cells.get(line, []))


def _read_stored(stored: Stored, options: FileOptions, expect_matrix: bool) -> Contents:
    """Return the table or the matrix in a frame from a binary format."""
    import pandas as pd

    frame, value_labels = stored
    names = name_columns(frame.columns)
    index = frame.index
    frame.columns = pd.Index(names)
    frame.index = pd.RangeIndex(len(frame))
    drops_first = bool(names) and has_row_names(names, frame[names[0]], options)
    offered = names[1:] if drops_first else names
    # At least half of a matrix's rows belong to a column; the others may hold means or the like.
    if 0 < len(frame) <= 2 * len(names):
        entries, labels = frame, list(map(label_text, index))
        if not names_rows(labels, names):
            labels = list(map(label_text, frame[names[0]]))
            entries = frame[names[1:]] if names_rows(labels, names[1:]) else frame[offered]
        # An ambiguous amount must not be an error here, as its column may not be chosen.
        text_columns = [name for name in entries.columns if entries[name].dtype.kind in "OU"]
        entries, strays = convert(entries, {}, replace(options, verbatim=text_columns))
        square = find_square(entries, labels, strays, expect_matrix)
        if square is not None:
            return _select_matrix(square, options)
    if drops_first:
        warn_of_row_names(names[0], frame[names[0]], options)
    frame, strays = convert(frame[options.choose(offered)], value_labels, options)
    return Contents(frame, names, strays)


def _select_matrix(square: pd.DataFrame, options: FileOptions, n: int | None = None) -> Contents:
    matrix = make_symmetric(square, options)
    return Contents(matrix, list(square.columns), {}, is_matrix=True, n=n)


def _read_rows(
    rows: list[Row],
    source: Delimited | None,
    options: FileOptions,
    expect_matrix: bool,
    most_rows: int,
) -> Contents:
    """Return the table or the matrix in the rows of a sheet, or in a text whose head they are."""
    layout, body = find_table(rows, options.header, options.missing_marks)
    names = list(layout.positions)
    positions = {_INDEX: 0} | layout.positions
    head = layout.make_grid(body, positions)
    drops_first = has_row_names(names, head.columns[names[0]], options)
    offered = names[1:] if drops_first else names

    # A matrix is told from all its columns and its labels, whichever columns were chosen.
    first = _INDEX if layout.has_index else names[0]
    others = [name for name in names if name != first]
    has_labels = names_rows(head.columns[first], others)
    label_columns = [first] if has_labels else []
    variables = others if has_labels else offered
    cells = [head.columns[name] for name in names]
    may_be_matrix = (
        has_labels or expect_matrix or may_start_matrix(cells) or may_start_matrix(cells[1:])
    )
    chosen = options.choose(offered)
    wanted = label_columns + variables if may_be_matrix else chosen

    check_room(BYTES_PER_NUMBER * len(wanted) * most_rows, "The table")
    # A workbook's numbers come with decimal points, like those between commas.
    separator = source.separator if source else ","
    verbatim = label_columns + options.verbatim_among(wanted)
    # An ambiguous amount must not be an error in a column that was not chosen.
    verbatim += [name for name in set(wanted) - set(chosen) if find_unit(head.columns[name])]

    def parse(columns: list[str], as_text: list[str]) -> tuple[Parser, Row]:
        """Read these columns to the end, and return them with the last row."""
        parser = Parser(columns, options, separator, most_rows, as_text)
        parser.add(Grid({name: head.columns[name] for name in columns}, head.lines))
        if source is None:
            return parser, body[-1]
        last_row = read_rest(source, layout, {name: positions[name] for name in columns}, parser)
        return parser, last_row or body[-1]

    parser, last_row = parse(wanted, verbatim)
    frame = parser.make_frame()

    if may_be_matrix:
        labels = list(frame[first]) if has_labels else []
        square = find_square(frame[variables], labels, parser.strays, expect_matrix)
        if square is not None:
            return _select_matrix(square, options)
    if layout.index_warning:
        warn(layout.index_warning)
    if drops_first:
        warn_of_row_names(names[0], head.columns[names[0]], options)
    check_last_row(last_row)
    if options.exact_integers and (rounded := parser.find_rounded()):
        # Such columns are rare, so they are read a second time and cost other files nothing.
        if source:
            source.rewind()
        as_text, _ = parse(rounded, rounded)
        for name, column in as_text.make_frame().items():
            integers = parse_large_integers(column.tolist(), parser.mark.value or ".", options)
            if integers is not None:
                frame[name] = integers
    strays = {name: parser.strays[name] for name in chosen if name in parser.strays}
    return Contents(frame[chosen] if may_be_matrix else frame, names, strays)


def _inspect_numbers(contents: Contents, options: FileOptions) -> None:
    """Warn of suspect variables while they are still as the file has them."""
    frame = contents.frame
    skipped = {*options.row_columns, *options.verbatim_among(list(frame.columns))}
    skipped.update(contents.strays)  # which get an error
    is_numeric = [dtype.kind in "iuf" for dtype in frame.dtypes]
    names = [name for name in frame.columns[is_numeric] if name not in skipped]
    rows = choose_sampled_rows(len(frame), len(names))
    sample = frame.iloc[rows][names].to_numpy(float, na_value=np.nan)
    warn_of_lookalikes(names, sample, lambda at: frame[names[at]].to_numpy(float, na_value=np.nan))
