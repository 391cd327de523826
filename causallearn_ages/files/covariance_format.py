"""Tetrad's covariance format: perhaps ``/covariance``, then n, the names, and the entries."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from causallearn_ages.common.arrays import Floats
from causallearn_ages.common.messages import Keyword, Message, Phrase, warn
from causallearn_ages.common.wording import counted
from causallearn_ages.files.cells import FileRow, is_integer, is_number, number, shorten
from causallearn_ages.files.decoding import trim
from causallearn_ages.files.delimited import split_line
from causallearn_ages.files.headers import name_columns
from causallearn_ages.files.knowledge_format import COMMENTS, starts_knowledge
from causallearn_ages.files.options import FileOptions
from causallearn_ages.files.square import may_start_matrix

if TYPE_CHECKING:
    import pandas as pd

_PADDING = ' \t\n,;|"'  # what a spreadsheet adds around a lone cell


class Entries(NamedTuple):
    """The square, with NaN above a triangle, and the number of samples."""

    square: pd.DataFrame
    n: int


def find_entries(
    text: Iterable[str], options: FileOptions, sheet: Sequence[FileRow] = ()
) -> Entries | None:
    """Return the matrix, or None for another kind of file, such as a table under the title 2024.

    If the text stands for a workbook, the numbers in the rows of its ``sheet`` stay as they are.
    """
    import pandas as pd

    lines = _skip_comments(text, options)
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
    above = _stop_at_knowledge(itertools.islice(lines, most))
    rows = [FileRow(line, _split_numbers(text, separator)) for line, text in above]
    names = _split_names(header, separator, len(rows))
    if not is_declared and (all(map(is_number, names)) or not _is_matrix(rows, len(names))):
        return None
    _check_shape(rows, names)
    unique = name_columns(names)
    return Entries(pd.DataFrame(_parse_values(rows, options, sheet), columns=unique), int(n))


def _skip_comments(text: Iterable[str], options: FileOptions) -> Iterator[tuple[int, str]]:
    for count, line in enumerate(map(trim, text), start=1):
        is_comment = line.lstrip().startswith((*COMMENTS, "```")) or line.startswith("sep=")
        if line.strip(_PADDING) and not is_comment and count not in options.skip_lines:
            yield count, line


def _stop_at_knowledge(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines above any background knowledge, and warn if there is some."""
    for count, line in lines:
        if starts_knowledge(line):
            warn(
                f"The knowledge from line {count} on is no part of the matrix. To use it, give "
                "the file to ",
                Phrase("files.read_knowledge", "--knowledge"),
                " as well.",
            )
            return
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
        return is_filled_with_zeros or may_start_matrix([row.cells for row in rows])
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
