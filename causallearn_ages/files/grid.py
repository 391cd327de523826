"""Where the table lies among a file's rows: below a title, under a header, beside an index."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Sequence
from collections.abc import Set as AbstractSet
from typing import NamedTuple

from causallearn_ages.files.cells import Row, is_integer, is_number
from causallearn_ages.tables.messages import counted, warn
from causallearn_ages.tables.names import read_names

_SAMPLE_ROWS = 50
_INDEX_NAMES = ("", "Unnamed: 0")  # the second is what pandas makes of the first
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


class Grid(NamedTuple):
    """The cells of each named column, and the line of each row."""

    columns: dict[str, Sequence[str]]
    lines: list[int]


def find_table(rows: list[Row], header: bool | None, missing_marks: AbstractSet[str]) -> Grid:
    """The table's columns. ``header`` says whether it has one, where the user knows."""
    if not rows:
        raise ValueError("The file is empty.")
    width, numeric = _shape(rows, missing_marks)

    def is_data(row: Row) -> bool:
        if len(row.cells) < width or _filled_width(row.cells) == 1 < width:
            return False
        cells = [row.cells[i] for i in numeric]
        return any(cells) and all(is_number(cell) or cell in missing_marks for cell in cells)

    above = list(itertools.takewhile(lambda row: not is_data(row), rows))
    start = _header_among(above, width, numeric)
    if start is None:
        has_words = len(above) == len(rows) or (
            bool(above) and _is_more_than_title(above[-1], width)
        )
        start = len(above) - has_words
        if header is None:
            header = _is_header(rows[start], rows[start + 1 :], numeric, has_words)
    if start:
        warn(f"Skipped {counted(start, 'line')} above the table, from {_shown(rows[0])}.")

    body = rows[start:] if header is False else rows[start + 1 :]
    if not body:
        raise ValueError("The file has a header, but no rows below it.")
    _check_rows(body, width)
    columns: list[Sequence[str]] = list(zip(*(row.cells for row in body), strict=False))
    if header is False:
        named = _named([""] * width, columns[:width])
    else:
        named = _under_header(rows[start], columns[:width])
    return Grid(named, [row.line for row in body])


