"""Where the table lies among a file's rows: below a title, under a header, beside an index."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Mapping, Sequence
from collections.abc import Set as AbstractSet
from typing import NamedTuple

from causallearn_ages.common.messages import warn
from causallearn_ages.common.names import read_names
from causallearn_ages.common.wording import counted
from causallearn_ages.files.cells import Row, is_integer, is_number, shortened

_SAMPLE_ROWS = 50
_INDEX_NAMES = ("", "Unnamed: 0")  # the second is what pandas makes of the first
_TOTALS = ("total", "totals", "grand total", "sum", "mean", "average")


class Grid(NamedTuple):
    """The cells of each named column, and the line of each row."""

    columns: dict[str, Sequence[str]]
    lines: Sequence[int]


class Layout(NamedTuple):
    """The position of each named column among the ``width`` fields of a row.

    If ``indexed``, the first field labels the rows. ``doubt`` is a warning about that, which
    holds unless the table turns out to be a matrix.
    """

    positions: dict[str, int]
    width: int
    indexed: bool = False
    doubt: str | None = None

    def spare(self, fields: int) -> list[int]:
        """The positions that must stay empty."""
        return sorted(set(range(self.indexed, fields)).difference(self.positions.values()))

    def grid(self, rows: list[Row], positions: Mapping[str, int]) -> Grid:
        """The cells at these positions, of rows that must fit the layout."""
        _check_rows(rows, self.width)
        for position in self.spare(self.width):
            if filled := next((row for row in rows if row.cells[position]), None):
                raise ValueError(
                    f"Field {position + 1} has no name and is empty in the first rows, but not in "
                    f"{_shown(filled)}. Name it in the header, or pass --skip-lines {filled.line}."
                )
        columns = list(zip(*(row.cells for row in rows), strict=False))
        cells: dict[str, Sequence[str]] = {name: columns[at] for name, at in positions.items()}
        return Grid(cells, [row.line for row in rows])


def find_table(
    rows: list[Row], header: bool | None, missing_marks: AbstractSet[str]
) -> tuple[Layout, list[Row]]:
    """The layout, and the rows of data. ``header`` is given where the user knows."""
    if not rows:
        raise ValueError("The file is empty.")
    width, numeric = _shape(rows, missing_marks)
    if numeric:
        start, header = _start_of_numbers(rows, width, numeric, header, missing_marks)
    else:
        start, header = _start_of_words(rows, width, header)
    if start:
        warn(f"Skipped {counted(start, 'line')} above the table, from {_shown(rows[0])}.")

    body = rows[start:] if header is False else rows[start + 1 :]
    if not body:
        raise ValueError("The file has a header, but no rows below it.")
    _check_rows(body, width)
    columns: list[Sequence[str]] = list(zip(*(row.cells for row in body), strict=False))
    if header is False:
        return Layout(_positions([""] * width, columns[:width], 0), width), body
    return _under_header(rows[start], columns[:width]), body


def check_last_row(row: Row) -> None:
    if row.cells[0].lower().rstrip(":") in _TOTALS:
        warn(
            f"The last row, {_shown(row)}, looks like a summary of the others. "
            f"If it is, leave it out with --skip-lines {row.line}."
        )


def _shape(rows: list[Row], missing_marks: AbstractSet[str]) -> tuple[int, list[int]]:
    """The table's width, and the columns that hold mostly numbers."""
    spread = [row.cells for row in rows[:: -(len(rows) // _SAMPLE_ROWS + 1)]]  # from the end
    sample = [cells for cells in spread if any(map(is_number, cells))]
    usual = _usual_length(sample or spread)
    # In a table of words, the few rows with a number do not speak for the others. Below long
    # notes, they come last.
    plain = [cells for cells in spread if not cells[0].startswith("#")] or spread
    length = _usual_length(plain)
    alike = [cells for cells in plain if len(cells) == length]
    are_few = 4 * len(sample) < sum(_filled_width(cells) > 1 for cells in alike)
    if not sample or (are_few and sample[:2] != spread[:2]):
        sample, usual = alike, length
    # Separators at the end of every line make no column.
    width = max(_filled_width(row.cells) for row in rows if len(row.cells) == usual)
    columns = zip(*(cells[:width] for cells in sample if len(cells) == usual), strict=True)
    numeric = []
    for index, column in enumerate(columns):
        present = [cell for cell in column if cell not in missing_marks]
        if present and 2 * sum(map(is_number, present)) >= len(present):
            numeric.append(index)
    return width, numeric


def _usual_length(rows: list[list[str]]) -> int:
    return collections.Counter(map(len, rows)).most_common(1)[0][0]


def _filled_width(cells: list[str]) -> int:
    width = len(cells)
    while not cells[width - 1]:
        width -= 1
    return width


def _start_of_numbers(
    rows: list[Row],
    width: int,
    numeric: list[int],
    header: bool | None,
    missing_marks: AbstractSet[str],
) -> tuple[int, bool | None]:
    """The first row of a table with a column of numbers, and whether it is a header."""

    def is_data(row: Row) -> bool:
        if len(row.cells) < width or _filled_width(row.cells) == 1 < width:
            return False
        cells = [row.cells[i] for i in numeric]
        return any(cells) and all(is_number(cell) or cell in missing_marks for cell in cells)

    above = list(itertools.takewhile(lambda row: not is_data(row), rows))
    start = _header_among(rows, len(above), width, numeric)
    if start is None:
        has_words = len(above) == len(rows) or (
            bool(above) and _is_more_than_title(above[-1], width)
        )
        start = len(above) - has_words
        if header is None:
            header = _is_header(rows[start], rows[start + 1 :], numeric, has_words)
    return start, header


def _start_of_words(rows: list[Row], width: int, header: bool | None) -> tuple[int, bool | None]:
    """The same for a table of words, whose values come again further down, unlike its names."""
    if width == 1 and len(rows) > 1:
        shared = set.intersection(*(set(row.cells[0]) for row in rows[:_SAMPLE_ROWS]))
        if not all(map(str.isalnum, shared)):
            raise ValueError(
                f"The file has one column and no numbers; it ends with {_shown(rows[-1])}. "
                "If it has more columns, give its --separator."
            )
    every = range(width)
    full = (
        position
        for position, row in enumerate(rows)
        if len(row.cells) + 1 >= width and (width == 1 or _is_more_than_title(row, width))
    )
    start = next(full, 0)
    first, *below = rows[start:]
    if len(below) > 2 and not _recurring(below[0], below[1:], every):
        if below[0].line - first.line > below[1].line - below[0].line:
            return start + 1, header  # an empty line sets a title apart
        if len(below) > 20 and _recurring(below[1], below[2:], every) == width > 1:
            raise _two_headers(first, below[0])
    # A header comes again as a whole, where files were joined; values also come one by one.
    others = [row for row in below if row.cells != first.cells]
    is_common = 10 * (len(below) - len(others)) > len(below)
    if header is None and (is_common or 2 * _recurring(first, others, every) > width):
        _warn_of_no_header(first)
        header = False
    return start, header


def _recurring(row: Row, below: list[Row], positions: Sequence[int]) -> int:
    """At how many of the positions the row's cell comes again below."""
    return sum(
        any(other.cells[i : i + 1] == [row.cells[i]] for other in below)
        for i in positions
        if i < len(row.cells) and row.cells[i]
    )


def _header_among(rows: list[Row], stop: int, width: int, numeric: list[int]) -> int | None:
    """The position of the one row above ``stop`` that names most columns in words."""
    worded = sorted(set(range(width)).difference(numeric))
    found: list[int] = []
    for position, row in enumerate(rows[:stop]):
        is_full = len(row.cells) >= width and _names_columns(row.cells, width, numeric)
        if found and is_full:
            is_censored = all(re.match(r"[<>≤≥]", row.cells[i]) for i in numeric)
            if is_censored or _recurring(row, rows[stop:], worded):
                break  # a row of data, with words among its numbers
        lacks_index = len(row.cells) + 1 == width and not any(map(is_number, row.cells))
        if found and (is_full or lacks_index):
            # A comment sign or an empty line sets a title apart from a header.
            title = rows[found[-1]]
            if title.cells[0].startswith("#") or title.line < row.line - 1:
                found.clear()
        if is_full:
            found.append(position)
    if len(found) > 1 and width > 1:
        raise _two_headers(rows[found[-2]], rows[found[-1]])
    return found[-1] if found else None


def _two_headers(first: Row, second: Row) -> ValueError:
    return ValueError(
        f"Both {_shown(first)} and {_shown(second)} could be the header. Leave out the title "
        f"or the units with --skip-lines {first.line} or --skip-lines {second.line}."
    )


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
    is_beside_index = width == 2 and (len(row.cells) == 1 or not row.cells[0])
    return sum(map(bool, row.cells)) > 1 or is_beside_index


def _is_header(row: Row, below: list[Row], numeric: list[int], has_words: bool) -> bool:
    """Whether a first row that is no plain header is one all the same."""
    cells = row.cells
    if cells[0] == "" and cells[1:] == [str(i) for i in range(len(cells) - 1)]:
        return True  # as pandas writes a frame without names
    if has_words:
        if not any(map(is_number, cells)):
            return True
    elif not _may_be_numbered(row, below, numeric):
        _warn_of_no_header(row)
        return False
    raise ValueError(
        f"It is unclear whether {_shown(row)} is a header or data. Pass --header or --no-header."
    )


def _warn_of_no_header(row: Row) -> None:
    warn(
        f"Found no header, so the columns are called X1, X2 and so on. If line {row.line} "
        "holds their names, pass --header."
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


def _under_header(header: Row, columns: list[Sequence[str]]) -> Layout:
    """The columns by name, without an index."""
    names, first = header.cells, columns[0]
    if names[0] == "#" and len(names) == len(columns) + 1:
        names = names[1:]  # as numpy.savetxt writes a header
    is_index = len(set(first)) == len(first) and (
        all(map(is_integer, first)) or not all(map(is_number, first))
    )
    doubt = None
    if len(names) == len(columns) - 1 and is_index:
        names = ["", *names]  # as R writes row names
        if not header.quoted:
            doubt = (
                f"Read {_shown(header)} as the header and the first column as row labels, as R "
                "writes a table, since that line is one name short. If it is a title, pass "
                f"--skip-lines {header.line} --no-header."
            )
    elif len(names) < len(columns) or any(names[len(columns) :]):
        raise ValueError(
            f"The header, {_shown(header)}, has {counted(len(names), 'name')}, but the rows have "
            f"{counted(len(columns), 'field')}. Correct it, give the --separator (decimal commas "
            f"need another), or leave it out with --skip-lines {header.line}."
        )
    indexed = names[0] in _INDEX_NAMES and len(columns) > 1
    if indexed and any(first) and not _counts_rows(first):
        doubt = doubt or (
            f"Left out the first column as row labels, since {_shown(header)} has no name "
            "for it. To use the column, name it there."
        )
    positions = _positions(names, columns, indexed)
    if not all(names[position] for position in positions.values()):
        warn("Some columns have no name in the header, so they are called X and their position.")
    return Layout(positions, len(columns), indexed, doubt)


def _counts_rows(cells: Sequence[str]) -> bool:
    first = int(cells[0] == "1")
    return all(cell == str(count) for count, cell in enumerate(cells, start=first))


def _positions(names: list[str], columns: list[Sequence[str]], start: int) -> dict[str, int]:
    """Drop what has neither name nor values, and number the columns that lack a name."""
    kept = [at for at in range(start, len(columns)) if names[at] or any(columns[at])]
    labels = [names[at] or f"X{count}" for count, at in enumerate(kept, start=1)]
    return dict(zip(read_names(labels, None, len(labels)), kept, strict=True))


def _shown(row: Row) -> str:
    text = " | ".join(row.cells[: _filled_width(row.cells)])
    return f"line {row.line} ({shortened(text, 40)!r})"