def _shape(rows: list[Row], missing_marks: AbstractSet[str]) -> tuple[int, list[int]]:
    """The table's width, and the columns that hold mostly numbers."""
    spread = rows[:: -(len(rows) // _SAMPLE_ROWS + 1)]
    sample = [row.cells for row in spread if any(map(is_number, row.cells))]
    if not sample:
        raise ValueError(
            f"The file has no rows of numbers; it ends with {_shown(rows[-1])}. "
            "If it has, give its --separator."
        )
    usual = collections.Counter(map(len, sample)).most_common(1)[0][0]
    # Separators at the end of every line make no column.
    width = max(_filled_width(row.cells) for row in rows if len(row.cells) == usual)
    columns = zip(*(cells[:width] for cells in sample if len(cells) == usual), strict=True)
    numeric = []
    for index, column in enumerate(columns):
        present = [cell for cell in column if cell not in missing_marks]
        if present and 2 * sum(map(is_number, present)) >= len(present):
            numeric.append(index)
    return width, numeric


def _filled_width(cells: list[str]) -> int:
    width = len(cells)
    while not cells[width - 1]:
        width -= 1
    return width


def _header_among(above: list[Row], width: int, numeric: list[int]) -> int | None:
    """The position of the one row above the data that names most columns in words."""
    found: list[int] = []
    for position, row in enumerate(above):
        is_full = len(row.cells) >= width and _names_columns(row.cells, width, numeric)
        lacks_index = len(row.cells) + 1 == width and not any(map(is_number, row.cells))
        if found and (is_full or lacks_index):
            # A comment sign or an empty line sets a title apart from a header.
            title = above[found[-1]]
            if title.cells[0].startswith("#") or title.line < row.line - 1:
                found.clear()
        if is_full:
            found.append(position)
    if len(found) > 1 and width > 1:
        first, second = (above[position] for position in found[-2:])
        raise ValueError(
            f"Both {_shown(first)} and {_shown(second)} could be the header. Leave out the title "
            f"or the units with --skip-lines {first.line} or --skip-lines {second.line}."
        )
    return found[-1] if found else None


def _names_columns(cells: list[str], width: int, numeric: list[int]) -> bool:
    # An index has no name, and a title fills the first cell alone.
    names = cells[1:width] or cells
    over_numbers = [cells[i] for i in numeric]
    return (
        not any(cells[width:])
        and 2 * sum(map(bool, names)) > len(names)
        and any(over_numbers)
        and not any(map(is_number, over_numbers))
    )


def _is_more_than_title(row: Row, width: int) -> bool:
    if row.cells[0].startswith("#"):
        return row.cells[0] == "#" and len(row.cells) == width + 1
    return sum(map(bool, row.cells)) > 1 or len(row.cells) + 1 == width == 2


def _is_header(row: Row, below: list[Row], numeric: list[int], has_words: bool) -> bool:
    """Whether a first row that is no plain header is one all the same."""
    cells = row.cells
    if cells[0] == "" and cells[1:] == [str(i) for i in range(len(cells) - 1)]:
        return True  # as pandas writes a frame without names
    if has_words:
        if not any(map(is_number, cells)):
            return True
    elif not _may_be_numbered(row, below, numeric):
        warn(
            f"Found no header, so the columns are called X1, X2 and so on. If line {row.line} "
            "holds their names, pass --header."
        )
        return False
    raise ValueError(
        f"It is unclear whether {_shown(row)} is a header or data. Pass --header or --no-header."
    )


def _may_be_numbered(row: Row, below: list[Row], numeric: list[int]) -> bool:
    """Whether the row looks like column numbers or years."""
    labelled = [i for i in numeric if row.cells[i]]
    labels = [row.cells[i] for i in labelled]
    if not labels or not all(map(is_integer, labels)) or len(set(labels)) < len(labels):
        return False
    steps = {int(b) - int(a) for a, b in itertools.pairwise(labels)}
    sample = [other.cells for other in below[:_SAMPLE_ROWS] if len(other.cells) > labelled[-1]]
    cells = [other[i] for other in sample for i in labelled]
    return (steps == {1} and len(labels) > 2) or 4 * sum(map(is_integer, cells)) < len(cells)


def _check_rows(body: list[Row], width: int) -> None:
    for row in body:
        if len(row.cells) < width or any(row.cells[width:]):
            raise ValueError(
                f"The rows have {counted(width, 'field')}, but {_shown(row)} has {len(row.cells)}. "
                f"Correct it, give the --separator, or leave it out with --skip-lines {row.line}."
            )
    if body[-1].cells[0].lower().rstrip(":") in _TOTALS:
        warn(
            f"The last row, {_shown(body[-1])}, looks like a summary of the others. "
            f"If it is, leave it out with --skip-lines {body[-1].line}."
        )


def _under_header(header: Row, columns: list[Sequence[str]]) -> dict[str, Sequence[str]]:
    """The columns by name, without an index."""
    names, first = header.cells, columns[0]
    if names[0] == "#" and len(names) == len(columns) + 1:
        names = names[1:]  # as numpy.savetxt writes a header
    is_index = len(set(first)) == len(first) and (
        all(map(is_integer, first)) or not all(map(is_number, first))
    )
    if len(names) == len(columns) - 1 and is_index:
        names = ["", *names]  # as R writes row names
    elif len(names) < len(columns) or any(names[len(columns) :]):
        raise ValueError(
            f"The header, {_shown(header)}, has {counted(len(names), 'name')}, but the rows have "
            f"{counted(len(columns), 'field')}. Correct it, give the --separator (decimal commas "
            f"need another), or leave it out with --skip-lines {header.line}."
        )
    if names[0] in _INDEX_NAMES and len(columns) > 1:
        if any(first) and not _counts_rows(first):
            warn(
                f"Left out the first column as row labels, since {_shown(header)} has no name "
                "for it. To use the column, name it there."
            )
        names, columns = names[1:], columns[1:]
    named = _named(names, columns)
    if not all(name or not any(cells) for name, cells in zip(names, columns, strict=False)):
        warn("Some columns have no name in the header, so they are called X and their position.")
    return named


def _counts_rows(cells: Sequence[str]) -> bool:
    first = int(cells[0] == "1")
    return all(cell == str(count) for count, cell in enumerate(cells, start=first))


def _named(names: list[str], columns: list[Sequence[str]]) -> dict[str, Sequence[str]]:
    """Drop what has neither name nor values, and number the columns that lack a name."""
    kept = [
        (name, cells) for name, cells in zip(names, columns, strict=False) if name or any(cells)
    ]
    labels = [name or f"X{count}" for count, (name, _) in enumerate(kept, start=1)]
    unique = read_names(labels, None, len(labels))
    return {name: cells for name, (_, cells) in zip(unique, kept, strict=True)}


def _shown(row: Row) -> str:
    text = " | ".join(row.cells[: _filled_width(row.cells)])
    return f"line {row.line} ({text if len(text) <= 40 else text[:37] + '...'!r})"
